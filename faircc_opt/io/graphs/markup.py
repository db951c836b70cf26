"""GraphML, GML and GEXF, through NetworkX."""

import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from faircc_opt.io.cells import folded
from faircc_opt.io.graphs.assembly import FORMAT_VERSION, assemble, format_version
from faircc_opt.io.graphs.colors import color_cells, read_colors
from faircc_opt.io.graphs.weights import WeightCells, signed_by, usual_weights
from faircc_opt.io.json_text import check_version, parse_json, real_number, stored_fairness
from faircc_opt.io.numbers import Number
from faircc_opt.io.source import Source, listing, shown
from faircc_opt.io.xml_guard import refuse_entities
from faircc_opt.model import Floats, InputError, Instance

MAX_BYTES = 100_000_000
MAX_PAIRS = 1_000_000  # what is written stays under MAX_BYTES
_SIZE_FIX = "Save the graph as an edge list, with --colors FILE."
_ELEMENT = re.compile(
    r"<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:]]>|$)|<(?:\w+:)?(graph|node|edge)[\s>/]", re.DOTALL
)
_MAX_TAGS = 12_000_000  # each takes some 200 bytes, from as few as 4
_GEXF_SPACE = re.compile(r"""xmlns=["']https?://(?:www\.)?(?:gexf\.net|gephi\.org/gexf)[^"']*["']""")
_GEXF_DIRECTION = re.compile(
    r"""(<(?:graph|edge)\s(?:[^<>]{0,999}?\s)?)(?:defaultedge)?type=["'](?:directed|mutual)["']"""
)
_BEYOND_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufefe\uff00-\ufffd\U00010000-\U0010ffff]")


def read_graphml(source: Source) -> Instance:
    import networkx as nx

    graph = _from_xml(source, "GraphML", lambda text: nx.parse_graphml(text, force_multigraph=True))
    return _instance(source, graph, list(graph.nodes))


def read_gexf(source: Source) -> Instance:
    import networkx as nx

    def parse(text: str) -> Any:
        # Static graphs read alike in every version, and NetworkX knows only some of their addresses. It
        # refuses a graph with both directed and undirected edges, and we read no direction.
        text = _GEXF_SPACE.sub(
            'xmlns="http://www.gexf.net/1.2draft"', text.partition("?>")[2] if text.startswith("<?") else text
        )
        if _GEXF_DIRECTION.search(text):
            source.note("the graph is directed, and the direction of its edges is not read.")
        return nx.read_gexf(io.StringIO(_GEXF_DIRECTION.sub(r"\1", text)))

    graph = _from_xml(source, "GEXF", parse)
    if graph.graph.get("mode") == "dynamic":
        source.note("the graph is dynamic, and its times are not read.")
    edges = [data for *_, data in graph.edges(data=True)]
    for data in edges if any("weight" in data for data in edges) else ():
        data.setdefault("weight", 1)  # as the format has it: Gephi leaves out a weight of 1
    return _instance(source, graph, _labels(graph))


def _from_xml(source: Source, format: str, parse: Callable[[str], Any]) -> Any:
    source.check_bytes(MAX_BYTES, _SIZE_FIX)
    text = source.text.lstrip()
    source.check_size(text.count("<"), _MAX_TAGS, "tags", _SIZE_FIX)
    refuse_entities(source, [text])
    elements = Counter(_ELEMENT.findall(text))
    if elements["graph"] > 1:
        raise source.error("it holds several graphs, or nested ones. Save one flat graph.")
    graph = _parsed(source, format, lambda: parse(text))
    # NetworkX lets a second node or edge of one id overwrite the first, and makes up any node that an edge
    # names.
    if elements["node"] != len(graph):
        raise source.error(
            f"it declares {elements['node']:,} nodes, and uses {len(graph):,} node ids. Give each node its "
            "own id, and declare both ends of every edge."
        )
    if format == "GEXF" and elements["edge"] != graph.number_of_edges():
        raise source.error("two edges of one pair have the same id. Give each edge its own.")
    return graph


def _labels(graph: Any) -> list[str]:
    """The nodes' labels if all have distinct ones, else their ids."""
    labels = [label for _, label in graph.nodes(data="label")]
    usable = None not in labels and len(set(map(str, labels))) == len(labels)
    return list(map(str, labels if usable else graph.nodes))


def read_gml(source: Source) -> Instance:
    import networkx as nx

    source.check_bytes(MAX_BYTES, _SIZE_FIX)
    # NetworkX refuses a pair listed twice unless the file says this; we only refuse two different weights.
    text = (
        source.text
        if "multigraph" in source.text
        else re.sub(r"(?m)^\s?graph\s*\[", r"\g<0> multigraph 1 ", source.text, count=1)
    )
    graph = _parsed(source, "GML", lambda: nx.parse_gml(text.split("\n"), label=None))
    return _instance(source, graph, _labels(graph))


def _parsed(source: Source, format: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse()
    except RecursionError as error:
        raise source.error(f"the {format} is nested too deeply. Save one flat graph.") from error
    except Exception as error:  # a damaged file makes NetworkX raise errors of any type
        raise source.error(
            f"this is not valid {format} ({str(error)[:200]}). Mend it, or pass --format."
        ) from error


def _instance(source: Source, graph: Any, names: list[str]) -> Instance:
    own = graph.graph.get("faircc")
    stated = parse_json(source, own) if isinstance(own, str) and own.startswith("{") else {}
    check_version(source, stated, FORMAT_VERSION)
    if graph.is_directed():
        source.note("the graph is directed, and the direction of its edges is not read.")
    position = {node: k for k, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    ends = [(position[u], position[v]) for u, v, _ in edges]

    def place(k: int) -> str:
        return f"edge ({shown(names[ends[k][0]])}, {shown(names[ends[k][1]])})"

    weights = _weights(
        source, [data for *_, data in edges], _defaults(graph, "edge_default"), place, bool(stated)
    )
    default, colors = real_number(stated.get("default_weight")), _colors(source, graph, names)
    instance = assemble(source, names, ends, weights, place, default_weight=default, colors=colors)
    return instance.with_fairness(stored_fairness(source, stated.get("fairness")))


def _defaults(graph: Any, key: str) -> dict[str, Any]:
    defaults = graph.graph.get(key)
    return defaults if isinstance(defaults, dict) else {}


def _attribute(
    source: Source, present: Iterable[Any], asked: str | None, usual: tuple[str, ...], flag: str
) -> str | None:
    """The attribute that `flag` names, or else a usual one."""
    known = {folded(str(key)): key for key in present}
    found = next((known[name] for name in ((folded(asked),) if asked else usual) if name in known), None)
    if asked and found is None:
        others = listing(known.values()) or "none"
        raise source.error(f"there is no attribute {shown(asked)} for {flag}. The attributes are: {others}.")
    if found is None and (
        unread := [key for name, key in known.items() if name not in ("id", "label", "viz", "networkx_key")]
    ):
        source.note(f"left out the attributes {listing(unread, 12)}. To use one, name it with {flag}.")
    return found


def _weights(
    source: Source,
    edges: list[dict[Any, Any]],
    defaults: dict[Any, Any],
    place: Callable[[int], str],
    own: bool,
) -> Floats | None:
    if source.options.weights == "none" or not edges:
        return None
    present = {str(key): key for data in (defaults, *edges) for key in data}
    chosen = usual_weights(source, list(present), "attribute")
    if not chosen:
        _attribute(source, present, None, (), "--weights")
        return None
    if not own and not source.options.weights:
        source.note(
            f"the edge attribute {shown(chosen[0])} gives the weights. Pass --weights none to ignore it."
        )
    columns = []
    for key in map(present.get, chosen):
        cells = WeightCells()
        for k, data in enumerate(edges):
            if (value := data.get(key, defaults.get(key))) is None:
                raise source.error(
                    f"it has no {shown(key)}. Give every edge one, or pass --weights none.", place(k)
                )
            cells.extend([Number(value) if type(value) is float else str(value)])
        columns.append(cells.values(source, place))
    return signed_by(source, columns[0], columns[1], place) if columns[1:] else columns[0]


def _colors(source: Source, graph: Any, names: list[str]) -> list[list[str]] | None:
    asked, defaults = source.options.color_column, _defaults(graph, "node_default")
    if source.options.colors is not None or not names:
        return None
    nodes = [data for _, data in graph.nodes(data=True)]
    present = dict.fromkeys(key for data in (defaults, *nodes) for key in data)
    name = asked if isinstance(asked, str | None) else ",".join(asked)
    key = _attribute(source, present, name, ("color", "colour"), "--color-column")
    if key is None:
        return None
    values = (data.get(key, defaults.get(key, "")) for data in nodes)
    cells = [list(map(str, value)) if isinstance(value, list) else str(value) for value in values]
    return read_colors(source, cells, names, lambda node: f"attribute {shown(key)}")


def _graph(instance: Instance) -> Any:
    import networkx as nx

    stated: dict[str, Any] = {
        "format_version": format_version(instance),
        "default_weight": instance.default_weight,
    }
    if instance.fairness is not None:
        stated["fairness"] = instance.fairness.to_dict()
    graph, names = nx.Graph(faircc=json.dumps(stated)), instance.names
    graph.add_nodes_from(names)
    if instance.color_names:
        nx.set_node_attributes(
            graph, dict(zip(names, color_cells(instance, commas=False), strict=True)), "color"
        )
    pairs, weights = instance.edges()
    graph.add_weighted_edges_from(
        (names[u], names[v], w) for (u, v), w in zip(pairs.tolist(), weights.tolist(), strict=True)
    )
    return graph


def graphml_text(instance: Instance) -> str:
    import networkx as nx

    for name in filter(_BEYOND_XML.search, instance.names):
        raise InputError(
            f"GraphML cannot hold the node name {shown(name)}. Write JSON, or pass --drop names."
        )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n' + "\n".join(nx.generate_graphml(_graph(instance))) + "\n"
    )


def gml_text(instance: Instance) -> str:
    import networkx as nx

    for name in {"[]", "()"}.intersection(instance.names):  # NetworkX reads these as empty collections
        raise InputError(f"GML cannot hold the node name {shown(name)}. Write JSON, or pass --drop names.")
    return "\n".join(nx.generate_gml(_graph(instance))) + "\n"
