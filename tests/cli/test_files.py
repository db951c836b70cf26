"""Users' own files, from the command line to the answer and back."""

import csv
import json
from pathlib import Path

import pytest

PEOPLE = Path(__file__).parents[2] / "instances" / "people.csv"
QUICK = ("--method", "matching", "--threads", 1)


def test_the_example_table_converts(faircc):
    run = faircc("convert", PEOPLE, "--color-column", "sex")
    assert (run.json["n"], len(run.json["positive_edges"])) == (24, 69)
    assert "Colours, from sex: Female: 12, Male: 12" in run.err


def test_a_samples_rows_are_written_back_and_verified(faircc, tmp_path):
    flags, path = ("--color-column", "sex", "--sample", 12), tmp_path / "clusters.csv"
    solved = faircc("solve", PEOPLE, *flags, *QUICK, "-o", path, "--json").json
    header, *people = PEOPLE.read_text().splitlines()
    rows = zip(solved["input"]["rows"], solved["labels"], strict=True)
    assert path.read_text().splitlines() == [f"{header},cluster", *(f"{people[k - 1]},{c}" for k, c in rows)]
    checked = faircc("verify", PEOPLE, path, *flags, "--json")
    assert (checked.code, checked.json["cost"]) == (0, solved["cost"])
    assert faircc("verify", PEOPLE, path, *flags, "--seed", 1).code == 2


@pytest.mark.parametrize(
    ("column", "message"),
    [("gender", "columns are: sex, x"), ("sex", "line 3, column 'sex': this row has no")],
)
def test_a_missing_column_or_colour_is_named(faircc, file, column, message):
    run = faircc("solve", file("t.csv", "sex,x\nF,1\n,2\n"), "--color-column", column)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_formulas_and_markup_stay_text(faircc, file, tmp_path):
    table, path = file("t.csv", "sex,[/b]\n=1+1,1\n[red],2\n"), tmp_path / "out.csv"
    run = faircc("solve", table, "--color-column", "sex", *QUICK, "-o", path)
    assert "=1+1: 1, [red]: 1" in run.out and "=1+1: 1, [red]: 1" in run.err and "[/b]" in run.err
    with path.open() as written:
        assert [row[0] for row in csv.reader(written)] == ["sex", "'=1+1", "[red]"]
    assert faircc("verify", table, path, "--color-column", "sex").code == 0
    assert "sex, [/b]" in faircc("solve", table, "--color-column", "[red]").err


def test_overlapping_groups_are_solved_and_bounded(faircc, file):
    colors = ["0,3", "0,4", "1,3", "1,4"]
    graph = file("g.json", json.dumps({"colors": colors, "positive_edges": [[0, 1], [2, 3]]}))
    flags = ("--share", "0=0.5-0.5,3=0.5-0.5", "--threads", 1, "--json")
    solved = faircc("solve", graph, "--method", "enumeration", *flags).json
    assert (solved["cost"], solved["fair"]) == (4, True)  # {0, 3} and {1, 2}, or all four together
    assert 0 < faircc("bound", graph, "--method", "lp", *flags).json["lower_bound"] <= 4


@pytest.mark.parametrize(
    ("name", "column", "rare"),
    [("adult", "race", "Other"), ("bank", "marital", None), ("compas", "race", "Native American"),
     ("meps", "ethnicity", None)],
)  # fmt: skip
def test_the_public_tables_solve_as_they_are(faircc, data_dir, name, column, rare):
    table = data_dir / "tables" / f"{name}.csv"
    run = faircc("solve", table, "--color-column", column, "--sample", 1000, *QUICK, "--json")
    assert (run.code, run.json["fair"], len(run.json["labels"])) == (0, True, 1000)
    assert ("--keep-colors" in run.err) == (rare is not None)
    assert rare is None or f"must hold the colour {rare!r}" in run.err


@pytest.mark.parametrize(
    "arguments",
    [["solve", "-o", "r.graphml"], ["solve", "-o", "r.JPG"], ["solve", "-o", "r.json.gz"],
     ["bound", "-o", "r.csv"], ["solve", "--proof", "r.pdf"],
     ["convert", "r.png", "--to", "json"], ["convert", "r.net"]],
)  # fmt: skip
def test_no_output_belies_its_suffix(faircc, file, tmp_path, monkeypatch, arguments):
    graph = file("g.txt", "a b\n")
    monkeypatch.chdir(tmp_path)
    run = faircc(arguments[0], graph, *arguments[1:])
    assert (run.code, run.out, list(tmp_path.iterdir())) == (2, "", [graph])
    assert "name" in run.err


def test_an_unfair_clustering_is_called_so(faircc):
    arguments = ("solve", "instances/karate.json", "--method", "cc")
    assert faircc(*arguments, "--json").json["status"] == "unfair"
    assert "gap" not in (out := faircc(*arguments).out) and "bound" not in out


def test_overlapping_groups_get_advice_that_works(faircc, file):
    graph = file("g.json", '{"colors": ["a,x", "b,y", "a,y", "b,x"], "positive_edges": [[0, 1], [2, 3]]}')
    assert "--share a=0.4-0.63" in faircc("solve", graph).out
    assert "--share a=0.4-0.63" in faircc("bound", graph).err
    assert faircc("solve", graph, "--share", "a=0.4-0.63", "--json").json["notes"] == []
