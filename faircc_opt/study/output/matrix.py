"""A clustering drawn as its sorted signed matrix."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from faircc_opt.model import Result, check_size
from faircc_opt.study.output.plotting import LEGEND, PALETTE, new_figure, plain_label, shade

MAX_MATRIX_NODES = 5000
_POSITIVE, _NEGATIVE = "#303030", "#F3E3C3"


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
    figure.legend(handles=handles[:12], loc="outside lower center", ncols=4, **LEGEND)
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
    literal = {name: shade(i) for i, name in enumerate(("blue", "red", "green")) if name in colors}
    spare = [each for each in PALETTE if each not in literal.values()]
    return {color: literal.get(color, spare[i % len(spare)]) for i, color in enumerate(colors)}
