"""Methods that prove the optimum. The ILP is in `exact.ilp`, which loads PuLP."""

from faircc_opt.exact.enumeration import enumerate_optimum
from faircc_opt.exact.portfolio import best_interval, first_clustering, prove

__all__ = ["best_interval", "enumerate_optimum", "first_clustering", "prove"]
