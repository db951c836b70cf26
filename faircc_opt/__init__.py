"""Fair correlation clustering: proven optima, lower bounds and approximation ratios.

>>> import networkx as nx, faircc_opt
>>> club = faircc_opt.Instance.from_networkx(nx.karate_club_graph(), color="club")
>>> faircc_opt.solve(club, "1:1").cost
85
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from faircc_opt.approx import b_matching
    from faircc_opt.bounds import Bound
    from faircc_opt.io import read, write
    from faircc_opt.model import (
        FairCCError,
        Fairness,
        InfeasibleError,
        InputError,
        Instance,
        Result,
        TooLargeError,
    )
    from faircc_opt.solver.doors import bound, solve

__version__ = "0.1.0"
__all__ = [
    "Bound", "FairCCError", "Fairness", "InfeasibleError", "InputError", "Instance", "Result",
    "TooLargeError", "b_matching", "bound", "read", "solve", "write",
]  # fmt: skip

_HOMES = {
    "b_matching": "approx", "Bound": "bounds", "read": "io", "write": "io",
    "bound": "solver", "solve": "solver",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    """Each name is imported on first use, which keeps `faircc --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'model')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
