"""`solve` and `bound`, the table of methods, and how a run shares its time."""

from typing import TYPE_CHECKING

from faircc_opt.runtime.exports import on_first_use
from faircc_opt.solver.methods import ANCHOR_STEPS, METHODS

if TYPE_CHECKING:
    from faircc_opt.solver.doors import anchor_step_named, bound, prepare, run, solve

__all__ = ["ANCHOR_STEPS", "METHODS", "anchor_step_named", "bound", "prepare", "run", "solve"]
__getattr__ = on_first_use(
    __name__,
    {
        "anchor_step_named": "solver.doors",
        "bound": "solver.doors",
        "prepare": "solver.doors",
        "run": "solver.doors",
        "solve": "solver.doors",
    },
)
