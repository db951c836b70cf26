import csv
import json
from pathlib import Path

import numpy as np
import pytest

from faircc_opt import io
from faircc_opt.model import Answer, Fairness, InputError, Instance, Result

FIXTURES = Path(__file__).parent / "fixtures"
NAMED = Instance.from_edges(
    4, [[0, 1], [2, 3]], colors=["=r", "[red]"] * 2, names=["a", "=1+1", "#c", "d\ne"]
)
PLAIN = Instance.from_edges(4, [[0, 1], [2, 3]])


def result_of(instance, labels):
    return Result.checked(instance, Fairness(), Answer(np.array(labels)), method="test", seed=0, seconds=0)


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "text",
    [
        '{"labels": [5, 5, -1, 2]}',
        '["x", "x", "y", "z"]',
        "[[1, 0], [2], [3]]",
        '{"labels": {"3": 0, "0": 1, "1": 1, "2": 2}}',
        "7\n7\n8\n9\n",
        "7\r\n7.0\r\n8\r\n9\r\n",
        "7.000e+00\n7.000e+00\n8.000e+00\n9.000e+00\n",
        "cluster\n7\n7\n8\n9\n",
        "7 7 8 9\n",
        "3 z\n0 x\n1 x\n2 y\n",
        "4\tz\n1\tx\n2\tx\n3\ty\n",
        "cluster;node\n9;3\n7;0\n7;1\n8;2\n",
        "age,cluster\n3,7\n2,7\n1,8\n0,9\n",
    ],
)
def test_anyones_clustering(file, text):
    claim = io.read_result(file("result.txt", text), PLAIN)
    assert claim.labels.tolist() == [0, 0, 1, 2]
    assert (claim.cost, claim.lower_bound, claim.status, claim.fair, claim.fairness) == (None,) * 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[0, 0, 1]", "3 entries for 4 nodes"),
        ('{"cost": 3}', 'no "labels"'),
        ('{"labels": [0, 0, null, 1]}', r"labels\[2\]"),
        ('{"labels": [0, 0, 1, 1], "cost": "low"}', '"cost"'),
        ('{"labels": [0, 0, 1, 1], "cost": NaN}', '"cost"'),
        ("[[0, 1], [1, 2, 3]]", "'1' is listed twice"),
        ("node,cluster\n0,1\n1,\n2,1\n3,1\n", "line 3"),
        ("node,cluster\n0,1\n1,1\n2,1\n7,1\n", "leaves out node '3'"),
    ],
)
def test_a_bad_clustering(file, text, message):
    with pytest.raises(InputError, match=message):
        io.read_result(file("result.txt", text), PLAIN)


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.tsv", "a"])
@pytest.mark.parametrize("instance", [NAMED, PLAIN, Instance.from_edges(0, [])])
def test_results_round_trip(tmp_path, name, instance):
    labels = [0, 1, 1, 2][: instance.n]
    io.write_result(result_of(instance, labels), tmp_path / name)
    assert io.read_result(tmp_path / name, instance).labels.tolist() == labels


def test_cells_stay_text(tmp_path):
    io.write_result(result_of(NAMED, [0, 0, 1, 1]), tmp_path / "a.csv")
    assert rows_of(tmp_path / "a.csv")[:3] == [
        ["node", "color", "cluster"],
        ["a", "'=r", "0"],
        ["'=1+1", "[red]", "0"],
    ]


def test_saved_result_of_version_1(tmp_path):
    instance = io.read(FIXTURES / "instance-v1.json")
    claim = io.read_result(FIXTURES / "result-v1.json", instance)
    assert (claim.labels.tolist(), claim.cost, claim.lower_bound) == ([0, 0, 1, 1], 0, 0)
    assert (claim.status, claim.fair, claim.fairness) == ("optimal", True, instance.fairness)
    io.write_result(result_of(instance, claim.labels), tmp_path / "a.json")
    saved = json.loads((FIXTURES / "result-v1.json").read_text())
    assert json.loads((tmp_path / "a.json").read_text()).keys() >= saved.keys()


def test_a_tables_rows_are_written_back(file, tmp_path):
    path = file("t.csv", "sex;x;cluster;note\nF;1,5;9;=1+1\nM;-2;9;[red]\n\nM;3;9;\nF;4;9;?\n")
    loaded = io.load(path, color_column="sex")
    loaded.write_result(result_of(loaded.instance, [0, 0, 1, 1]), tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    assert rows[:3] == [
        ["sex", "x", "cluster", "note", "cluster_2"],
        ["F", "1,5", "9", "'=1+1", "0"],
        ["M", "-2", "9", "[red]", "0"],
    ]
    assert io.read_result(tmp_path / "out.csv", loaded.instance).labels.tolist() == [0, 0, 1, 1]
    by_sex = "\n".join(";".join(row) for row in [rows[0], *sorted(rows[1:])])
    with pytest.raises(InputError, match="do not sort"):
        io.read_result(file("sorted.csv", by_sex), loaded.instance)
    with pytest.raises(InputError, match="overwrite the input"):
        loaded.check_output(path)
    with pytest.raises(InputError, match=r"\.csv, \.tsv or \.json"):
        loaded.check_output(tmp_path / "out.xlsx")


def test_a_result_for_another_sample_is_refused(file, tmp_path):
    path = file("t.csv", "sex,x\n" + "".join(f"{'FM'[k % 2]},{k}\n" for k in range(40)))
    one, other = (io.load(path, color_column="sex", sample=4, seed=seed) for seed in (3, 4))
    one.write_result(result_of(one.instance, [0] * 4), tmp_path / "a.json")
    with pytest.raises(InputError, match="--seed 3"):
        io.read_result(tmp_path / "a.json", other.instance)
    printed = json.dumps({"labels": [0] * 4, "input": one.details})  # --json prints no names
    assert len(one.read_result(file("printed.json", printed)).labels) == 4
    with pytest.raises(InputError, match="--seed 3"):
        other.read_result(tmp_path / "printed.json")


@pytest.mark.parametrize(
    ("column", "cells"), [("rank", range(14, 0, -1)), ("id", [7] * 14), ("node", "abcdefghijklmn")]
)
def test_a_tables_rows_are_known_by_their_cells(file, tmp_path, column, cells):
    """None of these columns names the nodes, though each looks as if it might."""
    text = f"sex,{column},x\n" + "".join(f"{'FM'[k % 2]},{cell},{k}\n" for k, cell in enumerate(cells))
    loaded, labels = io.load(file("t.csv", text), color_column="sex"), [0] * 4 + [1] * 10
    loaded.write_result(result_of(loaded.instance, labels), tmp_path / "out.csv")
    header, *rows = (tmp_path / "out.csv").read_text().splitlines()
    for order in (rows, sorted(rows)):
        assert loaded.read_result(file("r.csv", "\n".join([header, *order]))).labels.tolist() == labels


def test_rows_that_are_not_the_inputs_get_a_note(file):
    loaded = io.load(file("t.csv", "x,y\n1,2\n3,4\n"), format="csv", fairness="none")
    assert "no row like line 3" in loaded.read_result(file("r.csv", "x,y,cluster\n1,2,0\n5,6,0\n")).notes[0]
