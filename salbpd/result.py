"""The result that programs get: a checked solution that can save itself, and shows in a notebook."""

from os import PathLike
from pathlib import Path

from salbpd.model.solution import Solution


class Result(Solution):
    """The answer to a question. Making one runs the checker, so it never holds an invalid balance."""

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the balance as .csv, .xlsx or .json, or the report as .html."""
        from salbpd.files.write import save

        save(self, Path(path))

    def _repr_html_(self) -> str:
        from salbpd.report import render_fragment

        return render_fragment(self)
