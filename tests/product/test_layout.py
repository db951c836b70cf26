"""Imports point one way, and each third-party solver is touched in one place."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "faircc_opt"
MAY_IMPORT = {
    "model": "",
    "io": "model",
    "approx": "model",
    "search": "model",
    "bounds": "model approx",
    "exact": "model approx search bounds",
    "solver": "model approx search bounds exact",
    "estimator": "model io solver",
    "study": "model io approx search bounds exact solver",
    "cli": "model io exact solver study",
}


def imports():
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((file, (prefix + name.name).split(".")) for name in node.names)


def test_imports_point_one_way():
    against = set()
    for file, (top, *rest) in imports():
        own = file.split("/")[0].removesuffix(".py")
        inside = top == "faircc_opt" and own in MAY_IMPORT and rest[0] in MAY_IMPORT
        if inside and rest[0] not in (own, *MAY_IMPORT[own].split()):
            against.add((file, rest[-1]))
    assert against == {("model/instance.py", "read_table")}  # for the name Instance.from_table


@pytest.mark.parametrize(
    ("library", "homes"),
    [
        ("numba", {"model/compiled.py"}),
        ("ortools", {"approx/flow.py"}),
        ("highspy", {"bounds/highs.py"}),
        ("pulp", {"exact/ilp_model.py", "exact/cbc.py"}),
    ],
)
def test_a_solver_is_touched_in_one_place(library, homes):
    assert {file for file, (top, *_) in imports() if top == library} == homes
