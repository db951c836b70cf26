"""Text and numbers on a terminal."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context


def printable(text: str) -> str:
    """One line of text with its control characters spelled out, so that a terminal cannot act on them."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def amount_text(amount: float, *, down: bool = False) -> str:
    """A cost in up to 12 digits. A bound is rounded `down`, so that it holds as it is shown."""
    if isinstance(amount, int):
        return str(amount)
    digits = Context(12, ROUND_FLOOR if down else ROUND_HALF_EVEN).create_decimal(repr(float(amount)))
    return f"{float(digits):.12g}"


def proven_text(words: str, tolerance: float) -> str:
    return f"{words} to within {10.0 ** math.ceil(math.log10(tolerance)):g}" if tolerance else words


def shortened(text: str, most: int) -> str:
    """At most so many characters. Both ends stay, as long names often differ only at one."""
    return (
        text
        if len(text) <= most
        else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[most // 2 + 1 - most :]}"
    )
