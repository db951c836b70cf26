"""What commands print. Answers go to stdout; progress and errors go to stderr."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def print_lines(*lines: str, file: TextIO | None = None) -> None:
    from faircc_opt.model.text import printable

    print("\n".join(map(printable, lines)), file=file, flush=True)


def print_message(text: str) -> None:
    """Print plain text on stderr."""
    with suppress(OSError):  # the terminal has been closed, and the run may still have a file to write
        print_lines(*text.split("\n"), file=sys.stderr)


@contextmanager
def then_writing(path: Path | None, write: Callable[[Path], None]) -> Iterator[None]:
    """Print an answer, then write its file. Neither a full disk nor a closed terminal loses it."""
    try:
        yield
    finally:
        if path is not None:
            write(path)
