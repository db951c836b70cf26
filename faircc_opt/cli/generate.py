"""`faircc generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from faircc_opt.cli.counter import counter
from faircc_opt.cli.families import ConstraintOptions, FamilyOptions, single
from faircc_opt.cli.options import Json, Seed
from faircc_opt.cli.terminal import print_json

if TYPE_CHECKING:
    from faircc_opt.study.generators.recipes import Recipe

_DEFAULT_NODES = 30
_FORMATS_THAT_HOLD_ALL = ("json", "graphml", "gml")


def command(
    graphs: FamilyOptions,
    constraint: ConstraintOptions,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Graphs to write, one seed each.")] = 1,
    seed: Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A file; for several graphs, a folder."),
    ] = None,
    format: Annotated[str | None, typer.Option(metavar="NAME", help="Default: by the suffix.")] = None,
    colors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the colours here, for a format without them.")
    ] = None,
    json: Json = False,
) -> None:
    """Write seeded graphs. Default: 30 nodes in planted clusters, at 1:1, as JSON on stdout."""
    from faircc_opt.io.atomic import make_folder
    from faircc_opt.io.writing import instance_text
    from faircc_opt.model import InputError
    from faircc_opt.model.text import printable

    recipes = _recipes(graphs, constraint, range(seed, seed + count))
    first, plain_json = recipes[0], colors is None and format in (None, "json")
    if colors is not None and str(colors).isdigit():
        raise InputError(f"--colors names a file. For {colors} colours, give --color-count {colors}.")
    if output is None:
        if len(recipes) > 1 or not plain_json:
            raise InputError("Only one graph, as JSON, can go to stdout. Add -o with a file or folder.")
        print(instance_text(first.build(), "json"), end="")
        return
    paths = [output]
    if len(recipes) > 1 or output.is_dir():
        if not plain_json or (output.suffix[1:].isalpha() and not output.is_dir()):
            raise InputError("Several graphs go to a folder, as JSON. Give -o FOLDER, and no other format.")
        make_folder(output)
        paths = [output / f"{recipe.name}.json" for recipe in recipes]
    pairs, fairness = _write(recipes, paths, format, colors), first.coloring.fairness
    if json:
        shape = {"format_version": 1, "family": first.family, "n": first.n, "fairness": fairness.to_dict()}
        print_json(shape | {"files": list(map(str, paths)), "positive_pairs": pairs})
    else:
        size = f"{pairs[0]:,} positive pairs" if len(paths) == 1 else f"{len(paths):,} graphs"
        print(printable(f"Wrote {output}: {first.family}, {first.n:,} nodes, {size}, for {fairness}"))


def _recipes(graphs: FamilyOptions, constraint: ConstraintOptions, seeds: range) -> list["Recipe"]:
    from faircc_opt.study.generators.coloring import Coloring
    from faircc_opt.study.generators.recipes import Dials, Recipe, check_sweep_size, graph_count

    family, n = single(graphs.families(), "family") or "planted", single(graphs.sizes(), "--n")
    coloring = single(constraint.colorings(), "constraint") or Coloring.of("1:1")
    dials = single(graphs.dials(), "value of each setting") or Dials()
    dials.check_read_by(family)
    if n is None:
        n = coloring.size_near(4 if family == "all" else _DEFAULT_NODES)
    check_sweep_size(seeds.stop - seeds.start)
    numbers = range(graph_count(n)) if family == "all" else seeds
    return [Recipe(family, n, coloring, dials, seed) for seed in numbers]


def _write(recipes: list["Recipe"], paths: list[Path], format: str | None, colors: Path | None) -> list[int]:
    """Write each graph, and return its count of positive pairs."""
    from faircc_opt import io
    from faircc_opt.io.atomic import check_writable
    from faircc_opt.io.writing import output_format
    from faircc_opt.model import InputError

    check_writable(paths[0])
    format = output_format(paths[0], format)
    bare = format not in _FORMATS_THAT_HOLD_ALL
    if bare and recipes[0].coloring.colors and colors is None:
        raise InputError(f"The format {format} holds no colours. Add --colors FILE, or give --ratio none.")
    if colors is not None and not recipes[0].coloring.colors:
        raise InputError("This graph has no colours. Drop --colors, or add --color-count.")
    pairs = []
    with counter("graphs") as progress:
        for recipe, path in zip(recipes, paths, strict=True):
            instance = recipe.build()
            io.write(instance, path, format=format, colors=colors, drop=["fairness"] if bare else [])
            pairs.append(instance.listed_pairs)
            progress(len(pairs), len(paths))
    return pairs
