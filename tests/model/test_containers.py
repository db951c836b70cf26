import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from faircc_opt import InputError, Instance, io, solve
from faircc_opt.estimator import FairCorrelationClustering

BLOCKS = np.kron([[1, -1], [-1, 1]], np.full((2, 2), 0.5))
FRAME = pd.DataFrame(BLOCKS, list("abcd"), list("abcd"))
SEX = pd.Series({"a": "f", "c": "f", "b": "m", "d": "m"})
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "build",
    [
        lambda: Instance.from_edges(4, [], colors={3: "m", 0: "f", 1: "m", 2: "f"}),
        lambda: Instance.from_edges(4, [], colors=dict(SEX) | {"e": "x"}, names="abcd"),
        lambda: Instance.from_edges(4, [], colors=dict(enumerate("fmfm")), names="abcd"),
        lambda: Instance.from_edges(4, [], colors=pd.Series(list("fmfm"), [9, 1, 5, 7])),
        lambda: Instance.from_edges(4, [], colors=pd.Series(list("fmfm")), names=pd.Series([1, 0, 3, 2])),
        lambda: Instance.from_adjacency(FRAME, SEX),
        lambda: Instance.from_adjacency(FRAME, SEX.to_frame()),
        lambda: Instance.from_adjacency(FRAME.reset_index(drop=True), SEX),
        lambda: Instance.from_adjacency(FRAME, pd.Series(list("fmfm"))),
        lambda: Instance.from_adjacency(FRAME).with_colors(SEX),
        lambda: Instance.from_networkx(nx.path_graph("abcd"), SEX),
        lambda: Instance.from_networkx(nx.path_graph("abcd"), dict(SEX)),
    ],
)
def test_colours_go_by_node(build):
    assert build().colors == ("f", "m", "f", "m")


def test_a_shuffled_index_of_numbers_counts_and_says_so():
    with pytest.warns(UserWarning, match="by their index"):
        assert Instance.from_edges(3, [], colors=pd.Series(list("xyz"), [2, 0, 1])).colors == ("y", "z", "x")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance.from_edges(4, [], colors=dict(SEX)), "no entry for node '0'"),
        (lambda: Instance.from_adjacency(FRAME, SEX.rename({"d": "e"})), "no entry for node 'd'"),
        (lambda: Instance.from_adjacency(FRAME.rename(columns={"d": "e"})), "row 'd'"),
        (lambda: Instance.from_adjacency([[0, 0.1], [0.1000001, 0]]), r"0\.1 and 0\.1000001.*merge="),
        (lambda: Instance.from_adjacency([[0, 10**9], [10**9 - 1, 0]]), "symmetric"),
        (lambda: Instance.from_adjacency(FRAME.where(FRAME > 0)), r"no number for the pair \(a, c\)"),
        (lambda: Instance.from_networkx([(0, 1)]), "NetworkX or igraph"),
    ],
)
def test_containers_that_do_not_fit(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_frame_is_read_by_its_labels():
    result = solve(Instance.from_adjacency(FRAME[list("dacb")], SEX))
    assert (result.cost, result.clusters) == (0, [["a", "b"], ["c", "d"]])
    assert result.to_series().to_dict() == {"a": 0, "b": 0, "c": 1, "d": 1}
    assert result.instance.cost(result.to_series().iloc[[0, 2, 1, 3]]) == 0


def test_two_dimensions_are_overlapping_groups():
    rows = [["f", "old"], ["m", "young"], ["f", "young"]]
    for colors in (rows, np.array(rows), pd.DataFrame(rows)):
        assert Instance.from_edges(3, [], colors=colors).colors == ("f,old", "m,young", "f,young")
    flags = pd.DataFrame({"x": [True, True], "y": [False, True]})
    assert Instance.from_edges(2, [], colors=flags).colors == ("x", "x,y")
    assert Instance.from_edges(2, [], colors=flags.to_numpy()).colors == ("0", "0,1")
    assert Instance.from_edges(2, [], colors=flags.astype(int)).colors == ("x:1,y:0", "x:1,y:1")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_asymmetry_of_rounding_size_is_none(dtype):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(30, 9)), dtype=dtype)
    assert (matrix != matrix.T).any()
    for given in (matrix, sparse.csr_array(matrix)):
        assert (np.triu(Instance.from_adjacency(given).dense()) == np.triu(matrix, 1)).all()


def test_two_directions_are_merged():
    graph = nx.DiGraph([(0, 1, {"w": 3}), (1, 0, {"w": 1}), (1, 2, {"w": -1})])
    assert Instance.from_networkx(graph, weight="w", merge="sum").edges()[1].tolist() == [4, -1]
    assert Instance.from_adjacency(nx.to_numpy_array(graph, weight="w"), merge="mean").edges()[
        1
    ].tolist() == [2, -0.5]


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_graphs_go_in_and_clusters_come_back(library):
    graph = nx.relabel_nodes(nx.from_numpy_array(BLOCKS), lambda k: (k, "x") if library == "networkx" else k)
    nx.set_node_attributes(graph, dict(zip(graph, "fmfm", strict=True)), "color")
    own = graph if library == "networkx" else igraph.Graph.from_networkx(graph)
    with pytest.warns(UserWarning, match="4 edges with a negative 'weight'"):
        Instance.from_networkx(own)
    result = solve(Instance.from_igraph(own, weight="weight"))
    result.annotate(own, "part")
    assert (own.vs["part"] if library == "igraph" else [part for _, part in own.nodes(data="part")]) == [
        0,
        0,
        1,
        1,
    ]
    assert list(result.to_series().index) == list(graph)


def test_scores_with_no_negative_pair_get_advice():
    with pytest.warns(UserWarning, match="trivially optimal"):
        Instance.from_adjacency(abs(BLOCKS))


def test_a_series_lines_up_with_the_table():
    table = pd.DataFrame([["f", 1], ["m", 2], ["f", 8], ["m", 9]], [40, 30, 20, 10])
    table["cluster"] = solve(Instance.from_table(table, 0, threshold=0.8)).to_series()
    assert table["cluster"].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("frequency", ["M", "Q", "W", "D"])
def test_periods_are_dates(frequency):
    start = pd.PeriodIndex(["2010-01", "2010-04", "2020-01", "2020-04"], freq=frequency)
    loaded = io.load(pd.DataFrame({"sex": list("fmfm"), "start": start}), color_column="sex", threshold=0.9)
    assert loaded.details["features"][0]["kind"] == "date"
    assert loaded.instance.edges()[0].tolist() == [[0, 1], [2, 3]]


def test_the_estimator_takes_real_weights_and_labels():
    for model in (
        FairCorrelationClustering(affinity="signed"),
        FairCorrelationClustering(affinity="precomputed", threshold=0.1, keep_distance=True),
    ):
        for colors in (SEX, dict(SEX)):
            assert model.fit(FRAME, sensitive_features=colors).result_.clusters == [["a", "b"], ["c", "d"]]
    assert model.result_.instance.dense()[0].tolist() == [0, 0.4, -0.6, -0.6]
    rows = FairCorrelationClustering("none", threshold=0.5, keep_distance=True).fit([[0], [1], [4]])
    assert rows.result_.instance.edges()[1].tolist() == [0.25, -0.5, -0.25]
