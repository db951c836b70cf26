"""Solvers that cannot be interrupted run as child processes, which can be killed."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from faircc_opt.runtime.budget import Budget

_POLL_SECONDS = 0.02


def run_child(
    command: Sequence[str], folder: Path, budget: Budget, env: Mapping[str, str] | None = None
) -> int | None:
    """Run a command in `folder`, silently. Returns its exit code, or None if the budget ended first."""
    silent = subprocess.DEVNULL
    child = subprocess.Popen(command, cwd=folder, env=env, stdin=silent, stdout=silent, stderr=silent)
    try:
        while not budget.expired():
            try:
                code = child.wait(_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                continue
            # Ctrl-C reaches the child too, and what it wrote on the way out is not to be trusted.
            return None if budget.interrupted else code
        return None
    finally:
        child.kill()
        child.wait()


def same_imports() -> dict[str, str]:
    """The environment in which a child Python finds the modules that this one does, from any folder."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
