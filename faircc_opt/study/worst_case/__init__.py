"""The search for a small graph on which an algorithm does badly."""

from faircc_opt.study.worst_case.finding import WorstCase, worst_case

__all__ = ["WorstCase", "worst_case"]
