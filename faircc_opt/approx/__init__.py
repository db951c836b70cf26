"""The algorithms and baselines of Ahmadi, Galhotra, Saha and Schwartz (arXiv 2002.03508)."""

from faircc_opt.approx import guarantees
from faircc_opt.approx.anchor import BEST_PIVOT, PIVOT, AnchorStep
from faircc_opt.approx.baselines import BASELINES
from faircc_opt.approx.bmatching.degrees import BMatching, b_matching
from faircc_opt.approx.matching import fair_matching
from faircc_opt.approx.weights import matching_weights

__all__ = [
    "BASELINES",
    "BEST_PIVOT",
    "PIVOT",
    "AnchorStep",
    "BMatching",
    "b_matching",
    "fair_matching",
    "guarantees",
    "matching_weights",
]
