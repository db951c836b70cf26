"""Approximation ratios over many instances, checked against the guarantees."""

from faircc_opt.study.sweep.running import sweep

__all__ = ["sweep"]
