"""The price of fairness: the optimum as the constraint tightens."""

from faircc_opt.study.frontier.tracing import Frontier, frontier

__all__ = ["Frontier", "frontier"]
