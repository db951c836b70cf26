"""A graph file of any format, joined with its colour file."""

from faircc_opt.io.graphs import (
    cplib,
    edge_list,
    instance_json,
    markup,
    matrix,
    matrix_market,
    metis,
    pace,
    pajek,
)
from faircc_opt.io.graphs.assembly import is_numbering
from faircc_opt.io.graphs.colors import read_colors
from faircc_opt.io.node_values import NodeValues, node_order, read_node_values
from faircc_opt.io.options import TABLE_ONLY, split_names
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance

_READERS = {
    "json": instance_json.read_json,
    "pace": pace.read_pace,
    "cplib": cplib.read_cplib,
    "matrix": matrix.read_matrix,
    "graphml": markup.read_graphml,
    "gml": markup.read_gml,
    "gexf": markup.read_gexf,
    "pajek": pajek.read_pajek,
    "mtx": matrix_market.read_matrix_market,
    "metis": metis.read_metis,
}


def read_graph(source: Source, format: str) -> Instance:
    options = source.options
    has_attributes = format in ("graphml", "gml", "gexf")
    foreign = [*TABLE_ONLY, *([] if has_attributes or options.colors else ["color_column"])]
    may_ignore = format in ("pajek", "mtx", "metis") and options.weights == "none"
    foreign += [] if has_attributes or format == "edges" or may_ignore else ["weights"]
    foreign += [] if format == "edges" else ["ends", "no_header"]
    if flags := options.given(foreign):
        raise source.error(
            f"{flags[0]} does not apply to the format {format}. Drop it, or name the --format."
        )
    if options.colors is None:
        return edge_list.read_edge_list(source, None) if format == "edges" else _READERS[format](source)
    color_file, column = source.beside(options.colors), ",".join(split_names(options.color_column))
    if format != "edges":
        instance = _READERS[format](source)
        return _colored(instance, color_file, read_node_values(color_file, "colour", instance.n, column))
    listed = read_node_values(color_file, "colour", column=column)
    if not color_file.text.strip() and source.text.strip():
        raise color_file.error("the file is empty. Check the path.")
    instance = edge_list.read_edge_list(source, listed.ids)
    if listed.ids is None and not is_numbering(instance.names):
        raise color_file.error(
            "it has no ids, and an edge list gives its nodes no order. Write rows of: id colour."
        )
    _check_first_row(instance, color_file, listed)
    return _colored(instance, color_file, listed)


def _check_first_row(instance: Instance, color_file: Source, listed: NodeValues) -> None:
    """A title or a header in unknown words would pass for an isolated node with a colour of its own."""
    colors = listed.values
    odd = not listed.headed and 2 * len(set(colors)) <= len(colors) + 2 > 4 and colors[0] not in colors[1:]
    if odd and listed.ids and instance.excess.indptr[1] == 0:
        raise color_file.error(
            f"{shown(listed.ids[0])} has no pair, and no other node has the colour {shown(colors[0])}. If "
            "this is a header, start it with #; if it is a node, put the header 'id color' above it.",
            listed.lines[0],
        )


def _colored(instance: Instance, color_file: Source, listed: NodeValues) -> Instance:
    rows = node_order(color_file, listed.ids, len(listed.values), instance.names)
    cells = [listed.values[row] for row in rows]
    return instance.with_colors(
        read_colors(color_file, cells, instance.names, lambda k: listed.lines[rows[k]])
    )
