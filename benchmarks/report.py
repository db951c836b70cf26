"""Rows printed as they end, and the figures that summaries share."""

import math
from collections.abc import Iterable


def print_row(*cells: object, first_width: int = 38, width: int = 9) -> None:
    texts = [
        "-" if cell is None else f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells
    ]
    print(texts[0].ljust(first_width), *(text.rjust(width) for text in texts[1:]), flush=True)


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))
