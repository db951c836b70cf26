"""One first-order solver for the linear and the semidefinite relaxation."""

import numpy as np

from faircc_opt.bounds.certificate import Dual, reduced_weights
from faircc_opt.bounds.cone import Cone
from faircc_opt.bounds.polytope import Polytope
from faircc_opt.bounds.rows import Rows
from faircc_opt.model import Floats


class Admm:
    """Maximise the gain over the polytope and the cone by projecting onto each in turn.

    With no cone this is the proximal point method for the LP. Multipliers are held divided by `penalty`.
    """

    def __init__(
        self, weights: Floats, rows: Rows, start: Floats, *, semidefinite: bool, width: int, penalty: float
    ) -> None:
        self._weights, self._rows, self.penalty = weights, rows, penalty
        self.polytope = Polytope(rows, np.tril(start).astype(np.float32), width)
        self.cone = Cone(rows) if semidefinite else None
        self._price = np.tril(-weights / penalty).astype(np.float32)

    def step(self, sweeps: int, relaxation: float, exact: bool = True) -> None:
        point = self.polytope.point
        move = point - self._price
        if self.cone is not None:
            move = self.cone.project(move, exact)
        move -= point
        move *= relaxation
        self.polytope.unclipped += move
        self._price += move
        self._price += point
        self.polytope.project(sweeps)
        self._price -= point

    def set_penalty(self, penalty: float) -> None:
        """Also rebuilds the price from the multipliers, which clears the drift of float32 updates."""
        polytope = self.polytope
        polytope.scale_multipliers(self.penalty / penalty)
        self.penalty = penalty
        reduced, _, _ = reduced_weights(self._weights, self._rows, self._linear_dual())
        diagonal = self._price.diagonal() * 1
        self._price = polytope.unclipped - polytope.point - np.tril(reduced / penalty).astype(np.float32)
        np.fill_diagonal(self._price, diagonal)

    def _linear_dual(self) -> Dual:
        polytope = self.polytope
        return Dual(
            polytope.cuts, self.penalty * polytope.cut_multipliers, self.penalty * polytope.row_multipliers
        )

    def dual(self) -> Dual:
        linear = self._linear_dual()
        if self.cone is None:
            return linear
        factor, multipliers = self.cone.dual()
        rows = linear.row_multipliers + self.penalty * multipliers
        return Dual(linear.cuts, linear.cut_multipliers, rows, factor * self.penalty**0.5)
