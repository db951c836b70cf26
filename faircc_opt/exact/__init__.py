"""Methods that prove the optimum."""

from faircc_opt.exact.enumeration import enumerate_optimum

__all__ = ["enumerate_optimum"]
