"""The study's figures: ratios against their guarantees, the reduction, and a clustered signed matrix."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from faircc_opt.model import Result, check_size
from faircc_opt.study.output.plotting import PALETTE, new_figure, plain_label
from faircc_opt.study.sweep.measure import Row

if TYPE_CHECKING:
    from faircc_opt.study.hardness.checking import Case

MAX_MATRIX_NODES = 5000
_GUARANTEE_STYLES = {"paper": ("#D55E00", "--"), "corrected": ("#009E73", "-."), "tight": ("black", "-")}
_POSITIVE, _NEGATIVE = "#303030", "#F3E3C3"
_LEGEND = {"fontsize": 8, "frameon": False}


def ratio_figure(rows: Sequence[Row]) -> Figure:
    """For each algorithm, the ratio against p and against n, under the guarantees at its step's stated a.

    The guarantees of a randomised step bound its mean, so that is what is drawn. An unproven optimum makes
    a bar of a point. Unbounded ratios are counted in the title.
    """
    names = list(dict.fromkeys(row["algorithm"] for row in rows))
    figure, panels = new_figure(max(1, len(names)), 2, panel=(5.4, 3.5))
    for name, by_p, by_n in zip(names, panels[::2], panels[1::2], strict=False):
        own = [row for row in rows if row["algorithm"] == name]
        column = "ratio" if own[0]["mean_runs"] is None else "mean_ratio"
        bounded = [row for row in own if row[f"{column}_low"] < math.inf]
        _against_p(by_p, [row for row in bounded if row["s"]], column)
        _against_n(by_n, bounded, column)
        stated = next((f", a = {row['step_ratio']:g}" for row in own if row["step_ratio"]), "")
        left_out = f" ({len(own) - len(bounded)} unbounded)" if len(bounded) < len(own) else ""
        for axes in (by_p, by_n):
            axes.set_title(plain_label(name + stated + left_out), fontsize=10)
            _ratio_axis(axes, "cost / OPT" if column == "ratio" else "mean cost / OPT")
    return figure


def _against_p(axes: Axes, rows: Sequence[Row], column: str) -> None:
    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, len(rows))
    _points(axes, [row["s"] - 1 + shift for row, shift in zip(rows, jitter, strict=True)], rows, column, 0)
    for name, (color, style) in _GUARANTEE_STYLES.items():
        line = sorted({(row["s"] - 1, bound) for row in rows if (bound := row[f"step_{name}_bound"])})
        if line:
            label = f"{name} guarantee"
            axes.plot(*np.transpose(line), style, color=color, marker="_", ms=14, lw=1.2, label=label)
    axes.set_xlabel("p: most other nodes per anchor")


def _against_n(axes: Axes, rows: Sequence[Row], column: str) -> None:
    sizes = sorted({row["s"] or 0 for row in rows})
    for index, s in enumerate(sizes):
        own = [row for row in rows if (row["s"] or 0) == s]
        shift = 0.5 * (index + 0.5) / len(sizes) - 0.25
        _points(axes, [row["n"] + shift for row in own], own, column, index, f"p = {s - 1}" if s else None)
        for name in ("paper", "tight"):
            for bound in {row[f"step_{name}_bound"] for row in own} - {None}:
                axes.axhline(bound, color=_color(index), ls=_GUARANTEE_STYLES[name][1], lw=0.9)
    for name in ("paper", "tight"):
        if any(row[f"step_{name}_bound"] for row in rows):
            axes.plot([], [], _GUARANTEE_STYLES[name][1], color="0.4", lw=0.9, label=name)
    nodes = [row["n"] for row in rows] or [1]
    axes.set(xlabel="n: nodes", xlim=(0.95 * min(nodes) - 1, 1.02 * max(nodes) + 1))


def _points(
    axes: Axes, x: Sequence[float], rows: Sequence[Row], column: str, index: int, label: str | None = None
) -> None:
    low, high = (np.array([row[f"{column}_{end}"] for row in rows], dtype=float) for end in ("low", "high"))
    middle = [row[column] or row[f"{column}_low"] for row in rows]
    wide = (low < high) & np.isfinite(high)
    axes.scatter(x, middle, s=11, color=_color(index), alpha=0.5, lw=0, label=label, rasterized=len(x) > 2000)
    axes.vlines(np.array(x)[wide], low[wide], high[wide], color=_color(index), alpha=0.4, lw=0.8)


def _ratio_axis(axes: Axes, label: str) -> None:
    lowest, highest = axes.dataLim.intervaly if np.isfinite(axes.dataLim.intervaly).all() else (1, 1)
    axes.set_ylim(min(0.9, max(0.1, 0.9 * lowest)), max(2.2, 1.3 * highest))
    axes.set(yscale="log", ylabel=label)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)


def hardness_figure(cases: "Sequence[Case]") -> Figure:
    """OPT_fair(H) against OPT(G), with the line that the reduction predicts. Intervals are crosses."""
    figure, (axes,) = new_figure()
    top = max((case.plain.cost for case in cases), default=0) or 1
    axes.plot([0, top], [0, 4 * top], color="black", lw=1, label="4 OPT(G)")
    for index, verdict in enumerate(("held", "violated", "undecided")):
        if own := [case for case in cases if case.verdict == verdict]:
            x, x_low, y, y_low = np.transpose(
                [(c.plain.cost, c.plain.lower_bound, c.fair.cost, c.fair.lower_bound) for c in own]
            )
            label, xerr, yerr = f"{verdict}: {len(own)}", [x - x_low, 0 * x], [y - y_low, 0 * y]
            axes.errorbar(x, y, yerr, xerr, fmt="o", ms=4, color=_color(index), label=label)
    axes.set(xlabel="OPT(G), with no constraint", ylabel="OPT(H), at 1:1")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(**_LEGEND)
    return figure


def matrix_figure(*results: Result, titles: Sequence[str] = ()) -> Figure:
    """Each result's signed matrix, sorted by cluster, with the nodes' colours along two sides.

    Light cells inside a box and dark cells outside one are the disagreements.
    """
    figure, panels = new_figure(1, len(results), panel=(4.2, 4.9))
    colors = list(dict.fromkeys(color for result in results for color in result.instance.colors if color))
    shades = _shades(sorted(colors))
    for index, (axes, result) in enumerate(zip(panels, results, strict=True)):
        _matrix(axes, result, shades)
        title = titles[index] if index < len(titles) else result.method
        axes.set_title(plain_label(f"{title}: cost {result.cost}"), fontsize=10)
    keys = {"positive pair": _POSITIVE, "negative pair": _NEGATIVE}
    handles = [Patch(color=c, label=plain_label(name)) for name, c in (*keys.items(), *shades.items())]
    figure.legend(handles=handles[:12], loc="outside lower center", ncols=4, **_LEGEND)
    return figure


def _matrix(axes: Axes, result: Result, shades: dict[str, str]) -> None:
    instance, n = result.instance, max(1, result.instance.n)
    check_size("A matrix plot", n, MAX_MATRIX_NODES, "Plot a subgraph.")
    sizes = np.bincount(result.labels)
    order = np.lexsort((instance.color_ids, result.labels, -sizes[result.labels]))
    weights = instance.subgraph(order).dense(np.float32)
    top = max(1.0, float(np.abs(weights).max(initial=0)))
    scale = LinearSegmentedColormap.from_list("signs", [_NEGATIVE, "white", _POSITIVE], N=255)
    axes.imshow(weights, cmap=scale, vmin=-top, vmax=top, extent=(0, n, n, 0))
    band = max(0.4, n / 30)
    if instance.color_names:
        strip = np.array([[to_rgb(shades[instance.colors[node]]) for node in order]])
        axes.imshow(strip, extent=(0, n, -0.3 * band, -1.3 * band), interpolation="nearest")
        axes.imshow(strip.swapaxes(0, 1), extent=(-1.3 * band, -0.3 * band, n, 0), interpolation="nearest")
    largest_first = np.sort(sizes)[::-1]
    for start, size in zip(np.cumsum(largest_first) - largest_first, largest_first, strict=True):
        axes.add_patch(Rectangle((start, start), size, size, fill=False, edgecolor="#E6007E", lw=1.5))
    axes.set(xlim=(-1.3 * band, n + 0.2 * band), ylim=(n + 0.2 * band, -1.3 * band))
    axes.set_axis_off()


def _shades(colors: Sequence[str]) -> dict[str, str]:
    """A node colour that is called blue, red or green is drawn so."""
    literal = {name: _color(i) for i, name in enumerate(("blue", "red", "green")) if name in colors}
    spare = [shade for shade in PALETTE if shade not in literal.values()]
    return {color: literal.get(color, spare[i % len(spare)]) for i, color in enumerate(colors)}


def _color(index: int) -> str:
    return PALETTE[index % len(PALETTE)]
