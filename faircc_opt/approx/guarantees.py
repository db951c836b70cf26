"""Bounds on cost / OPT for the matching algorithm, on complete unweighted graphs.

`a` is the ratio of the step that clusters the anchors. Pass a Fraction for exact arithmetic.
"""

from fractions import Fraction
from typing import TypeVar

from faircc_opt.model import PaperForm

Number = TypeVar("Number", float, Fraction)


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
