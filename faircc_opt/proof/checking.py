"""The checker, for an `Instance`."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from faircc_opt.model import Amount, Fairness, InputError, Instance, choose_fairness
from faircc_opt.model.real import TOLERATED
from faircc_opt.model.terms import Ratio, Share
from faircc_opt.model.text import printable
from faircc_opt.proof import checker


@dataclass(frozen=True)
class Checked:
    """The verdict on a proof. Unless it is `valid`, it shows nothing, and `text` says why.

    Attributes:
        lower_bound: no clustering that meets `fairness` costs less.
        cost: that of the proof's own fair clustering, if it holds one.
        tolerance: how far that lies above the bound. With real weights, `optimal` allows for rounding.
    """

    valid: bool
    text: str
    lower_bound: Amount | None = None
    cost: Amount | None = None
    fairness: Fairness | None = None
    tolerance: float = 0.0

    @property
    def optimal(self) -> bool:
        return (
            self.valid and self.cost is not None and self.tolerance <= TOLERATED * self.cost * self._is_real
        )

    @property
    def _is_real(self) -> bool:
        return isinstance(self.lower_bound, float)

    def to_dict(self) -> dict[str, Any]:
        shown: dict[str, Any] = {
            "valid": self.valid,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
        }
        shown |= {"tolerance": self.tolerance} if self._is_real and self.optimal else {}
        shown |= {} if self.cost is None else {"cost": self.cost}
        return {
            "format_version": 2 if self._is_real else 1,
            **shown,
            "fairness": self.fairness and self.fairness.to_dict(),
            "statement": self.text,
        }


def check(
    instance: Instance, proof: str | os.PathLike[str], fairness: Fairness | str | None = None
) -> Checked:
    """Check a proof file, with no solver. Given a constraint, a proof for any other is not valid."""
    asked = None if fairness is None else choose_fairness(instance, fairness)
    pairs, weights = instance.edges()
    lower, higher = pairs.astype(np.int64).T
    graph = checker.Graph(instance.n, higher, lower, weights, instance.default_weight)
    if instance.real is not None:
        graph = checker.Graph.real(instance.n, higher, lower, weights.tolist(), instance.default_weight)
    palette = [frozenset(entry) for entry in instance.palette]
    try:
        shown = checker.check(graph, [palette[color] for color in instance.color_ids.tolist()], Path(proof))
    except checker.InvalidError as error:
        return Checked(False, f"FAILED       {error}")
    except OSError as error:
        raise InputError(
            f"Cannot read {proof}: {error.strerror}. Give the file that --proof wrote."
        ) from error
    proven = _fairness(shown.constraint) if instance.color_names else Fairness()
    if len(proven.ratios) not in (0, len({ratio.color for ratio in proven.ratios} | {*instance.color_names})):
        return Checked(False, "FAILED       its ratio does not name each colour once")
    if asked is not None and _rows(instance, asked) != _rows(instance, proven):
        return Checked(False, printable(f"FAILED       the proof is for {proven}, not for {asked}"))
    return Checked(True, shown.text, shown.lower_bound, shown.cost, proven, shown.gap)


def _fairness(constraint: Any) -> Fairness:
    shares = (Share(name, Fraction(*ends[:2]), Fraction(*ends[2:])) for name, *ends in constraint["shares"])
    cap = None if constraint["max_share"] is None else Fraction(*constraint["max_share"])
    return Fairness(tuple(Ratio(*ratio) for ratio in constraint["ratios"]), tuple(shares), cap)


def _rows(instance: Instance, fairness: Fairness) -> list[list[int]]:
    return sorted(fairness.matrix(instance).tolist())
