"""Seeded families of complete signed graphs. Memory grows with the positive pairs, not with n squared."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from faircc_opt.model import Fairness, InputError, Instance, Ints, check_size
from faircc_opt.model.validation import check_node_count
from faircc_opt.study.generators.coloring import Coloring

MAX_POSITIVE_PAIRS = 20_000_000
MAX_NODES_OF_ALL = 6
MAX_INSTANCES = 200_000
_FEWER_PAIRS = "Lower --n, or make a sparse graph with --mean-degree 20."


@dataclass(frozen=True)
class Dials:
    """A family's settings; None takes the default. `generate` explains each."""

    noise: float | None = None
    clusters: int | None = None
    alignment: float | None = None
    density: float | None = None
    mean_degree: float | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            low, high = {"clusters": (1, math.inf), "mean_degree": (0, math.inf)}.get(name, (0, 1))
            if not (low <= value <= high and math.isfinite(value)):
                allowed = "a number from 0 to 1" if high == 1 else f"{low} or more"
                raise InputError(f"{_flag(name)} is {value}. Give {allowed}.")
        if self.density is not None and self.mean_degree is not None:
            raise InputError("--density and --mean-degree set the same thing. Give one of them.")

    def given(self) -> dict[str, Any]:
        return {item.name: value for item in fields(self) if (value := getattr(self, item.name)) is not None}

    def of_family(self, family: str) -> "Dials":
        """The settings that the family reads, with its defaults filled in."""
        defaults = _family(family).defaults
        chosen = defaults | {name: value for name, value in self.given().items() if name in defaults}
        return Dials(**chosen | ({} if self.mean_degree is None else {"density": None}))

    def check_read_by(self, *families: str) -> None:
        """Refuse a setting that would silently do nothing."""
        for name in self.given():
            if not any(name in _family(family).defaults for family in families):
                readers = ", ".join(key for key, family in FAMILIES.items() if name in family.defaults)
                raise InputError(
                    f"{_flag(name)} has no effect on {', '.join(families)}. Drop it, or use one of {readers}."
                )


@dataclass(frozen=True)
class Recipe:
    """Everything that determines a generated graph. Making one checks it, and takes no memory."""

    family: str
    n: int
    coloring: Coloring
    dials: Dials = Dials()
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "dials", self.dials.of_family(self.family))
        check_node_count(self.n)
        if self.seed < 0:
            raise InputError(f"The seed is {self.seed}. Give 0 or more.")
        if self.family == "all" and self.seed >= graph_count(self.n):
            raise InputError(f"There are {graph_count(self.n)} graphs of {self.n} nodes. Give a lower seed.")
        if (self.dials.mean_degree or 0) > max(0, self.n - 1):
            raise InputError(f"{self.n} nodes cannot have mean degree {self.dials.mean_degree:g}. Lower it.")
        check_size(
            "A generated graph", self.expected_pairs, MAX_POSITIVE_PAIRS, _FEWER_PAIRS, "positive pairs"
        )
        self.coloring.counts(self.n)
        if self.family == "mirror" and self.n % (copies := self.coloring.smallest()):
            raise InputError(
                f"This mirror graph has {copies} copies of each node. Make --n a multiple of that."
            )

    @property
    def name(self) -> str:
        return f"{self.family}-n{self.n}-seed{self.seed}"

    @property
    def density(self) -> float:
        """The share of pairs to make positive, in the families that are told."""
        if self.dials.mean_degree is not None:
            return self.dials.mean_degree / max(1, self.n - 1)
        return self.dials.density or 0.0

    @property
    def expected_pairs(self) -> int:
        return round(self._expected_density() * _pair_count(self.n))

    @property
    def cluster_count(self) -> int:
        degree = self.dials.mean_degree
        default = max(2, round(math.sqrt(self.n) / 1.5)) if degree is None else self.n / (degree + 1)
        return max(1, min(self.n, self.dials.clusters or int(default)))

    def build(self) -> Instance:
        pairs, color_ids = _family(self.family).build(self, np.random.default_rng(self.seed))
        names = self.coloring.colors
        colors = [names[i] for i in color_ids.tolist()] if names else None
        return Instance.from_edges(self.n, pairs, colors=colors, fairness=self.coloring.fairness)

    def _expected_density(self) -> float:
        if self.family == "worst-case":
            return 1.0
        if self.dials.noise is None or self.dials.mean_degree is not None:
            return self.density
        return self.dials.noise + (1 - 2 * self.dials.noise) / self.cluster_count


def generate(
    family: str,
    n: int,
    fairness: Fairness | str = "1:1",
    *,
    color_count: int | None = None,
    noise: float | None = None,
    clusters: int | None = None,
    alignment: float | None = None,
    density: float | None = None,
    mean_degree: float | None = None,
    seed: int = 0,
) -> Instance:
    """A graph of `n` nodes whose colours can meet `fairness`, which it stores.

    Args:
        family: random, planted, aligned, geometric, mirror, worst-case, or all (`seed` numbers the graphs).
        color_count: the number of colours, where the constraint leaves that open.
        noise: the chance that a planted pair's sign is flipped. With `mean_degree`, the share of positive
            pairs that run between clusters.
        clusters: how many to plant, as far as each can be fair.
        alignment: the share of nodes whose colour follows their cluster.
        density: the expected share of positive pairs.
        mean_degree: the expected number of positive pairs at a node, for sparse graphs.
    """
    dials = Dials(noise, clusters, alignment, density, mean_degree)
    dials.check_read_by(family)
    return Recipe(family, n, Coloring.of(fairness, color_count), dials, seed).build()


def check_sweep_size(*factors: int) -> None:
    check_size(
        "A sweep", math.prod(factors), MAX_INSTANCES, "Lower --count, or split the sweep.", "instances"
    )


def graph_count(n: int) -> int:
    """The number of signed graphs on `n` numbered nodes."""
    check_size("The family 'all'", n, MAX_NODES_OF_ALL, "Sample larger graphs with --family random.")
    return 1 << _pair_count(n)


def _random(recipe: Recipe, rng: np.random.Generator) -> tuple[Ints, Ints]:
    return _random_pairs(recipe.n, recipe.density, rng), rng.permutation(_colors(recipe, recipe.n))


def _planted(recipe: Recipe, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Fair clusters with flipped signs; then a share of the nodes trade colours to follow the clusters."""
    n, noise = recipe.n, recipe.dials.noise or 0.0
    sizes = recipe.coloring.split(n, recipe.cluster_count, rng)
    after, ends = np.arange(n) + 1, np.repeat(np.cumsum(sizes), sizes)
    inside, between = 1 - noise, noise
    if recipe.dials.mean_degree is not None:
        wanted, room = n * recipe.dials.mean_degree / 2, int((ends - after).sum())
        outside = _pair_count(n) - room
        inside = min(1.0, max((1 - noise) * wanted, wanted - outside) / max(1, room))
        between = min(1.0, (wanted - inside * room) / max(1, outside))
    pairs = np.vstack([_sample(after, ends, inside, rng), _sample(ends, np.full(n, n), between, rng)])
    colors = np.concatenate([_colors(recipe, size) for size in sizes])
    place = rng.permutation(n)
    following = np.flatnonzero(rng.random(n) < (recipe.dials.alignment or 0.0))
    colors[following] = np.sort(colors[following])
    return place[pairs], colors[np.argsort(place)]


def _geometric(recipe: Recipe, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Uniform points in the unit square, positive when close."""
    from scipy.optimize import brentq
    from scipy.spatial import KDTree

    radius = brentq(lambda r: _share_within(r) - recipe.density, 0, 2)
    pairs = KDTree(rng.random((recipe.n, 2))).query_pairs(radius, output_type="ndarray")
    return pairs, rng.permutation(_colors(recipe, recipe.n))


def _share_within(r: float) -> float:
    """The chance that two uniform points of the unit square lie within r of each other."""
    if r <= 1:
        return math.pi * r**2 - 8 * r**3 / 3 + r**4 / 2
    if r * r >= 2:
        return 1.0
    angles = math.asin(1 / r) - math.acos(1 / r)
    return 1 / 3 - 2 * r**2 - r**4 / 2 + 4 / 3 * (2 * r**2 + 1) * math.sqrt(r**2 - 1) + 2 * r**2 * angles


def _mirror(recipe: Recipe, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each node of a random graph becomes a smallest fair set of twins: at 1:1, itself and its mirror."""
    copies = recipe.coloring.smallest()
    size = recipe.n // copies
    density = recipe.density
    if recipe.dials.mean_degree is not None:
        density = (recipe.dials.mean_degree - (copies - 1)) / max(1, recipe.n - copies)
    pairs = twin_pairs(_random_pairs(size, density, rng), size, copies)
    return pairs, np.repeat(_colors(recipe, copies), size)


def twin_pairs(pairs: Ints, n: int, copies: int) -> Ints:
    """Each pair once per choice of copies, then the pairs of twins. Copy i of node u is i * n + u."""
    shifts = n * np.indices((copies, copies)).reshape(2, -1).T
    twins = shifts[shifts[:, 0] < shifts[:, 1]][:, None] + np.arange(n)[:, None]
    return np.vstack([(shifts[:, None] + pairs).reshape(-1, 2), twins.reshape(-1, 2)])


def _worst_case(recipe: Recipe, _: np.random.Generator) -> tuple[Ints, Ints]:
    """Every pair is positive but that of the first two anchors, and the fairlets are as large as allowed."""
    counts = recipe.coloring.counts(recipe.n, fewest_anchors=True)
    return np.column_stack(np.triu_indices(recipe.n, 1))[1:], np.repeat(np.arange(len(counts)), counts)


def _numbered(recipe: Recipe, _: np.random.Generator) -> tuple[Ints, Ints]:
    """The graph whose signs are the bits of the seed."""
    pairs = np.column_stack(np.triu_indices(recipe.n, 1))
    return pairs[(recipe.seed >> np.arange(len(pairs))) & 1 == 1], _colors(recipe, recipe.n)


def _colors(recipe: Recipe, size: int) -> Ints:
    counts = recipe.coloring.counts(size)
    return np.repeat(np.arange(len(counts)), counts)


def _pair_count(n: int) -> int:
    return n * (n - 1) // 2


def _random_pairs(n: int, chance: float, rng: np.random.Generator) -> Ints:
    return _sample(np.arange(n) + 1, np.full(n, n), chance, rng)


def _sample(first: Ints, stop: Ints, chance: float, rng: np.random.Generator) -> Ints:
    """Each pair (u, v) with first[u] <= v < stop[u], independently, by skipping from one hit to the next."""
    starts = np.concatenate([[0], np.cumsum(stop - first)])
    total, batches = int(starts[-1]) if chance > 0 else 0, [np.array([-1])]
    while batches[-1][-1] < total - 1:
        gaps = rng.geometric(chance, min(1 << 20, int(total * chance) + 16))
        batches.append(batches[-1][-1] + np.cumsum(np.minimum(gaps, total + 1)))
    hits = np.concatenate(batches)[1:]
    hits = hits[hits < total]
    rows = np.searchsorted(starts, hits, side="right") - 1
    return np.column_stack([rows, first[rows] + hits - starts[rows]])


class _Family(NamedTuple):
    build: Callable[[Recipe, np.random.Generator], tuple[Ints, Ints]]
    defaults: dict[str, Any]


_PLANTING: dict[str, Any] = {"noise": 0.1, "clusters": None, "mean_degree": None}
FAMILIES = {
    "random": _Family(_random, {"density": 0.5, "mean_degree": None}),
    "planted": _Family(_planted, _PLANTING),
    "aligned": _Family(_planted, _PLANTING | {"alignment": 0.8}),
    "geometric": _Family(_geometric, {"density": 0.25, "mean_degree": None}),
    "mirror": _Family(_mirror, {"density": 0.5, "mean_degree": None}),
    "worst-case": _Family(_worst_case, {}),
    "all": _Family(_numbered, {}),
}


def _family(name: str) -> _Family:
    if name not in FAMILIES:
        raise InputError(f"The family {name!r} is unknown. Use one of {', '.join(FAMILIES)}.")
    return FAMILIES[name]


def _flag(dial: str) -> str:
    return f"--{dial.replace('_', '-')}"
