"""`solve` and `bound`, the table of methods, and how a run shares its time."""

from faircc_opt.solver.doors import ANCHOR_STEPS, METHODS, anchor_step_named, bound, prepare, run, solve

__all__ = ["ANCHOR_STEPS", "METHODS", "anchor_step_named", "bound", "prepare", "run", "solve"]
