"""The files in which a study saves a graph, and the proof of its optimum."""

import re
from pathlib import Path

from faircc_opt.io import write
from faircc_opt.io.atomic import write_bytes
from faircc_opt.model import Result


def file_name(*words: object) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", "-".join(str(word)[:40] for word in words)).strip("-") + ".json"


def save_with_proof(result: Result, path: Path) -> None:
    """Write the instance, with its constraint, to `path`; and the proof, if there is one, beside it."""
    write(result.instance.with_fairness(result.fairness), path, format="json")
    if result.proof:
        write_bytes(path.with_suffix(".proof"), result.proof)
