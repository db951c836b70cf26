"""Whether a claim held, was violated or is undecided, when an optimum is known only as an interval."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from faircc_opt.approx import guarantees
from faircc_opt.model import PaperForm

HELD, VIOLATED, UNDECIDED, NO_CLAIM = "held", "violated", "undecided", "n/a"

Value: TypeAlias = Fraction | float  # the only float is infinity, so that no verdict rests on rounding


class Interval(NamedTuple):
    low: Value
    high: Value

    @classmethod
    def of(cls, low: Fraction | float, high: Fraction | float | None = None) -> "Interval":
        return cls(Fraction(low), Fraction(low if high is None else high))

    def over(self, optimum: "Interval") -> "Interval":
        """This cost as a multiple of an optimum. Against an optimum of 0, a cost of 0 counts as 1."""
        return Interval(_quotient(self.low, optimum.high), _quotient(self.high, optimum.low))

    @property
    def point(self) -> float | None:
        return float(self.low) if self.low == self.high else None


def at_most(value: Interval, limit: Interval) -> str:
    if value.high <= limit.low:
        return HELD
    return VIOLATED if value.low > limit.high else UNDECIDED


def within(cost: Interval, factor: Interval | None, optimum: Interval) -> str:
    """The verdict on cost <= factor * optimum. An infinite factor promises nothing, so it always holds."""
    if factor is None:
        return NO_CLAIM
    return at_most(
        cost, Interval(*(f if f == math.inf else f * o for f, o in zip(factor, optimum, strict=True)))
    )


def worst_of(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return next((verdict for verdict in (VIOLATED, UNDECIDED, HELD) if verdict in found), NO_CLAIM)


tight: Callable[[PaperForm, Any], Any] = guarantees.tight


def charge(form: PaperForm, anchor_cost: int, matching_weight: int) -> Fraction:
    """`s^2 C + (s + 1) w(M) / 2`: what the proof charges the cost to. It needs no optimum."""
    s = form.largest_fairlet
    return s * s * Fraction(anchor_cost) + (s + 1) * Fraction(matching_weight) / 2


def factors(form: PaperForm, a: Interval) -> dict[str, Interval | None]:
    """Each guarantee for an anchor step of ratio `a`; None where the paper states no constant."""
    formulas: dict[str, Callable[[PaperForm, Any], Any]] = {
        "paper": guarantees.paper,
        "corrected": guarantees.corrected,
        "tight": tight,
    }
    ends = {name: (formula(form, a.low), formula(form, a.high)) for name, formula in formulas.items()}
    return {name: None if low is None else Interval(low, high) for name, (low, high) in ends.items()}


def _quotient(cost: Value, optimum: Value) -> Value:
    if optimum == 0:
        return math.inf if cost else Fraction(1)
    return cost / optimum
