"""Min-cost flow: the one place that touches OR-Tools."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Ints, SolverError
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.processes import run_child, same_imports

# A flow of this size, counting a node as ten arcs, takes some tenths of a second.
_QUICK_SIZE = 400_000


class Network(NamedTuple):
    tails: Ints
    heads: Ints
    capacities: Ints
    costs: Ints
    supplies: Ints


def min_cost_flow(network: Network) -> Ints:
    """The flow on each arc of a feasible network."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    tails, heads, capacities, costs, supplies = network
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise SolverError(f"OR-Tools ended the min-cost flow with {status.name}. Try smaller weights.")
    return np.asarray(solver.flows(arcs))


def min_cost_flow_within(network: Network, budget: Budget) -> Ints | None:
    """The same, or None if the budget ends first.

    OR-Tools has no time limit for flows and holds the interpreter, so a large one runs as a child process.
    """
    if len(network.tails) + 10 * len(network.supplies) > _QUICK_SIZE:
        with suppress(OSError), tempfile.TemporaryDirectory(prefix="faircc-") as name:
            folder = Path(name)
            np.savez(folder / "network.npz", *network)
            command = [sys.executable, "-c", f"from {__name__} import _serve; _serve()"]
            if run_child(command, folder, budget, same_imports()) == 0:
                return np.asarray(np.load(folder / "flow.npy"))
    # Also the fallback where no child can run, and the way that a child's error reaches the user.
    return None if budget.expired() else min_cost_flow(network)


def _serve() -> None:
    with np.load("network.npz") as arrays:
        np.save("flow.npy", min_cost_flow(Network(*arrays.values())))
