"""How many nodes of each colour a generated graph gets, so that its constraint can be met."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from faircc_opt.model import Fairness, InfeasibleError, InputError, Ints, check_size

MAX_COLORS = 100
_NAMES = ("red", "blue", "green", "orange", "purple", "brown", "pink", "grey")
_SIZES_TRIED = 200  # how far from a wanted size to look for one that can be fair


def paper_ratio(p: int, q: int, color_count: int) -> str:
    """One anchor colour, and from p to q nodes of each other colour per anchor."""
    check_size("A generated graph", color_count, MAX_COLORS, "Lower --color-count.", "colours")
    if color_count < 2:
        raise InputError(f"A ratio needs 2 colours or more, not {color_count}. For none, give --ratio none.")
    if not 1 <= p <= q:
        raise InputError(f"Cannot use p = {p} with q = {q}. Give 1 <= p <= q.")
    return "1" + f":{p}-{q}" * (color_count - 1)


@dataclass(frozen=True)
class Coloring:
    """A named constraint and its colours, the anchor first. No colours means an uncoloured graph."""

    fairness: Fairness
    colors: tuple[str, ...]

    @classmethod
    def of(cls, constraint: "Fairness | str | Coloring", color_count: int | None = None) -> "Coloring":
        """Name the colours that the constraint leaves unnamed."""
        if isinstance(constraint, Coloring):
            return constraint
        fairness = Fairness.parse(constraint) if isinstance(constraint, str) else constraint
        named = [ratio.color for ratio in fairness.ratios if ratio.color is not None]
        if not fairness.ratios:
            named = [share.color for share in fairness.shares]
        count = len(fairness.ratios) or color_count or _fewest_colors(fairness)
        check_size("A generated graph", count, MAX_COLORS, "Ask for fewer.", "colours")
        if count < len(named) or color_count not in (None, count):
            raise InputError(f"{fairness} does not fit --color-count {color_count}. Change or drop either.")
        spare = [*_NAMES, *(f"color{i + 1}" for i in range(len(_NAMES), MAX_COLORS))]
        colors = (*named, *(name for name in spare if name not in named))[:count]
        ratios = tuple(r._replace(color=color) for r, color in zip(fairness.ratios, colors, strict=False))
        return cls(replace(fairness, ratios=ratios).named(dict.fromkeys(colors, 1)), colors)

    def counts(self, size: int, *, fewest_anchors: bool = False) -> tuple[int, ...]:
        """Fair counts of `size` nodes with every colour present, near the middle of what is allowed."""
        counts = _fair_counts(self, size, fewest_anchors)
        if counts is not None:
            return counts
        nearest = [self.first_fit(sizes) for sizes in (self._from(size, -1), self._from(size, 1))]
        fix = " or ".join(f"--n {n}" for n in nearest if n) or "another constraint, or more colours"
        raise InfeasibleError(f"No graph of {size:,} nodes can meet {self.fairness}. Use {fix}.")

    def fits(self, size: int) -> bool:
        return _fair_counts(self, size, False) is not None

    def first_fit(self, sizes: Sequence[int]) -> int | None:
        return next((size for size in sizes if self.fits(size)), None)

    def size_near(self, size: int) -> int:
        """The largest size up to `size` that can be fair; failing that, the smallest of all."""
        return self.first_fit(self._from(size, -1)) or self.smallest()

    def smallest(self) -> int:
        """The fewest nodes that hold every colour and are fair."""
        size = self.first_fit(self._from(1, 1))
        if size is None:
            raise InfeasibleError(f"No small set of nodes can meet {self.fairness}. Widen the constraint.")
        return size

    def split(self, size: int, parts: int, rng: np.random.Generator) -> list[int]:
        """Up to `parts` sizes, a little uneven, that can each be fair and that add up to `size`."""
        left_parts = parts // 2
        wanted = round(size * (left_parts + rng.uniform(-0.25, 0.25)) / parts)
        for distance in range(min(size, _SIZES_TRIED) if left_parts else 0):
            for left in (wanted - distance, wanted + distance):
                if 0 < left < size and self.fits(left) and self.fits(size - left):
                    return self.split(left, left_parts, rng) + self.split(
                        size - left, parts - left_parts, rng
                    )
        return [size]

    def _from(self, size: int, step: int) -> range:
        period = min(sum(ratio.low for ratio in self.fairness.ratios), 10 * _SIZES_TRIED)
        return range(size, max(0, size + step * (_SIZES_TRIED + period)), step)


def _fewest_colors(fairness: Fairness) -> int:
    if fairness == Fairness():
        return 0
    fill_a_cluster = sum(share.high for share in fairness.shares) >= 1
    by_cap = math.ceil(1 / fairness.max_share) if fairness.max_share else 0
    return max(2, len(fairness.shares) + (not fill_a_cluster), by_cap)


@lru_cache(maxsize=4096)
def _fair_counts(coloring: Coloring, size: int, fewest_anchors: bool) -> tuple[int, ...] | None:
    """Once the anchor's count is fixed, each other count has an interval of its own. Try them all."""
    if not coloring.colors:
        return (size,)
    if size == 0:
        return (0,) * len(coloring.colors)
    anchors = _anchor_counts(coloring.fairness, size)
    least, most, possible = np.zeros_like(anchors), np.zeros_like(anchors), np.ones(len(anchors), dtype=bool)
    for color in range(len(coloring.colors)):
        low, high = _interval(coloring, color, size, anchors)
        least, most, possible = least + low, most + high, possible & (low <= high)
    possible &= (least <= size) & (size <= most)
    if not possible.any():
        return None
    preference = anchors if fewest_anchors else np.abs(least + most - 2 * size)
    chosen = anchors[possible][[np.argmin(preference[possible])]]
    lows, highs = np.hstack([_interval(coloring, c, size, chosen) for c in range(len(coloring.colors))])
    return _spread(size, lows, highs)


def _anchor_counts(fairness: Fairness, size: int) -> Ints:
    if not fairness.ratios:
        return np.zeros(1, dtype=np.int64)  # there is no anchor, so the value is not read
    scaled = size * fairness.ratios[0].low
    most = sum(scaled if ratio.high is None else ratio.high for ratio in fairness.ratios)
    return np.arange(scaled // most, scaled // sum(ratio.low for ratio in fairness.ratios) + 1)


def _interval(coloring: Coloring, color: int, size: int, anchors: Ints) -> tuple[Ints, Ints]:
    """The least and most nodes of a colour, for each count of anchors."""
    fairness = coloring.fairness
    floor, cap = Fraction(0), Fraction(1) if fairness.max_share is None else fairness.max_share
    for share in fairness.shares:
        if share.color == coloring.colors[color]:
            floor, cap = share.low, min(cap, share.high)
    low = np.full_like(anchors, max(1, math.ceil(floor * size)))
    high = np.full_like(anchors, math.floor(cap * size))
    if fairness.ratios:
        unit, ratio = fairness.ratios[0].low, fairness.ratios[color]
        low = np.maximum(low, -(-ratio.low * anchors // unit))
        if ratio.high is not None:
            high = np.minimum(high, ratio.high * anchors // unit)
    return low, high


def _spread(size: int, lows: Ints, highs: Ints) -> tuple[int, ...]:
    """Share what the lower ends leave over in proportion to each colour's room."""
    room = np.cumsum(highs - lows)
    given = room * (size - lows.sum()) // max(1, room[-1])
    return tuple((lows + np.diff(given, prepend=0)).tolist())
