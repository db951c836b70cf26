"""An import path that programs rely on. The code is in `study.sweep.plan`."""

from faircc_opt.study.sweep.plan import grid

__all__ = ["grid"]
