"""`python -m benchmarks [SUITE...]`. Run it with nothing else on the machine."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import agreement, bounds, exact, scale, search
from benchmarks.harness import Harness

SUITES = {
    "exact": exact.proofs,
    "reach": exact.reach,
    "textbook": exact.beside_textbook,
    "search": search.search,
    "matching": search.matching,
    "bounds": bounds.gaps,
    "published": bounds.published,
    "whole-lp": bounds.beside_whole_lp,
    "scale": scale.growth,
    "agreement": agreement.agreement,
}


def main() -> None:
    data = os.environ.get("FAIRCC_DATA")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"default: all of {', '.join(SUITES)}")
    parser.add_argument("--data", type=Path, default=data, required=not data, help="default: $FAIRCC_DATA")
    parser.add_argument("--seed", type=int, default=0, help="seed of the table samples")
    parser.add_argument("--only", default="", help="keep the cases whose name matches this pattern")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--best", type=Path, default="build/best-known.json", help="the best costs seen")
    options = parser.parse_args()
    for name in set(options.suites) - set(SUITES):
        parser.error(f"{name} is no suite. Use some of {', '.join(SUITES)}.")
    with tempfile.TemporaryDirectory() as folder:
        harness = Harness(options, Path(folder))
        harness.warm_up()
        for name in options.suites or SUITES:
            print(f"\n== {name}, seed {options.seed}: {SUITES[name].__doc__}", flush=True)
            SUITES[name](harness)


if __name__ == "__main__":
    main()
