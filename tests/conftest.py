import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from faircc_opt.cli import main
from faircc_opt.runtime.compiled import KERNELS

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """A background job starts with Ctrl-C ignored, and so would its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def nothing_compiles_by_surprise():
    """A call with other types than a kernel declares would work, but stall a user's run to compile."""
    before = {kernel.name: len(kernel.dispatcher.signatures) for kernel in KERNELS}
    yield
    for kernel in KERNELS:
        signatures = kernel.dispatcher.signatures
        assert len(signatures) <= max(1, before.get(kernel.name, 0)), (kernel.name, signatures[-1])


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public tables and graphs, which is not part of the project."""
    folder = os.environ.get("FAIRCC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FAIRCC_DATA does not name the data folder")
    return Path(folder).resolve()


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def faircc(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def file(tmp_path):
    """Save text or bytes under a name, and give the path."""

    def save(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
