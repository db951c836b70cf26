"""The names of what a sweep writes."""

import os
from dataclasses import dataclass
from pathlib import Path

from faircc_opt.io.atomic import check_writable, make_folder
from faircc_opt.model import InputError


@dataclass(frozen=True)
class SweepFiles:
    """Where a sweep writes. Every name starts as the CSV's does."""

    csv: Path

    @classmethod
    def at(cls, output: str | os.PathLike[str]) -> "SweepFiles":
        """From a CSV's name, or from a folder, which is made. Refuses now what it could not write later."""
        path = Path(output)
        if path.suffix.lower() != ".csv" or path.is_dir():
            if path.suffix[1:].isalpha() and not path.is_dir():
                raise InputError(f"A sweep writes several files, not {path}. Give a folder or a .csv name.")
            make_folder(path)
            path /= "ratio.csv"
        files = cls(path)
        for each in (files.csv, files.journal, files.latex, *files.plots):
            check_writable(each)
        return files

    @property
    def journal(self) -> Path:
        return self._beside("journal.jsonl")

    @property
    def latex(self) -> Path:
        return self._beside("table.tex")

    @property
    def plots(self) -> list[Path]:
        return [self._beside("plot.png"), self._beside("plot.pdf")]

    @property
    def witnesses(self) -> Path:
        return self._beside("witnesses")

    def _beside(self, ending: str) -> Path:
        return self.csv.with_name(f"{self.csv.stem}-{ending}")
