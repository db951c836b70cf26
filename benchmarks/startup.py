"""Start-up, and solving, beside another checkout."""

import os
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.harness import measure
from benchmarks.report import geometric_mean, print_row

_ROOT = Path(__file__).parents[1]


def beside_checkout(harness):
    """The karate club, cold and warm, and the cases of the suite `exact`, here and in --beside."""
    if harness.beside is None:
        print("Skipped: it needs --beside FOLDER.")
        return
    with tempfile.TemporaryDirectory() as caches:

        def both(cache, *arguments):
            settings = ({"NUMBA_CACHE_DIR": f"{caches}/{cache}{side}"} for side in range(2))
            return [
                measure("faircc_opt", "solve", *arguments, "--json", cwd=folder, env=os.environ | own)
                for folder, own in zip((_ROOT, harness.beside), settings, strict=True)
            ]

        print_row("", "this", "beside", "ratio")
        for name, runs in (("cold", [0, 1]), ("warm", [0] * 11)):
            walls = [[run.wall for run in both(cache, _ROOT / "instances/karate.json")] for cache in runs]
            this, other = map(median, zip(*walls, strict=True))
            print_row(f"karate club, {name}: wall seconds", this, other, this / other)
        for suite in ("n30", "n60", "n90", "pace", "cplib"):
            seconds = [[run.seconds for run in both(0, harness.file(case))] for case in harness.cases(suite)]
            if seconds:
                this, other = map(geometric_mean, zip(*seconds, strict=True))
                print_row(f"{suite}: seconds, geometric mean", this, other, this / other)
