"""An import path that programs rely on. The code is in `study.sweep.figure`."""

from faircc_opt.study.sweep.figure import hardness_figure, matrix_figure, ratio_figure

__all__ = ["hardness_figure", "matrix_figure", "ratio_figure"]
