"""Methods that prove the optimum: `branch_price`, `ilp` and `enumeration`."""

from faircc_opt.runtime.exports import on_first_use

# The three from `solver` are offered here for programs that were written against this path.
_HOMES = {
    "best_interval": "solver.portfolio",
    "enumerate_optimum": "exact.enumeration",
    "first_clustering": "solver.starts",
    "prove": "solver.portfolio",
}
__all__ = list(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
