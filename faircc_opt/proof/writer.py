"""Write what the engines kept of a run as a proof file. docs/internals/proof-format.md gives the format."""

import gzip
import io
import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.bounds.certificate import Branching, Capped, Certificate
from faircc_opt.exact.branch_price.counts import Count
from faircc_opt.exact.branch_price.pricing.record import FORCED, Block, narrowest
from faircc_opt.exact.branch_price.trail import Priced, Trail, TreeProof
from faircc_opt.exact.steps import cost_step, round_up
from faircc_opt.model import Fairness, Instance, Ints, canonical
from faircc_opt.model.real import Grid
from faircc_opt.proof import checker

Entry = tuple[str, Ints]
"""One array of the file, with its name in the specification."""

_NO_CAP = 1 << 59
_BATCH_PAIRS = 1 << 24  # in one batch of inequalities, which bounds the checker's memory


def header(fairness: Fairness) -> dict[str, Any]:
    """The first line of the file, for a constraint whose colours are named."""
    cap = fairness.max_share
    shares = [
        [name, *low.as_integer_ratio(), *high.as_integer_ratio()] for name, low, high in fairness.shares
    ]
    constraint = {
        "ratios": fairness.ratios,
        "shares": shares,
        "max_share": None if cap is None else cap.as_integer_ratio(),
    }
    return {"format": checker.FORMAT, "format_version": 1, "constraint": constraint}


def encoded(first_line: dict[str, Any], arrays: Iterable[Entry]) -> bytes:
    """The content of a proof file."""
    file = io.BytesIO()
    with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
        packed.write(json.dumps(first_line).encode() + b"\n")
        for _, values in arrays:
            values = narrowest(values)
            head = bytes([values.itemsize]) + values.size.to_bytes(4, "little")
            packed.write(head + values.astype(f"<i{values.itemsize}", copy=False).tobytes())
    return file.getvalue()


def proof_file(
    instance: Instance,
    fairness: Fairness,
    bound: int,
    labels: Ints | None,
    kept: Any,
    grid: Grid | None = None,
) -> bytes:
    """`kept` is the `proof` of an `Answer` or a `Bound` with this lower bound, in steps of any `grid`."""
    arrays = entries(instance.on_grid(grid), fairness, bound, labels, kept)
    if grid is None:
        return encoded(header(fairness), arrays)
    first_line = header(fairness) | {"format_version": 2, "unit": grid.unit.as_integer_ratio()}
    return encoded(first_line, chain([("steps", grid.steps)], arrays))


def entries(
    instance: Instance, fairness: Fairness, bound: int, labels: Ints | None, proof: Any
) -> Iterator[Entry]:
    yield from _numbers(n=instance.n, bound=bound, has_clustering=labels is not None)
    if labels is not None:
        yield "labels", canonical(labels)
    parts = proof if isinstance(proof, list) else []
    yield from _numbers(parts=len(parts))
    if not parts:
        yield from _tree(instance, fairness, bound, proof or None)
        return
    part = np.full(instance.n, -1)
    for number, each in enumerate(parts):
        part[each.nodes] = number
    yield from _numbers(part_bounds=[each.lower_bound for each in parts], part=part)
    for each in parts:
        yield from _tree(instance.subgraph(each.nodes), Fairness(), each.lower_bound, each.proof)


def _numbers(**named: ArrayLike) -> Iterator[Entry]:
    return ((name, np.asarray(values).astype(np.int64)) for name, values in named.items())


def _target(instance: Instance, fairness: Fairness, bound: int) -> int:
    """The least weight that a fair clustering joins if it costs under `bound`."""
    step, whole = cost_step(instance, fairness), instance.cost(np.zeros(instance.n, dtype=np.int64))
    return instance.positive_total - round_up(bound, whole, step) + step


def _tree(instance: Instance, fairness: Fairness, bound: int, proof: Any) -> Iterator[Entry]:
    cap = (proof.cap if isinstance(proof, Capped | TreeProof) else 0) or _NO_CAP
    capped = instance.capped(cap)
    target = _target(capped, fairness, instance.positive_total - _target(instance, fairness, bound) + 1)
    yield from _numbers(cap=cap)
    if target > capped.positive_total:
        yield from _numbers(rule=checker.TRIVIAL)
    elif isinstance(proof, TreeProof):
        yield from _trails(proof.root, proof.scale, target)
    else:
        yield from _relaxations(instance, proof.proof if isinstance(proof, Capped) else proof)


def _relaxations(instance: Instance, root: Certificate | Branching | None) -> Iterator[Entry]:
    firsts, pending = np.sort(np.unique(instance.color_ids, return_index=True)[1]), [root]
    while pending:
        proof = pending.pop()
        if isinstance(proof, Branching):
            yield from _numbers(rule=checker.SPLIT, pair=(proof.u, proof.v))
            pending += [proof.apart, proof.together]
            continue
        assert proof is not None
        batches, used = list(_batches(proof)), proof.row_multipliers.any(axis=1)
        yield from _numbers(rule=checker.RELAXATION, scale=proof.scale, batches=len(batches))
        for kind, cuts in batches:
            starts, length = proof.cuts.starts, proof.cuts.starts[cuts[0] + 1] - proof.cuts.starts[cuts[0]]
            yield from _numbers(kind=kind, count=len(cuts), length=length)
            yield "nodes", proof.cuts.nodes[starts[cuts, None] + np.arange(length)]
            yield "y", proof.cut_multipliers[cuts]
        yield from _numbers(row_count=used.sum(), rows=proof.rows.coefficients[used][:, firsts])
        yield from _numbers(z=proof.row_multipliers[used], rank=proof.factor.shape[1], factor=proof.factor)


def _batches(proof: Certificate) -> Iterator[tuple[int, Ints]]:
    shapes, pairs = proof.cuts.sizes * 4 + proof.cuts.kinds, proof.cuts.pair_counts
    for shape in np.unique(shapes):
        cuts = np.flatnonzero(shapes == shape)
        for batch in np.array_split(cuts, 1 + pairs[cuts].sum() // _BATCH_PAIRS):
            yield shape % 4, batch


def _trails(root: Trail, scale: int, target: int) -> Iterator[Entry]:
    """Each subtree ends at its first prices that fall short of the target."""
    pending = [root]
    while pending:
        trail = pending.pop()
        if trail.priced is not None and trail.priced.most_joined < target:
            yield from _priced(trail.priced, scale)
            continue
        if trail.listed is not None:
            yield from _priced(trail.listed, scale)
        for scan in trail.scans if trail.listed is None or trail.listed.most_joined >= target else ():
            yield from _numbers(rule=checker.SCAN, scale=scale, prices=scan.prices * scale)
            yield from _numbers(set_count=len(scan.bonuses), sets=scan.odd_sets, bonuses=scan.bonuses * scale)
            if scan.counts:
                yield from _numbers(rewards=scan.rewards * scale)
            if scan.most_joined < target:
                break
        else:
            if trail.listed is not None and trail.listed.most_joined < target:
                continue
            if trail.split is None:
                yield from _numbers(rule=checker.DECIDED)
                continue
            on, first, second = trail.split
            if isinstance(on, Count):
                yield from _numbers(rule=checker.COUNT, counted=on.nodes, least=on.least, need=on.need)
            else:
                yield from _numbers(rule=checker.SPLIT, pair=on)
            pending += [second, first]


def _priced(priced: Priced, scale: int) -> Iterator[Entry]:
    yield from _numbers(rule=checker.PRICES, scale=scale, prices=priced.prices * scale)
    yield from _numbers(penalties=priced.penalties, row_count=len(priced.rows), rows=priced.rows)
    pending = [priced.search]
    while pending:
        block = pending.pop()
        yield from _block(block)
        pending += block.deferred[::-1]


def _block(block: Block) -> Iterator[Entry]:
    terms = block.terms
    assert terms is not None
    yield from _numbers(quantum=terms.quantum, ridge=terms.ridge, rank=terms.factor.shape[1])
    yield from ((name, getattr(terms, name)) for name in ("factor", "fair", "coupled", "neither", "shares"))
    for actions, points in zip(block.actions, block.points, strict=True):
        yield "actions", actions
        yield "points", np.where(points >= FORCED, FORCED - 1 - points.astype(np.int16), points)
    yield from _numbers(row=block.row)
