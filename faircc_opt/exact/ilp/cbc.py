"""Running CBC on a PuLP model, under a time limit that holds.

PuLP's own `solve()` waits for as long as CBC takes, and can call a run that timed out optimal.
"""

import math
import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from faircc_opt.model import Floats, SolverError
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.processes import run_child

_HEADER = struct.Struct("=iid")  # rows, columns and objective, at the head of CBC's binary solution
_INSTALL = "Put cbc on the PATH, set FAIRCC_CBC to its path, or use --method exact, which needs no CBC."
_TRIAL_SECONDS = 10


class Stopped(Exception):
    """The budget ended before CBC gave an answer."""


class Crashed(Exception):
    """CBC ended without a readable answer."""


class Outcome(NamedTuple):
    """What CBC says. `finished` means that it ran to its end: to an optimum, unless `infeasible`."""

    finished: bool
    infeasible: bool
    values: dict[str, float]
    duals: Floats


def find_cbc() -> str:
    """The CBC that FAIRCC_CBC names. With none named, the first that runs: PuLP's own, or one on the PATH."""
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", "")
    named = os.environ.get("FAIRCC_CBC")
    faults = []
    for candidate in [named] if named else filter(None, [bundled, "cbc"]):
        path = shutil.which(candidate)
        if path is not None and (fault := _fault(path)) is None:
            return os.path.abspath(path)  # noqa: PTH100 (a link keeps its name)
        faults.append(f"{candidate} {'was not found' if path is None else fault}")
    raise SolverError(f"No CBC solver can be run: {'; '.join(faults)}. {_INSTALL}")


def _fault(program: str) -> str | None:
    """Why a program is no working CBC. PuLP's, for one, is built for Intel processors on every Mac."""
    try:
        trial = subprocess.run(
            [program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_TRIAL_SECONDS
        )
    except OSError as error:
        return f"does not start ({error.strerror})"
    except subprocess.TimeoutExpired:
        return "does not answer"
    if trial.returncode:
        return f"ends with exit code {trial.returncode}"
    return None if b"cbc" in trial.stdout.lower() else "is not CBC"


class Cbc:
    """A series of CBC runs in one scratch folder. Each LP starts from the basis of the one before."""

    def __init__(self, budget: Budget) -> None:
        self._program, self._budget = find_cbc(), budget
        try:
            self._scratch = tempfile.TemporaryDirectory(prefix="faircc-")
        except OSError as error:
            raise SolverError(f"CBC needs a scratch folder: {error}. Set TMPDIR to one.") from error
        self._folder = Path(self._scratch.name)

    def close(self) -> None:
        self._scratch.cleanup()

    def relax(self, problem: Any) -> Outcome:
        """Solve the LP relaxation."""
        warm = ["-basisIn", "basis"] if (self._folder / "basis").exists() else []
        return self._run(problem, ["-presolve", "off", *warm, "-dualSimplex", "-basisOut", "basis"], False)

    def branch(self, problem: Any, options: list[str]) -> Outcome:
        """Solve the integer program. CBC is asked to stop early, so that it can hand over what it has."""
        own = self._budget.part(0.9)
        limit = ["-timeMode", "elapsed", "-seconds", str(own.remaining())]
        options = [*options, *(limit if math.isfinite(own.remaining()) else [])]
        outcome = self._run(problem, [*options, "-ratioGap", "0", "-solve"], True)
        return outcome._replace(finished=outcome.finished and not own.expired())

    def _run(self, problem: Any, options: list[str], integer: bool) -> Outcome:
        status, numbers = self._folder / "status", self._folder / "numbers"
        status.unlink(missing_ok=True)
        numbers.unlink(missing_ok=True)
        command = [self._program, "model.mps", *options, "-solution", "status", "-saveSolution", "numbers"]
        if self._budget.expired():
            raise Stopped
        try:
            variables = problem.writeMPS(str(self._folder / "model.mps"), mip=integer)
            code = run_child(command, self._folder, self._budget)
        except OSError as error:
            raise SolverError(f"CBC could not be run: {error}. {_INSTALL}") from error
        if code is None:
            raise Stopped
        if code != 0:
            raise Crashed(f"exit code {code}")
        return _read(status, numbers, [variable.name for variable in variables], problem.numConstraints())


def _read(status: Path, numbers: Path, names: list[str], rows: int) -> Outcome:
    """The text solution rounds to eight digits, so only its verdict is read; numbers come in binary."""
    try:
        verdict = status.read_text(errors="replace").partition(" - ")[0].strip().lower()
        body = np.frombuffer(numbers.read_bytes(), dtype=np.float64, offset=_HEADER.size)
    except (OSError, ValueError) as error:
        raise Crashed("no solution file") from error
    if len(body) != 2 * (rows + len(names)) or not np.isfinite(body).all():
        raise Crashed("a broken solution file")
    infeasible = verdict in ("infeasible", "integer infeasible")
    values = dict(zip(names, body[2 * rows :].tolist(), strict=False))
    return Outcome(infeasible or verdict == "optimal", infeasible, values, body[rows : 2 * rows])
