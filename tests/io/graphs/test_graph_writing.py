import csv
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import cases

from faircc_opt import io
from faircc_opt.io.cells import plain_cell
from faircc_opt.model import Fairness, InputError, Instance

TARGETS = [
    ("a.json", None), ("a.graphml", None), ("a.gml", None), ("a.edges", None), ("a.csv", "edges"),
    ("a.tsv", "edges"), ("a.matrix", None), ("a.csv", "matrix"),
]  # fmt: skip
AWKWARD = [
    "=1+1", "[red]", "'=x", "@a", "-", "a,b", "a, b", "a b", "1 2", "a;b", "#c", "%", '"', '"q"', "id",
    "color", "source", "target", "u", "v", "NA", "?", "A", "a", "0", "1", "2", "-1", "é", "<b>&amp;", '["x"]',
    "sep=;",
]  # fmt: skip
words = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4).filter(str.strip)


@st.composite
def instances(draw):
    names = draw(st.lists(words, max_size=5, unique=True))
    n = len(names)
    pairs = [[u, v] for u in range(n) for v in range(u) if draw(st.booleans())]
    weights = [draw(st.sampled_from(draw(st.sampled_from([[1], [1, -1, 0, 1000]])))) for _ in pairs]
    colors = draw(st.none() | st.lists(st.lists(words, min_size=1, max_size=2), min_size=n, max_size=n))
    default, named = draw(st.sampled_from([-1, 0, -3])), draw(st.sampled_from([names, names, None]))
    return Instance.from_edges(n, pairs, weights, colors=colors, names=named, default_weight=default)


@pytest.mark.parametrize(("name", "format"), TARGETS)
@settings(max_examples=50)
@given(instance=instances())
def test_awkward_text_round_trips_or_is_refused(tmp_path, assert_same, name, format, instance):
    path = tmp_path / name
    beside = instance.color_names and path.suffix not in (".json", ".graphml", ".gml")
    colors = tmp_path / f"colors{path.suffix if path.suffix.endswith('sv') else '.txt'}" if beside else None
    try:
        io.write(instance, path, format=format, colors=colors)
    except InputError as error:
        assert "cannot hold the node name" in str(error)
        assert name != "a.json" and not set(instance.names) <= set(AWKWARD)
    else:
        assert_same(io.load(path, format=format, colors=colors).instance, instance)


@pytest.mark.parametrize("suffix", ["json", "graphml", "gml", "edges", "matrix", "cplib", "gr"])
@given(data=st.data())
def test_every_writer_round_trips(tmp_path, assert_same, suffix, data):
    instance, fairness = data.draw(cases(weighting="complete" if suffix == "gr" else None))
    path, whole = tmp_path / f"a.{suffix}", suffix in ("json", "graphml", "gml")
    colors = None if whole else tmp_path / "colors.txt"
    io.write(instance.with_fairness(fairness), path, colors=colors, drop=() if whole else "fairness")
    found = io.load(path, colors=colors).instance
    assert_same(found, instance, names=suffix not in ("cplib", "gr"))
    assert found.fairness == (fairness if whole else None)
    assert found.complete_unweighted == instance.complete_unweighted


def test_a_format_says_what_it_cannot_hold(tmp_path):
    instance = Instance.from_edges(2, [[0, 1]], colors="ab", names="xy", fairness=Fairness.parse("1:1"))
    with pytest.raises(
        InputError, match=r"colours or the node names or the constraint.*--drop colors,names,fair"
    ):
        io.write(instance, tmp_path / "a.gr")
    with pytest.raises(InputError, match="cannot hold weights"):
        io.write(Instance.from_edges(2, [[0, 1]], [2]), tmp_path / "a.gr")
    with pytest.raises(InputError, match="Cannot write"):
        io.write(instance, tmp_path / "a.edges", colors=tmp_path / "none" / "c.txt", drop="fairness")
    assert not list(tmp_path.iterdir())


def test_other_tools_read_what_is_written(tmp_path):
    instance = Instance.from_edges(3, [[0, 1]], colors=["r", "b", "r"], names=["x", "y", "z"])
    io.write(instance, tmp_path / "a.edges", colors=tmp_path / "c.txt")
    assert (tmp_path / "a.edges").read_text() == "x\ty\n"
    assert (tmp_path / "c.txt").read_text() == "x\tr\ny\tb\nz\tr\n"
    io.write(instance, tmp_path / "a.graphml")
    assert dict(nx.read_graphml(tmp_path / "a.graphml").nodes(data="color")) == {"x": "r", "y": "b", "z": "r"}


def test_version_1_is_written_as_saved(tmp_path):
    saved = Path(__file__).parents[1] / "fixtures" / "instance-v1.json"
    io.write(io.read(saved), tmp_path / "a.json")
    assert (tmp_path / "a.json").read_bytes() == saved.read_bytes()


def test_formulas_stay_text_in_a_sheet(tmp_path):
    io.write(
        Instance.from_edges(2, [[0, 1]], [-2], names=["=1+1", "@x"]), tmp_path / "a.csv", format="matrix"
    )
    with (tmp_path / "a.csv").open() as file:
        assert list(csv.reader(file))[:2] == [["node", "'=1+1", "'@x"], ["'=1+1", "0", "-2"]]


@given(st.text("'=-+@ \t1a.", max_size=5))
def test_guarding_a_cell_can_be_undone(text):
    assert plain_cell(io.csv_cell(text)) == text


def test_convert(faircc, file, tmp_path):
    graph, colors = file("g.txt", "a b\nb c\nc d\n"), file("c.txt", "a r\nb r\nc b\nd b\n")
    run = faircc("convert", graph, "--colors", colors, "--ratio", "1:1", "-o", tmp_path / "g.json", "--json")
    assert (run.code, run.json["n"], run.json["colors"]) == (0, 4, {"b": 2, "r": 2})
    assert faircc("convert", tmp_path / "g.json").json["fairness"] == {"ratio": "b=1,r=1"}
    assert faircc("convert", tmp_path / "g.json", tmp_path / "g.gr").code == 2
    flags = ("--drop", "names,fairness", "--output-colors", tmp_path / "k.txt")
    assert faircc("convert", tmp_path / "g.json", tmp_path / "g.gr", *flags).code == 0
    assert io.read(tmp_path / "g.gr", colors=tmp_path / "k.txt").colors == ("r", "r", "b", "b")
    assert "overwrite the input" in faircc("convert", graph, "-o", graph, "--to", "edges").err
    assert "nearest feasible" in faircc("convert", tmp_path / "g.json", "--ratio", "1:2").err
