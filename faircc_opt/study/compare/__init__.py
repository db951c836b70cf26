"""Algorithms side by side on the same inputs."""

from faircc_opt.study.compare.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
