"""A chain of constraints, each of which allows all that the next one does."""

import math
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

from faircc_opt.model import Fairness, Instance
from faircc_opt.model.terms import MAX_TERM, Ratio, Share

_DIGITS = 2


def constraint_chain(instance: Instance, points: int) -> dict[Fairness, float]:
    """Up to so many constraints, with the *strictness* t of each, from 0 to 1.

    At t, each colour's share of a cluster is at least t times its share of all nodes, rounded down. Where
    groups overlap, the same holds for the nodes outside each.
    """
    chain = {Fairness(): 0.0}
    for step in range(1, points if len(instance.palette) > 1 else 0):
        strictness = Fraction(step, points - 1)
        chain.setdefault(
            _at(instance, strictness) if strictness < 1 else _tightest(instance), float(strictness)
        )
    return chain


def _at(instance: Instance, strictness: Fraction) -> Fairness:
    shares = []
    for color, count in instance.color_counts.items():
        inside, outside = (_down(strictness * each / instance.n) for each in (count, instance.n - count))
        shares.append(Share(color, inside, 1 - outside if instance.overlapping else Fraction(1)))
    return Fairness(shares=tuple(shares))


def _tightest(instance: Instance) -> Fairness:
    """Every cluster has the mix of the whole graph."""
    counts = dict(sorted(instance.color_counts.items(), key=lambda each: each[::-1]))
    if instance.overlapping:
        shares = {color: Fraction(count, instance.n) for color, count in counts.items()}
        return Fairness(shares=tuple(Share(color, share, share) for color, share in shares.items()))
    divisor = math.gcd(*counts.values())
    return Fairness(
        tuple(Ratio(color, count // divisor, count // divisor) for color, count in counts.items())
    )


def _down(share: Fraction) -> Fraction:
    """Short shares are easier to read, and to solve."""
    short = Fraction(Context(_DIGITS, ROUND_FLOOR).divide(share.numerator, share.denominator))
    return Fraction(math.floor(short * MAX_TERM), MAX_TERM)
