"""What commands print. Answers go to stdout; progress and errors go to stderr."""

import json
import sys
from typing import Any


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def print_message(text: str) -> None:
    """Print plain text on stderr."""
    from faircc_opt.model.text import printable

    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)
