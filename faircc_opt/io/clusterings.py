"""Reading anyone's clustering, and what its file claims about it."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from faircc_opt.io.cells import folded, missing_marks, tidy
from faircc_opt.io.fields import records
from faircc_opt.io.graphs.assembly import is_numbering
from faircc_opt.io.json_text import check_version, parse_json, stored_fairness, whole_number
from faircc_opt.io.node_values import HEADER_ROWS, ID_WORDS, check_node_lines, node_order, read_node_values
from faircc_opt.io.options import FilePath, ReadOptions
from faircc_opt.io.source import Source, shown
from faircc_opt.io.tables.delimited import read_delimited
from faircc_opt.io.tables.table import Table
from faircc_opt.model import Fairness, Instance, Ints
from faircc_opt.model.result import RESULT_FORMAT_VERSION

_WHOLE = re.compile(r"^(-?\d+)(?:[.,]0+(?:e\+00)?)?$")
_CLUSTER_COLUMN = re.compile(r"cluster(_[0-9]+)?")


@dataclass(frozen=True, eq=False)
class Claim:
    """A clustering from a file, with what the file claims about it: None where it claims nothing."""

    labels: Ints
    cost: float | None = None
    lower_bound: float | None = None
    status: str | None = None
    fair: bool | None = None
    fairness: Fairness | None = None
    notes: tuple[str, ...] = ()
    names: Sequence[str] = ()  # of each node's cluster


def read_result(
    path: FilePath, instance: Instance, *, encoding: str | None = None, table: Table | None = None
) -> Claim:
    """Read a clustering of `instance`: result JSON, a JSON list, labels one a line, or a cluster column.

    `table` has the rows that the instance was built from, if any.
    """
    source = Source(Path(path), ReadOptions(encoding=encoding))
    if source.suffix == ".json" or re.match(r'\s*(\{\s*["}]|\[\s*[-0-9"\[\]])', source.text):
        return _json_claim(source, instance)
    check_node_lines(source)
    top = (fields for _, fields in islice(records(source), HEADER_ROWS) if len(fields) > 1)
    if any(_CLUSTER_COLUMN.fullmatch(folded(name)) for fields in top for name in fields):
        labels = _column_labels(source, instance, table)
    else:
        labels = _line_labels(source, instance)
    return _plain_claim(source, labels)


def from_column(table: Table) -> Claim:
    labels = table.columns[table.find(table.source.options.cluster_column or "cluster", "--cluster-column")]
    _check_filled(table.source, labels, table.lines)
    return replace(_plain_claim(table.source, labels), notes=())


def _plain_claim(source: Source, labels: Sequence[str]) -> Claim:
    """Cluster numbers from labels of any text. A spreadsheet may have turned some 1 into 1.0."""
    name_of = {
        label: _WHOLE.sub(r"\1", unicodedata.normalize("NFKC", label).strip()) for label in set(labels)
    }
    names, numbers = [name_of[label] for label in labels], dict[str, int]()
    numbered = np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.int64)
    return Claim(numbered, notes=tuple(source.notes), names=names)


def _line_labels(source: Source, instance: Instance) -> list[str]:
    rows = list(records(source))
    if len(rows) == 1 and len(rows[0][1]) == instance.n:
        return rows[0][1]
    ids, labels, lines, _ = read_node_values(source, "cluster", instance.n)
    _check_filled(source, labels, lines)
    return [labels[row] for row in node_order(source, ids, len(labels), instance.names)]


def _column_labels(source: Source, instance: Instance, origin: Table | None) -> list[str]:
    table = read_delimited(source, wanted=["cluster"])
    header = list(map(folded, table.header))
    at = max((k for k, name in enumerate(header) if _CLUSTER_COLUMN.fullmatch(name)), default=-1)
    labels = table.columns[at]
    _check_filled(source, labels, table.lines)
    if origin is not None and (order := _order_by_cells(table, origin)) is not None:
        return [labels[row] for row in order]
    others = [(header[k], column) for k, column in enumerate(table.columns) if column is not labels]
    ids = _id_column(others, instance.names)
    if ids is None:
        _check_color_order(source, [column for _, column in others], instance)
    return [labels[row] for row in node_order(source, ids, len(labels), instance.names)]


def _order_by_cells(table: Table, origin: Table) -> list[int] | None:
    """Where each row of `origin` stands in `table`, if that holds the same rows with more columns."""
    width = len(origin.header)
    if list(map(folded, table.header[:width])) != list(map(folded, origin.header)):
        return None
    places: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, cells in reversed(list(enumerate(zip(*table.columns[:width], strict=True)))):
        places[tuple(map(tidy, cells))].append(row)  # equal rows are taken in their order
    order = []
    for row, cells in enumerate(zip(*origin.columns, strict=True)):
        if not (found := places[tuple(map(tidy, cells))]):
            table.source.note(
                f"it has no row like {origin.place(row)} of the input. Check that --sample, --seed and the "
                "fairness flags are those of the run."
            )
            return None
        order.append(found.pop())
    return order if len(order) == len(table.lines) else None


def _id_column(columns: list[tuple[str, Sequence[str]]], names: Sequence[str]) -> Sequence[str] | None:
    """The column that names the nodes, or None if the rows stand in node order."""
    known = set(names)
    cells = [(name, c if set(c) == known else list(map(tidy, c))) for name, c in columns]
    counted = all(map(str.isdigit, names))  # then a column of ranks or ages could match by chance
    for name, column in cells:
        if set(column) == known and (
            not counted or tuple(column) == tuple(names) or (name and name in ID_WORDS)
        ):
            return column
    by_chance = [column for _, column in cells if set(column) == known and len(known) > 12]
    return next(iter(by_chance + [column for name, column in cells if name in ("node", "id")]), None)


def _check_color_order(source: Source, columns: list[Sequence[str]], instance: Instance) -> None:
    """Rows without ids are matched by position, which is wrong if their colours show another order."""
    colors = list(map(folded, instance.colors))
    alike = [cells for column in columns if sorted(cells := list(map(folded, column))) == sorted(colors)]
    if alike and colors not in alike:
        raise source.error(
            "its rows are not those of the input, in the same order. Use the same --sample and --seed as "
            "the run did, and do not sort the rows unless an --id-column names them."
        )


def _check_filled(source: Source, labels: Sequence[str], lines: Sequence[int]) -> None:
    """A word among numbers, such as #DIV/0!, would otherwise make a cluster of its own."""
    marks = missing_marks(source.options)
    numbered = len(labels) > sum(bool(_WHOLE.match(label.strip())) for label in labels) > 0.8 * len(labels)
    for label in dict.fromkeys(labels):
        if folded(label) in marks or (numbered and not _WHOLE.match(label.strip())):
            raise source.error(
                f"{shown(label)} is no cluster. Give every node one.", lines[labels.index(label)]
            )


def _json_claim(source: Source, instance: Instance) -> Claim:
    document = parse_json(source)
    if isinstance(document, list):
        document = {"clusters" if document and isinstance(document[0], list) else "labels": document}
    if not isinstance(document, dict) or not {"labels", "clusters"} & set(document):
        raise source.error('it has no "labels". Write {"labels": [0, 0, 1, ...]}, one per node.')
    check_version(source, document, RESULT_FORMAT_VERSION)
    ids, labels = _json_labels(source, document) if "labels" in document else _json_clusters(source, document)
    _check_same_sample(source, document, ids, instance)
    order = node_order(source, ids, len(labels), instance.names)
    claim = replace(
        _plain_claim(source, [labels[row] for row in order]),
        fairness=stored_fairness(source, document.get("fairness")),
    )
    if document.get("method") == "repair":  # its cost and bound count pairs that changed, not disagreements
        return claim
    return replace(
        claim,
        cost=_claimed(source, document, "cost", (int, float), "a number"),
        lower_bound=_claimed(source, document, "lower_bound", (int, float), "a number"),
        status=folded(_claimed(source, document, "status", (str,), "optimal, feasible or unfair") or "")
        or None,
        fair=_claimed(source, document, "fair", (bool,), "true or false"),
    )


def _check_same_sample(
    source: Source, document: dict[str, Any], ids: list[str] | None, instance: Instance
) -> None:
    origin = document.get("input")
    if not isinstance(origin, dict) or (seed := whole_number(origin.get("sample_seed"))) is None:
        return
    # What --json prints has no names, but rows without an id column are named by their numbers.
    if ids is None and origin.get("id_column") is None and not is_numbering(instance.names):
        ids = _words(source, origin.get("rows"), "rows")
    if ids is not None and set(ids) != set(instance.names):
        raise source.error(
            f"it clusters another sample of the table. Pass the flags of that run, with its --sample and "
            f"--seed {seed}."
        )


def _json_labels(source: Source, document: dict[str, Any]) -> tuple[list[str] | None, list[str]]:
    labels, names = document["labels"], document.get("names")
    if isinstance(labels, dict):
        names, labels = list(labels), list(labels.values())
    words = _words(source, labels, "labels")
    ids = None if names is None else _words(source, names, "names")
    if ids is not None and len(ids) != len(words):
        raise source.error(f"it has {len(words):,} labels for {len(ids):,} nodes. Give one per node.")
    return ids, words


def _json_clusters(source: Source, document: dict[str, Any]) -> tuple[list[str], list[str]]:
    if not isinstance(document["clusters"], list):
        raise source.error("give a list of clusters, each a list of nodes.", '"clusters"')
    clusters = [_words(source, nodes, f"clusters[{k}]") for k, nodes in enumerate(document["clusters"])]
    return [node for nodes in clusters for node in nodes], [str(k) for k, c in enumerate(clusters) for _ in c]


def _words(source: Source, values: Any, key: str) -> list[str]:
    if not isinstance(values, list):
        raise source.error(f"found {shown(values)}. Give a list.", key)
    for k, value in enumerate(values):
        if not isinstance(value, str) and whole_number(value) is None:
            raise source.error(f"found {shown(value)}. Give a whole number or text.", f"{key}[{k}]")
    return [value if isinstance(value, str) else str(int(value)) for value in values]


def _claimed(source: Source, document: dict[str, Any], key: str, kinds: tuple[type, ...], fix: str) -> Any:
    value = document.get(key)
    if value is not None and (
        type(value) not in kinds or (type(value) is float and not math.isfinite(value))
    ):
        raise source.error(f"found {shown(value)}. Give {fix}.", f'"{key}"')
    return value if whole_number(value) is None else whole_number(value)
