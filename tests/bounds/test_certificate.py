"""What a bound rests on: the rows, the certificate, and the checks on what CBC says."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from oracle import MODELS, fair_partitions, optimum, random_case

from faircc_opt.bounds.bound import rounded_up
from faircc_opt.bounds.certificate import Dual, certify
from faircc_opt.bounds.rows import fairness_rows
from faircc_opt.exact.ilp import cbc, inequalities
from faircc_opt.exact.ilp import program as ilp
from faircc_opt.model import Fairness, Instance, choose_fairness
from faircc_opt.runtime.budget import Budget

NO_CUTS = np.zeros((0, 3), dtype=np.int16), np.zeros(0)


def random_dual(rng, rows, n, scale):
    cuts = np.array([(rng.permutation(n)[:4] + 1) * rng.choice([-1, 1], 4) for _ in range(6)], dtype=np.int16)
    cuts[:2, 3] = 0
    y, z, factor = (scale * rng.normal(size=shape) for shape in (6, rows.low.shape, (n, 2)))
    return Dual(cuts, y, z, factor / scale**0.5)


def in_fractions(instance, rows, dual):
    """The certificate with no rounding, from the three kinds of term as they are defined."""
    n, exact = instance.n, np.vectorize(Fraction, otypes=[object])
    form, constant = exact(dual.factor) @ exact(dual.factor).T / 2, Fraction(0)
    for cut, y in zip(dual.cuts, exact(dual.cut_multipliers.clip(0)), strict=True):
        b = np.bincount(abs(cut), np.sign(cut), n + 1)[1:].astype(int).astype(object)
        form, constant = form + y * np.outer(b, b) / 2, constant - y * b.sum() / 2
    for z, a, low, high in zip(
        exact(dual.row_multipliers), rows.coefficients, rows.low, rows.high, strict=True
    ):
        form += np.outer(z, a.astype(object))
        constant -= z @ np.where(z > 0, low, high).astype(object)
    reduced = (form + form.T + instance.dense().astype(object))[np.triu_indices(n, 1)]
    return instance.positive_total - constant - form.trace() - reduced[reduced > 0].sum()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("plain", [False, True])
def test_rows_hold_in_every_fair_clustering(model, plain):
    for seed in range(5):
        instance, fairness = random_case(seed, 7, model)
        rows, labels = fairness_rows(instance, fairness, plain=plain), fair_partitions(instance, fairness)
        activity = rows.coefficients @ (labels[:, :, None] == labels[:, None, :])
        assert np.all((rows.low <= activity) & (activity <= rows.high))


@pytest.mark.parametrize("scale", [1e-3, 1, 1e15])
@pytest.mark.parametrize("seed", range(10))
def test_the_margin_covers_the_rounding_and_little_more(seed, scale):
    instance, fairness = random_case(seed, 7)
    rows = fairness_rows(instance, fairness)
    dual = random_dual(np.random.default_rng(seed), rows, instance.n, scale)
    exact = in_fractions(instance, rows, dual)
    assert 0 < exact - Fraction(certify(instance, rows, dual)) < 1e-8 * max(1, scale)
    assert exact <= optimum(instance, fairness)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("junk", [np.nan, np.inf, -np.inf, 1e308, -1e308, 1e154, 1e30, -1e30])
@pytest.mark.parametrize("field", ["cut_multipliers", "row_multipliers", "factor"])
def test_junk_multipliers(junk, field):
    for seed, model in enumerate(["1:1", "1:1-2", "overlap"]):
        instance, fairness = random_case(seed, 6, model)
        rng, rows = np.random.default_rng(seed), fairness_rows(instance, fairness)
        for spoiled in (slice(1), slice(None)):
            dual = random_dual(rng, rows, instance.n, 0.1)
            getattr(dual, field).flat[spoiled] = junk
            value = certify(instance, rows, dual)
            assert value <= optimum(instance, fairness)
            assert 0 <= rounded_up(value) <= optimum(instance, fairness)


def test_multipliers_that_underflow():
    instance = Instance.from_edges(2, [], colors="ab", default_weight=0)
    rows = fairness_rows(instance, choose_fairness(instance, "1:1"))
    rng = np.random.default_rng(0)
    for z in rng.integers(-9, 10, (200, *rows.low.shape)):
        factor = rng.normal(size=(2, 1)) * 5e-324**0.5
        assert rounded_up(certify(instance, rows, Dual(*NO_CUTS, z * 5e-324, factor))) == 0


def test_a_cut_that_names_a_node_twice():
    instance = Instance.from_edges(2, [(0, 1)])
    rows, cut = fairness_rows(instance, Fairness()), np.array([[2, -1, -1]], dtype=np.int16)
    dual = Dual(cut, np.array([0.5]), np.zeros((0, 2)), np.zeros((2, 1)))
    assert certify(instance, rows, dual) == pytest.approx(float(in_fractions(instance, rows, dual)))


def test_a_false_infeasible_from_cbc_closes_no_branch(monkeypatch):
    def relax(self, problem, real=cbc.Cbc.relax):
        outcome = real(self, problem)
        lie = any(variable.lowBound == variable.upBound for variable in problem.variables())
        return (
            outcome._replace(infeasible=True, values=dict.fromkeys(outcome.values, 0.0)) if lie else outcome
        )

    monkeypatch.setattr(cbc.Cbc, "relax", relax)
    monkeypatch.setattr(ilp, "_TRUSTED_TOTAL_WEIGHT", 0)
    monkeypatch.setattr(inequalities, "violated_stars", lambda x, budget: [])
    pairs = list(combinations(range(4), 2))
    instance = Instance.from_edges(4, pairs, [3 if u == 0 else -4 for u, _ in pairs])
    answer = ilp.solve_ilp(instance, Fairness(), Budget())
    assert answer.lower_bound == instance.cost(answer.labels) == optimum(instance, Fairness())
