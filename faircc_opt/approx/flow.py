"""Min-cost flow: the one place that touches OR-Tools."""

from typing import NamedTuple

import numpy as np

from faircc_opt.model import Ints, SolverError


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
