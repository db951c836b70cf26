"""Which reader or writer a file gets."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from faircc_opt.io import atomic, cplib, instance_json, pace, results
from faircc_opt.io.options import FilePath, ReadOptions
from faircc_opt.io.source import Source
from faircc_opt.model import Fairness, Instance, Result


@dataclass(frozen=True, eq=False)
class Loaded:
    instance: Instance
    fairness: Fairness | None = None
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    def check_output(self, path: FilePath) -> None:
        results.check_result_path(path)

    def write_result(self, result: Result, path: FilePath) -> None:
        results.write_result(result, path, extra={"input": self.details})


def load(path: FilePath, fairness: Fairness | None = None, seed: int = 0, **options: Any) -> Loaded:
    source = Source(Path(path), ReadOptions(**options))
    reader = {".json": instance_json.read_json, ".gr": pace.read_pace}.get(
        source.path.suffix, cplib.read_cplib
    )
    return Loaded(reader(source), fairness, tuple(source.notes))


def read(path: FilePath, **options: Any) -> Instance:
    return load(path, **options).instance


def write(instance: Instance, path: FilePath, *, format: str | None = None, colors: Any = None) -> None:
    atomic.write_text(path, instance_json.json_text(instance))
