"""A sweep's ratios, drawn under their guarantees."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from faircc_opt.study.output.plotting import LEGEND, new_figure, plain_label, shade
from faircc_opt.study.sweep.measure import Row

_GUARANTEE_STYLES = {"paper": ("#D55E00", "--"), "tight": ("black", "-")}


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
    earned = sorted((row["s"] - 1, row["earned_bound"]) for row in rows if row["earned_bound"])
    if earned:
        axes.plot(*np.transpose(list(dict(earned).items())), "k_-", ms=14, lw=1.2, label="weakest earned")
    axes.set_xlabel("p: most other nodes per anchor")


def _against_n(axes: Axes, rows: Sequence[Row], column: str) -> None:
    sizes = sorted({row["s"] or 0 for row in rows})
    for index, s in enumerate(sizes):
        own = [row for row in rows if (row["s"] or 0) == s]
        shift = 0.5 * (index + 0.5) / len(sizes) - 0.25
        _points(axes, [row["n"] + shift for row in own], own, column, index, f"p = {s - 1}" if s else None)
        for name in ("paper", "tight"):
            for bound in {row[f"step_{name}_bound"] for row in own} - {None}:
                axes.axhline(bound, color=shade(index), ls=_GUARANTEE_STYLES[name][1], lw=0.9)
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
    axes.scatter(x, middle, s=11, color=shade(index), alpha=0.5, lw=0, label=label, rasterized=len(x) > 2000)
    axes.vlines(np.array(x)[wide], low[wide], high[wide], color=shade(index), alpha=0.4, lw=0.8)


def _ratio_axis(axes: Axes, label: str) -> None:
    lowest, highest = axes.dataLim.intervaly if np.isfinite(axes.dataLim.intervaly).all() else (1, 1)
    axes.set_ylim(min(0.9, max(0.1, 0.9 * lowest)), max(2.2, 1.3 * highest))
    axes.set(yscale="log", ylabel=label)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), **LEGEND)
