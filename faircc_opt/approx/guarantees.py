"""Bounds on cost / OPT for the approximation algorithms, on complete unweighted graphs.

`a` is the ratio of the step that clusters with no constraint. Pass a Fraction for exact arithmetic.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

from faircc_opt.model import Instance, PaperForm

Number = TypeVar("Number", float, Fraction)

UNWEIGHTED = "the theorems need every pair to weigh +1 or -1"


def paper(form: PaperForm, a: Number) -> Number | None:
    """The paper's `(q^2 + 2q) a + 4 q^2`, which is false for some a > 1.

    None unless there are two colours: for more, the paper states no constant.
    """
    if len(form.degrees) != 1:
        return None
    q = form.largest_fairlet - 1
    return (q * q + 2 * q) * a + 4 * q * q


def corrected(form: PaperForm, a: Number) -> Number:
    """`s^2 a + 2s(s - 1)` for fairlets of up to s nodes, from `cost <= s^2 C + s w(M)` and the lemma."""
    s = form.largest_fairlet
    return s * s * a + s * lemma(form)


def tight(form: PaperForm, a: Number) -> Number:
    """`s^2 (a + 1) - 1`, which docs/internals/guarantees.md proves, and which the worst-case family meets."""
    return form.largest_fairlet**2 * (a + 1) - 1


def closest(a: Number, b: Number) -> Number:
    """For a repair that changes at most b times the pairs that must change."""
    return a + b + a * b


def fairlet(form: PaperForm, a: Number) -> Number:
    """For a cost within a of the least that splits no fairlet."""
    s = form.largest_fairlet
    return a * (s * s - s + 1)


def proven_ratio(cost: float, bound: float) -> Fraction | None:
    """How far above its optimum a step can be, or None if its bound allows any ratio."""
    return Fraction(1) if cost == bound else Fraction(cost) / Fraction(bound) if bound else None


def earned(
    instance: Instance,
    ratios: dict[str, Fraction | None],
    formula: Callable[..., Fraction],
    *,
    matched: bool = True,
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The details and notes on the guarantee of one run, from the ratios of its steps."""
    premises = {
        UNWEIGHTED: instance.complete_unweighted,
        "the run stopped before the matching was proven optimal": matched,
        "a step ended with no bound above 0": None not in ratios.values(),
    }
    for doubt in (doubt for doubt, holds in premises.items() if not holds):
        return dict.fromkeys([*ratios, "guarantee", "guarantee_in_expectation"]), (
            f"No guarantee applies: {doubt}.",
        )
    figures = {
        name: _upward(value) for name, value in (ratios | {"guarantee": formula(**ratios)}).items() if value
    }
    return figures | {"guarantee_in_expectation": False}, ()


def _upward(value: Fraction) -> float:
    """A guarantee must hold as the float that it is reported as."""
    return float(value) if float(value) >= value else math.nextafter(float(value), math.inf)


def lemma(form: PaperForm) -> int:
    """The factor in `w(M) <= 2(s - 1) OPT`, where w(M) sums the optimal matchings of all colours."""
    return 2 * (form.largest_fairlet - 1)


def theorem(form: PaperForm) -> int:
    """The number of the paper's narrowest theorem that covers this constraint."""
    ranged = any(p < q for p, q in form.degrees.values())
    if len(form.degrees) > 1:
        return 5 if ranged else 3
    if ranged:
        return 4
    return 2 if form.largest_fairlet == 2 else 1
