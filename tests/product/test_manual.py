"""The manual's `python` and `sh` examples run, page by page, and its links lead somewhere."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "instances" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.M | re.S)


def name(page):
    return page.relative_to(ROOT).as_posix()


def all_examples():
    """Today's pages, and those of each release that have changed since."""
    found = {name(page): EXAMPLE.findall(page.read_text()) for page in PAGES}
    for path in sorted(Path(__file__).with_name("released").glob("*-manual.json")):
        for page, examples in json.loads(path.read_text()).items():
            old = [tuple(example) for example in examples]
            if not any(own[: len(old)] == old for own in found.values()):
                found[f"{path.stem}/{page}"] = old
    return [pytest.param(examples, id=page) for page, examples in found.items() if examples]


@pytest.mark.parametrize("examples", all_examples())
def test_the_examples_run(examples, faircc, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in examples:
        if language == "python":
            exec(text, names)
            continue
        for line in text.splitlines():
            if line.startswith("faircc "):
                run = faircc(*shlex.split(line, comments=True)[1:])
                assert run.code == 0, (line, run.err)
            else:
                assert subprocess.run(line, shell=True).returncode == 0, line


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = Path(os.path.normpath(page.parent / file)) if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
