"""What to do about colours so rare that a constraint leaves little or nothing to choose."""

from faircc_opt.io.source import shown
from faircc_opt.io.tables.rows import shown_flag
from faircc_opt.model import Fairness, Instance

_RARE = 25  # a colour with under one row in this many forces clusters of more rows than that


def rare_color_advice(instance: Instance, fairness: Fairness) -> str | None:
    """What to do when every cluster needs a colour so rare that hardly any clustering is left."""
    counts = instance.color_counts
    needed = {str(color) for color, low, _ in (*fairness.ratios, *fairness.shares) if low != 0}
    rarest = min(sorted(needed), key=counts.__getitem__, default=None)
    if rarest is None or counts[rarest] * _RARE >= instance.n:
        return None
    return (
        f"Every cluster must hold the colour {shown(rarest)}, which only {counts[rarest]:,} of "
        f"{instance.n:,} rows have, so the number of clusters is at most {counts[rarest]:,}. "
        f"{common_colors_advice(counts)}"
    )


def common_colors_advice(counts: dict[str, int]) -> str:
    order = sorted(counts, key=lambda color: (-counts[color], color))
    common = [color for color in order if counts[color] * _RARE >= sum(counts.values())]
    keep = common if 2 <= len(common) < len(order) else order[:-1]
    fewer = (
        f"Leave out rare colours with --keep-colors {shown_flag(keep)}, or bound"
        if len(keep) > 1
        else "Bound"
    )
    return f"{fewer} only the shares that matter, with --share or --max-share."
