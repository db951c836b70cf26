"""Users' text on a terminal."""


def printable(text: str) -> str:
    """One line of text with its control characters spelled out, so that a terminal cannot act on them."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
