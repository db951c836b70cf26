"""Proven lower bounds on the fair optimum, and the clusterings that round their relaxations."""

from typing import TYPE_CHECKING

from faircc_opt.runtime.exports import on_first_use

if TYPE_CHECKING:
    from faircc_opt.bounds.bound import Bound
    from faircc_opt.bounds.cheap import cheap_bound
    from faircc_opt.bounds.methods import METHODS, lower_bound
    from faircc_opt.bounds.rounding import LP_STEP, lp_round

__all__ = ["LP_STEP", "METHODS", "Bound", "cheap_bound", "lower_bound", "lp_round"]
__getattr__ = on_first_use(
    __name__,
    {
        "LP_STEP": "bounds.rounding",
        "METHODS": "bounds.methods",
        "Bound": "bounds.bound",
        "cheap_bound": "bounds.cheap",
        "lower_bound": "bounds.methods",
        "lp_round": "bounds.rounding",
    },
)
