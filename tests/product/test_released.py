"""A program written against a release keeps working.

`released/COMMIT.json` lists what a release offered, and `released/COMMIT-manual.json` holds its manual's
examples. To record a release, run `python tests/product/test_released.py COMMIT` at that commit.
"""

import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import pytest
import typer

import faircc_opt
from faircc_opt.cli import build_app

RELEASED = Path(__file__).with_name("released")
OFFERS = [json.loads(path.read_text()) for path in sorted(RELEASED.glob("???????.json"))]


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    plain = (bool, int, float, str, type(None))
    return [
        [each.name, each.kind.name]
        + (
            []
            if each.default is each.empty
            else [repr(each.default) if isinstance(each.default, plain) else "..."]
        )
        for each in found
    ]


def members(value):
    """The path and parameters of a value, and of a class's public members."""
    yield "", parameters(value) if inspect.isfunction(value) or inspect.isclass(value) else None
    if inspect.isclass(value) and value.__module__.startswith("faircc_opt"):
        for name in sorted({*vars(value), *getattr(value, "__annotations__", ())}):
            if not name.startswith("_"):
                member = getattr(value, name, None)
                yield f".{name}", parameters(member) if inspect.isroutine(member) else None


def offered(path):
    module, _, name = path.partition(":")
    value = getattr(__import__(module, fromlist=[name]), name)  # as `from module import name` does
    return {path + member: each for member, each in members(value)}


def flags():
    commands = typer.main.get_command(build_app()).commands
    return {name: sorted(flag for each in c.params for flag in each.opts) for name, c in commands.items()}


def accepts(new, old):
    """Whether every call that fitted the old parameters fits the new ones, and means the same."""
    ordered = [each[0] for each in old if each[1].startswith("POSITIONAL")]
    known = {each[0]: each for each in new}
    kept = all(name in known and default in ([], known[name][2:]) for name, _, *default in old)
    added = [each for each in new if each[0] not in {name for name, *_ in old}]
    in_order = [each[0] for each in new if each[1].startswith("POSITIONAL")][: len(ordered)] == ordered
    return kept and in_order and all(each[2:] or each[1].startswith("VAR") for each in added)


@pytest.mark.parametrize("offer", OFFERS)
def test_released_names_and_signatures(offer):
    roots = {re.match(r".*:\w+", path)[0] for path in offer["names"]}
    now = {path: each for root in roots for path, each in offered(root).items()}
    assert [path for path in offer["names"] if path not in now] == []
    assert [path for path, old in offer["names"].items() if old and not accepts(now[path], old)] == []


@pytest.mark.parametrize("offer", OFFERS)
def test_released_flags(offer):
    now = flags()
    assert [
        (name, flag) for name, old in offer["flags"].items() for flag in old if flag not in now[name]
    ] == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1: 0,
        lambda a, c=1: 0,
        lambda a, b=2: 0,
        lambda a, b: 0,
        lambda a, *, b=1: 0,
        lambda a, b=1, *, c: 0,
    ],
)
def test_a_breaking_change_is_noticed(changed):
    old = parameters(lambda a, b=1: 0)
    assert accepts(parameters(lambda a, b=1, c=2: 0), old)
    assert not accepts(parameters(changed), old)


def record(commit):
    root = Path(faircc_opt.__file__).parents[1]
    pages = [root / "README.md", root / "instances/README.md", *sorted(root.glob("docs/**/*.md"))]
    notebooks = [json.loads(path.read_text()) for path in sorted(root.glob("notebooks/*.ipynb"))]
    texts = [page.read_text() for page in pages] + [
        "".join(c["source"]) for n in notebooks for c in n["cells"]
    ]
    paths = set()
    for found in [None, *pkgutil.walk_packages(faircc_opt.__path__, "faircc_opt.")]:
        module = importlib.import_module(found.name) if found else faircc_opt
        paths |= {f"{module.__name__}:{name}" for name in getattr(module, "__all__", ())}
    for text in texts:
        for module, names in re.findall(r"from (faircc_opt[\w.]*) import ([\w, ]+)", text):
            paths |= {f"{module}:{name.strip()}" for name in names.split(",")}
        for module, name in re.findall(r"`(faircc_opt[a-z_.]*)\.(\w+)", text):
            paths.add(f"{module}:{name}")
    names = {path: each for root_path in sorted(paths) for path, each in offered(root_path).items()}
    lines = ",\n".join(f"{json.dumps(path)}: {json.dumps(each)}" for path, each in names.items())
    (RELEASED / f"{commit}.json").write_text(
        f'{{"flags": {json.dumps(flags())},\n"names": {{\n{lines}\n}}}}\n'
    )
    example = re.compile(r"^```(python|sh)\n(.*?)^```", re.M | re.S)
    examples = {page.relative_to(root).as_posix(): example.findall(page.read_text()) for page in pages}
    (RELEASED / f"{commit}-manual.json").write_text(json.dumps(examples, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
