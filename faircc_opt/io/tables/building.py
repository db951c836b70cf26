"""From a table to an instance, with an account of the rows and columns that went into it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from faircc_opt.io.cells import folded, tidy
from faircc_opt.io.options import Names, ReadOptions, split_names
from faircc_opt.io.source import listing, shown
from faircc_opt.io.tables import rows as row_tools
from faircc_opt.io.tables.features import Feature, read_features
from faircc_opt.io.tables.table import Table
from faircc_opt.model import Fairness, InfeasibleError, Instance, sampling, similarity

_ROW_NUMBERS = re.compile(r"|unnamed: 0(\.\d+)?|__index_level_\d+__|rownames")  # as pandas and R save them


class Built(NamedTuple):
    """`fairness` is the constraint asked for, in the table's own colours. `table` has the rows used."""

    instance: Instance
    fairness: Fairness | None
    table: Table
    account: list[str]
    details: dict[str, Any]


def wanted_columns(options: ReadOptions) -> list[str]:
    return [
        *split_names(options.color_column),
        *split_names(options.id_column),
        *split_names(options.features),
    ]


def row_limit(options: ReadOptions) -> int | None:
    """How many rows are worth reading, so that a table that is too long is refused early."""
    similarity.check_rule(options.positive_share, options.threshold)
    return similarity.MAX_ROWS if options.sample is None and options.keep_colors is None else None


def build_instance(
    table: Table, fairness: Fairness | None, seed: int, names: Sequence[str] | None = None
) -> Built:
    """`names` are the rows' own names, if they have any apart from an id column."""
    options = table.source.options
    color_columns = _columns(table, options.color_column, "--color-column")
    if not color_columns and (fairness != Fairness() or options.keep_colors is not None):
        raise table.source.error(
            f"name the sensitive column with --color-column, or pass --ratio none. The columns are: "
            f"{listing(table.header)}. If this is a graph and not a table, pass --format."
        )
    id_column = _id_column(table, color_columns)
    feature_columns = _feature_columns(table, color_columns, id_column)
    colors = row_tools.row_colors(table, color_columns)
    kept = row_tools.kept_rows(table, color_columns, colors)
    pool = Instance.from_edges(len(kept), [], colors=[colors[row] for row in kept] if color_columns else None)
    fairness = fairness and (fairness.named(pool.color_counts) if kept else fairness)
    chosen = _choose(table, pool, fairness, seed)
    rows = [kept[node] for node in chosen]
    if id_column is not None:
        ids = row_tools.row_names(table, id_column, rows)
    else:
        ids = [str(row + 1) if names is None else names[row] for row in rows]
    similarity.check_size_for(len(rows), len(feature_columns), options.positive_share, options.threshold)
    categorical = set(_columns(table, options.categorical, "--categorical"))
    features = read_features(table, feature_columns, rows, categorical)
    if rows and not any(feature.report["distinct"] for feature in features):
        raise table.source.error("its features hold no value. Choose other columns with --features.")
    nodes = Instance.from_edges(
        len(rows), [], colors=[colors[r] for r in rows] if color_columns else None, names=ids
    )
    instance, least = signed(nodes, features, options)
    details = {
        "rows_in_table": len(table.lines),
        "rows_kept": len(kept),
        "rows": [row + 1 for row in rows],
        "sample_seed": None if options.sample is None else seed,
        "color_columns": [table.header[k] for k in color_columns],
        "id_column": None if id_column is None else table.header[id_column],
        "features": [feature.report for feature in features],
        "unused_columns": [
            name
            for k, name in enumerate(table.header)
            if k not in {*color_columns, id_column, *feature_columns}
        ],
        "positive_pairs": instance.listed_pairs,
        "least_positive_similarity": least,
    }
    if rows and (
        advice := row_tools.rare_color_advice(instance, fairness or Fairness.default(instance.color_counts))
    ):
        table.source.note(advice)
    return Built(
        instance.with_fairness(fairness), fairness, table.take(rows), _account(instance, details), details
    )


def signed(
    nodes: Instance, features: Sequence[Feature], options: ReadOptions
) -> tuple[Instance, float | None]:
    """Give edgeless nodes their signs. Columns go in order of name, so that moving one changes nothing."""
    columns = [feature.values for feature in sorted(features, key=lambda feature: folded(feature.name))]
    return similarity.gower_instance(nodes, columns, options.positive_share, options.threshold)


def _columns(table: Table, names: Names | None, flag: str) -> list[int]:
    return list(dict.fromkeys(table.find(name, flag) for name in split_names(names, table.header)))


def _id_column(table: Table, color_columns: list[int]) -> int | None:
    """The column of `--id-column`; else one named id, if it does tell the rows apart."""
    options = table.source.options
    if options.id_column is not None:
        return table.find(options.id_column, "--id-column")
    taken = {*color_columns, *_columns(table, options.features, "--features")}
    for k, name in enumerate(table.header):
        if (
            folded(name) == "id"
            and k not in taken
            and len(set(map(tidy, table.columns[k])) - {""}) == len(table.lines)
        ):
            return k
    return None


def _feature_columns(table: Table, color_columns: list[int], id_column: int | None) -> list[int]:
    reserved = {*color_columns, id_column}
    columns = _columns(table, table.source.options.features, "--features")
    for k in reserved.intersection(columns):
        table.source.note(
            f"the colour and id columns are never features, so {shown(table.header[k or 0])} is not."
        )
    if table.source.options.features is None:
        columns = [
            k
            for k, name in enumerate(table.header)
            if folded(name) != "id" and not _ROW_NUMBERS.fullmatch(folded(name))
        ]
    columns = [k for k in columns if k not in reserved]
    if not columns:
        raise table.source.error(
            f"no column is left to compare rows by. The columns are: {listing(table.header)}. Name some with "
            "--features, or if they were split wrongly pass --delimiter."
        )
    return columns


def _choose(table: Table, pool: Instance, fairness: Fairness | None, seed: int) -> list[int]:
    size = table.source.options.sample
    try:
        if size is None:
            if fairness is not None:
                fairness.resolve(pool)
            return list(range(pool.n))
        similarity.check_size_for(min(size, pool.n), 1, 0.0, None)
        chosen: list[int] = sampling.fair_sample(pool, fairness or Fairness(), int(size), seed).tolist()
    except InfeasibleError as error:
        advice = (
            "Or pass --sample N, which picks rows in counts that fit."
            if size is None
            else row_tools.common_colors_advice(pool.color_counts)
        )
        raise InfeasibleError(f"{error} {advice}") from error
    if len(chosen) < size:
        cause = (
            "there are no more" if len(chosen) == pool.n else f"no more up to {size:,} can meet {fairness}"
        )
        table.source.note(f"the sample has {len(chosen):,} rows, as {cause}.")
    return chosen


def _account(instance: Instance, details: dict[str, Any]) -> list[str]:
    """The details in a few lines for a person."""
    total, kept, n = details["rows_in_table"], details["rows_kept"], instance.n
    how = [f"{kept:,} have the colours kept"] if kept < total else []
    how += [f"sampled with seed {details['sample_seed']}"] if n < kept else []
    lines = [f"Rows: {n:,} of {total:,}" + (f" ({'; '.join(how)})" if how else "")]
    if details["id_column"] is not None:
        lines[0] += f", named by {details['id_column']}"
    if details["color_columns"]:
        counts = row_tools.counts_text(instance.color_counts)
        lines.append(f"Colours, from {listing(details['color_columns'])}: {counts}")
    for kind, title in (("number", "Numbers"), ("date", "Dates"), ("category", "Categories")):
        if texts := [_feature_text(report) for report in details["features"] if report["kind"] == kind]:
            lines.append(
                f"{title}: {', '.join(texts[:40])}" + (f" and {len(texts) - 40:,} more" if texts[40:] else "")
            )
    if details["unused_columns"]:
        lines.append(f"Not used: {listing(name or '(no name)' for name in details['unused_columns'])}")
    least = details["least_positive_similarity"]
    rule = "" if least is None else f", with Gower similarity from {least:.4g}"
    return [*lines, f"Positive pairs: {instance.listed_pairs:,} of {n * (n - 1) // 2:,}{rule}"]


def _feature_text(report: dict[str, Any]) -> str:
    span = " to ".join(
        f"{end:.10g}" if isinstance(end, float) else end
        for key in ("min", "max")
        if (end := report.get(key)) is not None
    )
    missing = f", {report['missing']:,} missing" if report["missing"] else ""
    return f"{report['name']} ({span or format(report['distinct'], ',') + ' values'}{missing})"
