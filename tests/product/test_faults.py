"""Interrupts and broken surroundings, in real processes."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from faircc_opt import read, solve, write
from faircc_opt.model import MissingExtraError, import_extra
from faircc_opt.study.generators.recipes import generate

SMALL = Path(__file__).parents[2] / "instances" / "theorem2.json"
HARD = ("random", 90, "1:1-2")


def python(*arguments, **environment):
    command, env = [sys.executable, *map(str, arguments)], os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("method", ["auto", "ilp", "search", "lp-round"])
def test_ctrl_c_returns_the_best_so_far(method):
    signalled = []

    def press_once(_):
        if not signalled:
            signalled.append(signal.raise_signal(signal.SIGINT))

    result = solve(generate(*HARD), method=method, time_limit=60, progress=press_once)
    assert (result.interrupted, result.fair, result.status) == (True, True, "feasible")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("stop", "send"), [(signal.SIGINT, os.killpg), (signal.SIGTERM, os.kill), (signal.SIGHUP, os.killpg)]
)
def test_a_stop_keeps_the_answer_and_leaves_no_process_and_no_file(tmp_path, stop, send):
    write(generate(*HARD), tmp_path / "hard.json")
    (scratch := tmp_path / "scratch").mkdir()
    flags = ["--method", "ilp", "--time-limit", "60", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "faircc_opt", "solve", tmp_path / "hard.json", *flags],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as run:
        assert any("integer program" in line for line in run.stderr)  # progress shows on a long run
        for _ in range(1 if stop == signal.SIGINT else 2):  # `timeout` and shells send theirs twice
            send(run.pid, stop)
        result = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, result["interrupted"], result["fair"]) == (0, True, True)
    assert not list(scratch.iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)


def test_a_closed_terminal_does_not_lose_the_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "faircc_opt", "solve", SMALL, "-o", tmp_path / "r.json"]
    subprocess.run(command, stdout=writer, stderr=writer, timeout=300)
    os.close(writer)
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "optimal"


def test_a_run_under_nohup_ignores_the_hangup():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        result = solve(read(SMALL), method="search", progress=lambda _: signal.raise_signal(signal.SIGHUP))
    finally:
        signal.signal(signal.SIGHUP, before)
    assert not result.interrupted


def test_a_small_run_loads_only_what_it_uses():
    program = "import sys, faircc_opt as f; f.solve(f.read(sys.argv[1])); print(*sys.modules)"
    loaded = set(python("-c", program, SMALL.with_name("karate.json")).stdout.split())
    assert "highspy" in loaded
    assert not loaded & {
        "networkx",
        "pulp",
        "ortools",
        "matplotlib",
        "scipy.optimize",
        "numba.np.arraymath",
        "faircc_opt.io.tables.building",
    }


def test_only_the_first_run_compiles(tmp_path):
    command = ("-m", "faircc_opt", "solve", SMALL, "--method", "enumeration")
    first, second = (python(*command, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "Compiling" in first.stderr
    assert (second.stderr, second.returncode) == ("", 0)


@pytest.mark.skipif(numba.version_info.short < (0, 62), reason="the cache's folders cannot be chosen")
def test_no_writable_cache_folder_is_no_error(tmp_path):
    # Permissions do not bind root, so the only cache folder on offer is put under a file.
    (tmp_path / "file").touch()
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    run = python("-m", "faircc_opt", "solve", SMALL, "--method", "enumeration", **settings)
    assert "Set NUMBA_CACHE_DIR" in run.stderr
    assert "proven optimal" in run.stdout


def test_help_loads_no_solver():
    imports = python("-X", "importtime", "-m", "faircc_opt", "--help")
    assert "worst-case" in imports.stdout
    assert "numpy" not in imports.stderr


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[dask\]"'):
        import_extra("distributed", "dask", "--scheduler")
