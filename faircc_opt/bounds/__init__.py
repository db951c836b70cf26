"""Proven lower bounds on the fair optimum, and the clusterings that round their relaxations."""

from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.cheap import cheap_bound
from faircc_opt.bounds.methods import METHODS, lower_bound
from faircc_opt.bounds.rounding import LP_STEP, lp_round

__all__ = ["LP_STEP", "METHODS", "Bound", "cheap_bound", "lower_bound", "lp_round"]
