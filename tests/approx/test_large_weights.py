"""The paths for large graphs, forced onto small ones and compared with one flow on every pair."""

import itertools
import tempfile

import numpy as np
import pytest

from faircc_opt import limits
from faircc_opt.approx import fair_matching, fairlets
from faircc_opt.approx import large_weights as large
from faircc_opt.approx.bmatching import flow
from faircc_opt.model import Instance, TooLargeError, choose_fairness
from faircc_opt.runtime.budget import Budget

COLORINGS = {"1:1": "ab", "1:2": "abb", "1:1-3": "aabbb", "a=1,b=0-2,c=1": "aabcc"}


def graph(seed, ratio, density, weighting="complete"):
    rng = np.random.default_rng(seed)
    colors = rng.permutation(list(COLORINGS[ratio] * 30))
    points = rng.random((len(colors), 2)) + 0.3 * (colors == "a")[:, None]
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    edges = np.argwhere(np.triu(distances < np.quantile(distances, density), 1))
    weights = {
        "complete": np.ones(len(edges), dtype=int),
        "positive": rng.integers(1, 10**6, len(edges)),
        "signed": rng.integers(-9, 10, len(edges)),
    }[weighting]
    instance = Instance.from_edges(len(colors), edges, weights, colors=colors)
    return instance, choose_fairness(instance, ratio)


class Countdown(Budget):
    """A budget that ends after being asked a number of times."""

    def __init__(self, polls):
        super().__init__()
        self._polls = itertools.count(polls, -1)

    def expired(self):
        return next(self._polls) <= 0


@pytest.mark.parametrize("ratio", COLORINGS)
@pytest.mark.parametrize(
    ("stored", "weighting"), [(True, "complete"), (True, "signed"), (False, "complete"), (False, "positive")]
)
@pytest.mark.parametrize("density", [0.04, 0.3])
def test_priced_matching_is_optimal(monkeypatch, ratio, stored, weighting, density):
    instance, fairness = graph(0, ratio, max(density, 0.15) if stored else density, weighting)
    whole = fair_matching(instance, fairness, Budget())
    monkeypatch.setattr(fairlets, "_SMALL_NODES", 0)
    if not stored:
        monkeypatch.setattr(large, "MAX_ENTRIES", 0)
    priced = fair_matching(instance, fairness, Budget())
    assert fairness.is_fair(instance, priced.labels)
    assert (priced.details, priced.lower_bound) == (whole.details, whole.lower_bound)


@pytest.mark.parametrize("ratio", ["1:2", "a=1,b=0-2,c=1"])
def test_stopping_anywhere_is_fair_and_honest(monkeypatch, ratio):
    instance, fairness = graph(1, ratio, 0.25)
    whole = fair_matching(instance, fairness, Budget())
    monkeypatch.setattr(fairlets, "_SMALL_NODES", 0)
    outcomes = set()
    for polls in [*range(0, 40, 2), 10**6]:
        answer = fair_matching(instance, fairness, Countdown(polls))
        weight, optimal = answer.details["matching_weight"], answer.details["matching_optimal"]
        assert fairness.is_fair(instance, answer.labels)
        assert answer.lower_bound <= whole.lower_bound
        if optimal:
            assert weight == whole.details["matching_weight"]
        else:
            assert answer.details["guarantee"] is None
            assert "before the matching was proven optimal" in answer.notes[0]
        outcomes.add((weight is None, optimal))
    assert outcomes == {(True, False), (False, False), (False, True)}


def test_a_flow_in_a_child_process(monkeypatch, tmp_path):
    network = flow.Network(*map(np.array, ([0, 0], [1, 1], [2, 2], [5, 1], [3, -3])))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(flow, "_QUICK_SIZE", 0)
    monkeypatch.setattr(flow, "min_cost_flow", None)  # only the child can answer now
    assert flow.min_cost_flow_within(network, Budget()).tolist() == [1, 2]
    assert flow.min_cost_flow_within(network, Countdown(1)) is None
    assert not list(tmp_path.iterdir())


def test_a_flow_with_no_scratch_folder(monkeypatch, tmp_path):
    network = flow.Network(*map(np.array, ([0], [1], [2], [5], [2, -2])))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    monkeypatch.setattr(flow, "_QUICK_SIZE", 0)
    assert flow.min_cost_flow_within(network, Budget()).tolist() == [2]


def test_size_limit(monkeypatch):
    monkeypatch.setattr(limits, "MATCHING", limits.MATCHING._replace(most=10))
    with pytest.raises(TooLargeError, match="--method search"):
        fair_matching(*graph(0, "1:1", 0.1), Budget())
