"""Rows printed as they end, and the figures that summaries share."""

import math
import resource
import sys
from collections.abc import Iterable


def print_row(*cells: object, first_width: int = 40, width: int = 10) -> None:
    texts = [
        "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells
    ]
    print(texts[0].ljust(first_width), *(text.rjust(width) for text in texts[1:]), flush=True)


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def peak_megabytes() -> float:
    """The most memory that this process, or any one of its finished children, has held."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
