"""Names that a package offers without importing them until they are asked for."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any


def imported(path: str) -> Any:
    """What a dotted path below `faircc_opt` names."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"faircc_opt.{module}"), name)


def on_first_use(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A `__getattr__` for a module. `homes` gives each name's own module, below `faircc_opt`."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return imported(f"{homes[name]}.{name}")

    return find
