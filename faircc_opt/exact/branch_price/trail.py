"""What the engine has shown at each node of its tree. A proof file is written from this."""

from dataclasses import dataclass, field
from typing import NamedTuple

from faircc_opt.exact.branch_price.pricing.record import Block
from faircc_opt.model import Bools, Floats, Ints


class Scan(NamedTuple):
    """Prices at which no listed cluster has a profit, with a bonus for each odd set that it meets oddly."""

    prices: Floats
    odd_sets: Bools
    bonuses: Floats

    @property
    def most_joined(self) -> float:
        return float(self.prices.sum() - self.bonuses.sum())


class Priced(NamedTuple):
    """Prices at which no allowed fair cluster has a profit, and the exact pricing that showed it."""

    prices: Floats
    penalties: Floats
    rows: Ints
    search: Block

    @property
    def most_joined(self) -> float:
        return float(self.prices.sum())


@dataclass(eq=False)
class Trail:
    """One node. Below a `listed` one, pricing is a scan."""

    priced: Priced | None = None  # the lowest prices proven here
    listed: Priced | None = None
    scans: list[Scan] = field(default_factory=list)
    split: "tuple[int, int, Trail, Trail] | None" = (
        None  # a pair, and the subtrees with it together and apart
    )
    decided: bool = False  # only one clustering was left


@dataclass(frozen=True, eq=False)
class TreeProof:
    """The tree behind a bound, for the instance with its weights capped. Prices are whole at `scale`."""

    cap: int
    scale: int
    root: Trail
