"""Fits of rising rank, each started from the last, with stars packed into what each leaves."""

from collections.abc import Iterator

import numpy as np

from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.certificate import Dual, certify
from faircc_opt.bounds.low_rank.fit import Fit
from faircc_opt.bounds.packing import byte_weights, pack
from faircc_opt.bounds.rows import fairness_rows
from faircc_opt.model import Fairness, Instance, Ints
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers

_FIRST_RANK, _RANK_GROWTH, _MOST_RANK = 24, 3, 2_000
_STEPS = 100  # on each rung, unless time is short
_LEAST_SLICE = 600
_FLOPS = 4e10  # of one core, until a rung has been timed
_SECONDS_PER_PAIR = 7e-8  # for the packing and the certificate


def least_seconds(n: int) -> float:
    """A guess at the time below which this bound is not worth starting."""
    return 0.5 * _SECONDS_PER_PAIR * n * n


def low_rank_bounds(
    instance: Instance, fairness: Fairness, budget: Budget, incumbent: Ints | None, seed: int
) -> Iterator[Bound]:
    """One for each rung that is certified. The last takes the highest rank that the time allows."""
    n, rng, unit = instance.n, np.random.default_rng(seed), instance.mean_weight
    rows = fairness_rows(instance, fairness, counted=False)
    clusters = np.arange(n) if incumbent is None else incumbent
    order = np.lexsort((rng.random(n), clusters))
    places, spread = np.argsort(order), _spread(instance.color_ids[order], rng)
    with Workers(budget) as workers:
        fit = Fit(byte_weights(instance, order, unit, budget), rows, order, workers, rng)
        rank, flops, most = min(n, _FIRST_RANK), _FLOPS * budget.threads**0.5, min(n // 2, _MOST_RANK)
        while not budget.expired():
            kept = min(0.4 * budget.remaining(), _SECONDS_PER_PAIR * n * n + n * n * rank / _FLOPS)
            descent = budget.part(at_most=budget.remaining() - kept)
            work = descent.remaining() * flops / _STEPS  # what one step may take, if this rung is the last
            last = rank >= most or _work(n, rank) + _work(n, 2 * rank) > work
            while last and rank < most and _work(n, rank + 8) < work:
                rank += 8
            fit.widen(rank)
            steps = _descend(fit, spread, descent)
            flops = steps * _work(n, rank) / max(descent.elapsed(), 1e-9)
            if last or budget.interrupted or budget.remaining() > 12 * kept:
                cuts, amounts = pack(fit.reduced_weights(), clusters[order], budget.part(0.6), rng)
                cuts = cuts._replace(nodes=order[cuts.nodes].astype(np.int32))
                multipliers = (
                    amounts * unit,
                    fit.row_multipliers[:, places] * unit,
                    fit.factor[places] * unit**0.5,
                )
                proven = certify(instance, rows, Dual(cuts, *multipliers))
                details = {
                    "stopped": "solved" if rank >= most else "time",
                    "converged": False,
                    "iterations": steps,
                }
                yield Bound(
                    max(0.0, proven.value), "low-rank", details | {"rank": rank}, proof=proven.certificate
                )
            if last:
                return
            rank = min(most, rank * _RANK_GROWTH)
            while rank > fit.factor.shape[1] + 8 and _work(n, rank) * _STEPS > flops * (
                budget.remaining() - kept
            ):
                rank -= 8


def _slice(rank: int) -> int:
    return max(_LEAST_SLICE, 3 * rank // 2)


def _work(n: int, rank: int) -> float:
    """The floating-point operations of a step, with its other work counted as such."""
    return n * min(n, _slice(rank)) * (4.0 * rank + 100) + 3.0 * n * rank**2 + 30.0 * rank**3


def _descend(fit: Fit, spread: Ints, budget: Budget) -> int:
    """Take a fixed number of steps, and hurry through the schedule if the time is too short for them."""
    slices = np.array_split(spread, -(-len(spread) // _slice(fit.factor.shape[1])))
    progress, steps = 0.0, 0
    while progress < 1 and not budget.expired():
        budget.report("low-rank bound")
        fit.step(slices[steps % len(slices)], progress)
        steps += 1
        # The grace of a few steps keeps a slow start from changing a run that has time enough.
        by_clock = budget.elapsed() / (budget.elapsed() + budget.remaining())
        progress = max(steps / _STEPS, by_clock * 1.02 - 0.02)
    return steps


def _spread(colors: Ints, rng: np.random.Generator) -> Ints:
    """An order in which every slice has about the whole graph's mix of colours and clusters."""
    position = np.empty(len(colors))
    for color, count in enumerate(np.bincount(colors)):
        position[colors == color] = (np.arange(count) * (5**0.5 - 1) / 2 + rng.random()) % 1
    return np.argsort(position, kind="stable")
