"""Compile every kernel ahead of its first use."""

import importlib
import re
from pathlib import Path

from faircc_opt.runtime.compiled import KERNELS, load_kernels

_PACKAGE = Path(__file__).parents[1]


def compile_all() -> int:
    """After this, no run on this machine compiles. Returns the number of kernels."""
    for path in sorted(_PACKAGE.rglob("*.py")):
        if re.search(rb"(?m)^@(plain_)?kernel\b", path.read_bytes()):
            importlib.import_module(".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts))
    load_kernels()
    return len(KERNELS)
