import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import optimum

from faircc_opt import io
from faircc_opt.model import Fairness, InfeasibleError, Instance, members
from faircc_opt.study.generators.coloring import Coloring
from faircc_opt.study.generators.recipes import FAMILIES, generate

CONSTRAINTS = [
    *map(Fairness.parse, ["1:1", "1:2", "1:1-2", "1:1:1", "1:1-2:1-3", "2:3", "a=2,b=1", "a=1,b=0-2,c=any"]),
    Fairness.parse(share="a=0.25-0.4"),
    Fairness.parse(max_share=0.4),
    Fairness.parse("a=1,b=1-3", max_share=0.7),
]


def positive_graph(instance):
    graph = nx.empty_graph(instance.n)
    graph.add_edges_from(instance.edges()[0].tolist())
    return graph


def component_labels(instance):
    labels = np.zeros(instance.n, dtype=int)
    for label, nodes in enumerate(nx.connected_components(positive_graph(instance))):
        labels[list(nodes)] = label
    return labels


@given(
    st.sampled_from(list(FAMILIES)[:-2]), st.sampled_from(CONSTRAINTS), st.integers(3, 9), st.integers(0, 99)
)
def test_graphs_are_feasible_and_seeded(family, fairness, fairlets, seed):
    n = Coloring.of(fairness).smallest() * fairlets
    instance = generate(family, n, fairness, seed=seed)
    assert instance.n == n and instance.complete_unweighted
    assert instance.fairness.is_fair(instance, np.zeros(n, dtype=int))
    again = generate(family, n, fairness, seed=seed)
    assert again.colors == instance.colors and np.array_equal(again.dense(), instance.dense())


@pytest.mark.parametrize("fairness", CONSTRAINTS, ids=str)
def test_a_size_is_refused_exactly_when_no_colour_counts_are_fair(fairness):
    coloring = Coloring.of(fairness)
    rows = coloring.fairness.matrix(Instance.from_edges(len(coloring.colors), [], colors=coloring.colors))
    for n in range(1, 14):
        counts = [c for c in itertools.product(range(1, n + 1), repeat=len(coloring.colors)) if sum(c) == n]
        assert coloring.fits(n) == any((rows @ c >= 0).all() for c in counts), n


@pytest.mark.parametrize("fairness", CONSTRAINTS, ids=str)
def test_planted_clusters_are_fair(fairness):
    instance = generate("planted", 60, fairness, noise=0, clusters=4, seed=1)
    labels = component_labels(instance)
    assert labels.max() == 3 and instance.cost(labels) == 0 and instance.fairness.is_fair(instance, labels)


def test_noise_flips_that_share_of_the_signs():
    noisy = generate("planted", 300, noise=0.2, clusters=1)
    assert noisy.listed_pairs / (300 * 299 / 2) == pytest.approx(0.8, abs=0.01)


def test_alignment_is_a_dial_from_fair_clusters_to_single_coloured_ones():
    def purity(alignment):
        instance = generate("aligned", 400, noise=0, clusters=10, alignment=alignment)
        return (
            sum(np.bincount(instance.color_ids[c]).max() for c in members(component_labels(instance))) / 400
        )

    assert purity(0) == 0.5 and 0.65 < purity(0.5) < 0.85 and purity(1) > 0.93


@pytest.mark.parametrize("family", ["random", "geometric", "mirror"])
@pytest.mark.parametrize("density", [0, 0.3, 0.99, 1])
def test_density(family, density):
    share = generate(family, 600, density=density).listed_pairs / (600 * 599 / 2)
    assert share == pytest.approx(density, abs=0.02)


@pytest.mark.parametrize("family", ["random", "planted", "aligned", "geometric", "mirror"])
def test_sparse_graphs_have_their_mean_degree(family):
    instance = generate(family, 100_000 if family == "planted" else 5000, mean_degree=20)
    assert 2 * instance.listed_pairs / instance.n == pytest.approx(20, rel=0.03)


def test_the_mirror_family_costs_the_square_of_its_copies():
    for ratio, copies in (("1:1", 2), ("1:2", 3)):
        mirrors = [generate("mirror", 3 * copies, ratio, density=0.67, seed=seed) for seed in range(6)]
        plain = [optimum(mirror.subgraph(range(3)), Fairness()) for mirror in mirrors]
        assert [optimum(mirror, mirror.fairness) for mirror in mirrors] == [copies**2 * c for c in plain]
        assert any(plain)


def test_the_worst_case_family_has_one_negative_pair_and_the_largest_fairlets():
    instance = generate("worst-case", 9, "1:1-2")
    assert np.argwhere(np.triu(instance.dense()) < 0).tolist() == [[0, 1]]
    assert instance.colors == ("red",) * 3 + ("blue",) * 6


def test_a_size_that_cannot_be_fair_names_its_neighbours():
    with pytest.raises(InfeasibleError, match="--n 9 or --n 12"):
        generate("random", 10, "1:2")


def test_command_writes_every_graph_once(faircc, tmp_path):
    run = faircc("generate", "--family", "all", "--n", 4, "-o", tmp_path, "--json")
    graphs = {io.read(path).dense().tobytes() for path in run.json["files"]}
    assert len(graphs) == len(list(tmp_path.iterdir())) == 64


def test_command_agrees_with_the_function(faircc, tmp_path):
    flags = (
        "generate",
        "--family",
        "aligned",
        "--n",
        20,
        "--p",
        1,
        "--q",
        2,
        "--color-count",
        3,
        "--seed",
        5,
    )
    assert faircc(*flags, "-o", tmp_path / "g.json").code == 0
    assert (tmp_path / "g.json").read_text() == faircc(*flags).out
    written, expected = io.read(tmp_path / "g.json"), generate("aligned", 20, "1:1-2:1-2", seed=5)
    assert np.array_equal(written.dense(), expected.dense()) and written.fairness == expected.fairness


def test_command_writes_a_bare_format_with_a_colour_file(faircc, tmp_path):
    assert faircc("generate", "-o", tmp_path / "g.gr", "--colors", tmp_path / "colors.txt").code == 0
    written, expected = io.read(tmp_path / "g.gr", colors=tmp_path / "colors.txt"), generate("planted", 30)
    assert np.array_equal(written.dense(), expected.dense()) and written.colors == expected.colors


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--n 100000", "--mean-degree"),
        ("--n 1000000000000", "2,000,000"),
        ("--n 2000000 --mean-degree 1000", "positive pairs"),
        ("--family all --n 8", "--family random"),
        ("--count 1000000000 -o x", "--count"),
        ("--color-count 100000", "--color-count"),
        ("--family tree", "planted"),
        ("--family random --noise 0.2", "planted, aligned"),
        ("--noise 2", "0 to 1"),
        ("--noise nan", "0 to 1"),
        ("--n many", "whole numbers"),
        ("--n 10,20", "one --n"),
        ("--p 3 --q 2", "p <= q"),
        ("--p 2 --ratio 1:1", "one or the other"),
        ("--colors 3", "--color-count 3"),
        ("--count 2", "-o"),
        ("-o g.gr", "--colors FILE"),
    ],
)
def test_command_refuses(faircc, flags, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = faircc("generate", *flags.split())
    assert run.code == 2 and advice in run.err and not run.out and not list(tmp_path.iterdir())
