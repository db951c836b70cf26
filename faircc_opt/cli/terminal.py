"""What commands print. Answers go to stdout; progress and errors go to stderr."""

import json
import sys
from typing import Any, TextIO


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def print_lines(*lines: str, file: TextIO | None = None) -> None:
    from faircc_opt.model.text import printable

    print("\n".join(map(printable, lines)), file=file, flush=True)


def print_message(text: str) -> None:
    """Print plain text on stderr."""
    print_lines(*text.split("\n"), file=sys.stderr)
