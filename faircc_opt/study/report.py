"""An import path that programs rely on. The code is in `study.sweep.report`."""

from faircc_opt.study.sweep.report import Report, describe

__all__ = ["Report", "describe"]
