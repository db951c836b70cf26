"""The wheel holds the whole product. `.ci/install` also installs it, with its dependencies, from scratch."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        names = {Path(name).name for name in archive.namelist()}
    assert {"py.typed", "LICENSE", "entry_points.txt"} <= names
    assert not [name for name in names if name.endswith((".nbi", ".nbc", ".pyc"))]
    program = "import faircc_opt.cli as cli, sys; print(cli.__file__, file=sys.stderr); cli.main()"
    arguments = ["solve", ROOT / "instances" / "karate.json", "--method", "matching", "--json"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert run.stderr.startswith(str(tmp_path / "site"))
    assert json.loads(run.stdout)["fair"]
