"""Each measurement is a process of its own, started as a user would, with its wall time and peak memory."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Case, load
from faircc_opt import io
from faircc_opt.io.atomic import write_text


@dataclass(frozen=True)
class Run:
    """`seconds` is the solver's own time, and `wall` adds starting Python and reading the input."""

    cost: int | None
    lower_bound: float
    seconds: float
    wall: float
    megabytes: float
    output: dict

    @property
    def proven(self) -> bool:
        return self.cost == self.lower_bound


def measure(module: str, *arguments: object) -> Run:
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.stopwatch", *command], capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"This failed: {' '.join(command)}\n{done.stderr}")
    *_, answer, usage = done.stdout.splitlines()
    output, (wall, megabytes) = json.loads(answer), map(float, usage.split())
    if output.get("fair") is False:
        raise SystemExit(f"This gave an unfair clustering: {' '.join(command)}")
    return Run(output.get("cost"), output["lower_bound"], output["seconds"], wall, megabytes, output)


class Harness:
    """Runs cases, keeps the least cost seen for each, and stops at a bound above that."""

    def __init__(self, options, folder: Path) -> None:
        self.data, self.seed, self.folder = options.data, options.seed, folder
        self._only, self._best_file = options.only, options.best
        self._threads = ["--threads", options.threads] if options.threads else []

    def wanted(self, name: str) -> bool:
        return bool(re.search(self._only, name))

    def cases(self, suite: str) -> list[Case]:
        return [case for case in load(suite, self.seed, self.data) if self.wanted(case.name)]

    def warm_up(self) -> None:
        """Compile before anything is timed."""
        for method in ("exact", "lp-round", "search"):
            self.faircc("solve", Path(__file__).parents[1] / "instances" / "karate.json", "--method", method)

    def faircc(self, *arguments: object) -> Run:
        return measure("faircc_opt", *arguments, *self._threads, "--json")

    def solve(self, case: Case, method: str, limit: float, *flags: object) -> Run:
        run = self.faircc("solve", self._file(case), "--method", method, "--time-limit", limit, *flags)
        return self._checked(case, run)

    def bound(self, case: Case, method: str, limit: float) -> Run:
        return self._checked(
            case, self.faircc("bound", self._file(case), "--method", method, "--time-limit", limit)
        )

    def textbook(self, case: Case, solver: str, limit: float) -> Run:
        return self._checked(case, measure("benchmarks.textbook", self._file(case), solver, limit))

    def best_known(self, case: Case) -> int | None:
        costs = (case.best_known, self._best().get(self._key(case)))
        return min((cost for cost in costs if cost is not None), default=None)

    def _checked(self, case: Case, run: Run) -> Run:
        best = self.best_known(case)
        if run.cost is not None and (best is None or run.cost < best):
            if case.proven:
                raise SystemExit(f"{case.name}: the cost {run.cost} is below the proven optimum, {best}.")
            best = run.cost
            self._best_file.parent.mkdir(exist_ok=True)
            write_text(self._best_file, json.dumps(self._best() | {self._key(case): best}))
        if best is not None and run.lower_bound > best:
            raise SystemExit(f"{case.name}: the bound {run.lower_bound} is above a known cost, {best}.")
        return run

    def _best(self) -> dict[str, int]:
        return json.loads(self._best_file.read_text()) if self._best_file.exists() else {}

    def _key(self, case: Case) -> str:
        return f"{case.name}, seed {self.seed}"

    def _file(self, case: Case) -> Path:
        path = self.folder / f"{case.name}.json"
        if not path.exists():
            io.write(case.instance.with_fairness(case.fairness), path)
        return path
