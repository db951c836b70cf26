import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from faircc_opt.approx import b_matching
from faircc_opt.approx.bmatching import degrees as bmatching
from faircc_opt.model import InfeasibleError, InputError


def by_network_simplex(costs, low, high):
    height, width = costs.shape
    graph = nx.DiGraph()
    graph.add_node("sink", demand=width - int(low.sum()))
    for row in range(height):
        graph.add_node(("row", row), demand=int(low[row]))
        graph.add_edge(("row", row), "sink", capacity=int(high[row] - low[row]), weight=0)
    for column in range(width):
        graph.add_node(column, demand=-1)
        for row in range(height):
            graph.add_edge(column, ("row", row), capacity=1, weight=int(costs[row, column]))
    return nx.network_simplex(graph)[0]


@pytest.fixture(params=["whole", "priced"])
def either_way(request, monkeypatch):
    if request.param == "priced":
        monkeypatch.setattr(bmatching, "_WHOLE_ENTRIES", 0)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("seed", range(40))
def test_cost_equals_network_simplex(seed):
    rng = np.random.default_rng(seed)
    height = int(rng.integers(1, 25))
    low = rng.integers(0, 3, height)
    high = low + rng.integers(0, 3, height)
    width = int(rng.integers(low.sum(), high.sum() + 1))
    spread = [2, 50, 10**12][seed % 3]
    costs = rng.integers(-spread, spread, (height, width))
    rows, cost = b_matching(costs, low, high)
    degrees = np.bincount(rows, minlength=height)
    assert np.all((low <= degrees) & (degrees <= high))
    assert cost == costs[rows, np.arange(width)].sum() == by_network_simplex(costs, low, high)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("degree", [1, 3])
def test_equal_degrees_agree_with_assignment(degree):
    # With products for costs every column wants the same few rows, so the first arcs cannot suffice.
    rng = np.random.default_rng(degree)
    costs = np.outer(rng.integers(0, 100, 60), rng.integers(0, 100, 60 * degree))
    repeated = np.repeat(costs, degree, axis=0)
    assert b_matching(costs, degree).cost == repeated[linear_sum_assignment(repeated)].sum()


def test_lists_and_whole_floats():
    rows, cost = b_matching([[1.0, 2, 9], [3, 9, 1]], low=1, high=2)
    assert (rows.tolist(), cost) == ([0, 0, 1], 4)
    assert b_matching(np.zeros((0, 0))).cost == 0


@pytest.mark.parametrize(
    ("costs", "low", "high", "message"),
    [
        ([[0.5]], 1, 1, "whole numbers"),
        ([[np.inf]], 1, 1, "whole numbers"),
        ([["a"]], 1, 1, "whole numbers"),
        ([[1, 2], [3]], 1, 1, "different lengths"),
        ([1, 2], 1, 1, "Give a matrix"),
        ([[2**61]], 1, 1, "too large"),
        ([[1]], 2, 1, "low <= high"),
        ([[1]], -1, 1, "low <= high"),
        ([[1]], [1, 1], 1, "each of the 1 rows"),
    ],
)
def test_bad_input(costs, low, high, message):
    with pytest.raises(InputError, match=message):
        b_matching(costs, low, high)


def test_infeasible_degrees():
    with pytest.raises(InfeasibleError, match="take 2 to 4 columns in all, and there are 5"):
        b_matching(np.ones((2, 5)), 1, 2)
