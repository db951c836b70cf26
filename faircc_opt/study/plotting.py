"""An import path that programs rely on. The code is in `study.output.plotting`."""

from faircc_opt.study.output.plotting import new_figure, save_figure

__all__ = ["new_figure", "save_figure"]
