"""The exact integer program, through PuLP and CBC."""

from faircc_opt.exact.ilp.pair_model import export_model, textbook_model
from faircc_opt.exact.ilp.program import MAX_NODES, solve_ilp, solve_textbook

__all__ = ["MAX_NODES", "export_model", "solve_ilp", "solve_textbook", "textbook_model"]
