"""Run the first-order solver on a relaxation: when to add cuts, when to certify, and when to stop.

The schedule counts iterations and never reads the clock, so a run that ends in time can be repeated.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from faircc_opt.bounds import cuts
from faircc_opt.bounds.admm import Admm
from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.certificate import certify, rounded_up
from faircc_opt.bounds.rows import fairness_rows
from faircc_opt.model import Budget, Fairness, Floats, Instance, Ints

_CUT_PERIOD = 5
_CHECK_PERIOD = 10
_LEAST_ITERATIONS = 60


@dataclass(frozen=True)
class Relaxation:
    """`width` is the most nodes in a cut. A `plain` relaxation has only the textbook fairness rows."""

    name: str
    width: int
    semidefinite: bool = False
    plain: bool = False


TRIANGLE_LP = Relaxation("triangle-lp", 3, plain=True)
STAR_LP = Relaxation("lp", cuts.MOST_ENTRIES)
SDP = Relaxation("sdp", cuts.MOST_ENTRIES, semidefinite=True)


class Run:
    """One solve. `target` is the cost of the best fair clustering known, past which no bound can go."""

    def __init__(
        self,
        instance: Instance,
        fairness: Fairness,
        relaxation: Relaxation,
        incumbent: Ints | None,
        seed: int,
    ) -> None:
        self.relaxation, self.rng = relaxation, np.random.default_rng(seed)
        self.weights = instance.dense(np.float64)
        self.rows = fairness_rows(instance, fairness, plain=relaxation.plain)
        self.target = math.inf if incumbent is None else instance.cost(incumbent)
        self.value, self.iterations = -math.inf, 0
        self._history: list[float] = []
        self._scale = float(np.abs(self.weights).sum()) / max(1, np.count_nonzero(self.weights)) or 1.0
        self.admm = Admm(
            self.weights,
            self.rows,
            np.eye(instance.n),
            semidefinite=relaxation.semidefinite,
            width=relaxation.width,
            penalty=3 * self._scale,
        )

    def solve(self, budget: Budget) -> Bound:
        stopped = None
        while stopped is None:
            self._advance(budget)
            self._certify(budget)
            stopped = self._reason_to_stop(budget)
        point = np.tril(self.admm.polytope.point, -1).astype(np.float64)
        details = {
            "stopped": stopped,
            "converged": False,
            "iterations": self.iterations,
            "cuts": int(np.count_nonzero(self.admm.polytope.cut_multipliers)),
        }
        return Bound(
            max(self.value, 0.0), self.relaxation.name, details, point + point.T + np.eye(len(point))
        )

    def _advance(self, budget: Budget) -> None:
        n = len(self.weights)
        for _ in range(_CHECK_PERIOD):
            self.admm.step(2, 1.3 if self.relaxation.semidefinite else 1.0)
            self.iterations += 1
            if budget.expired():
                return
            if self.iterations % _CUT_PERIOD == 0:
                polytope = self.admm.polytope
                polytope.renew_cuts(
                    cuts.separate(
                        polytope.point,
                        self.rng,
                        width=self.relaxation.width,
                        tries=n * n // 8 + 500,
                        most=n * n // 16 + 100,
                        tolerance=0.01,
                    )
                )

    def _certify(self, budget: Budget) -> None:
        self.value = max(self.value, certify(self.weights, self.rows, self.admm.dual()))
        self._history.append(self.value)
        budget.report(f"{self.relaxation.name} bound", lower_bound=rounded_up(self.value))

    def _reason_to_stop(self, budget: Budget) -> str | None:
        if rounded_up(self.value) >= self.target:
            return "incumbent"
        if budget.expired():
            return "time"
        gain = self.value - self._history[2 * (len(self._history) - 1) // 3]
        enough = 0.02 * (self.target - 1 - self.value) if self.target < math.inf else 1e-4 * self.value
        if self.iterations >= _LEAST_ITERATIONS and gain < max(enough, 2e-3 * self._scale):
            return "stalled"
        return None
