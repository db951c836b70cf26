"""Reading and writing instances and results. See docs/formats.md and docs/tables.md."""

from faircc_opt.io.cells import csv_cell
from faircc_opt.io.clusterings import Claim, read_result
from faircc_opt.io.reading import Loaded, load, read
from faircc_opt.io.results import write_result
from faircc_opt.io.writing import write

__all__ = ["Claim", "Loaded", "csv_cell", "load", "read", "read_result", "write", "write_result"]
