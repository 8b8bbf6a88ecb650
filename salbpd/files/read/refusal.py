"""A refusal as data: its place, its cause, and the options that would settle it."""

from collections.abc import Iterable
from dataclasses import dataclass

from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_CHOICES = 40


def column_letter(column: int) -> str:
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Choice:
    label: str
    option: str
    """As on the command line, such as `--time-column`."""
    value: str | None = None
    """None for a flag."""


@dataclass(frozen=True)
class Place:
    """Rows and columns count from 0, as the sheet lies. None stands for all of them."""

    sheet: str = ""
    row: int | None = None
    column: int | None = None
    file: str = ""
    """The name of the file of arcs, if the place is there."""
    words: str = ""
    """Replaces sheet, row and column in a message, for a format that has no such things."""

    def __str__(self) -> str:
        """Such as: sheet 'Line 2', row 12, cell C12."""
        parts = [quote(self.file)] if self.file else []
        if self.words:
            return ", ".join([*parts, self.words])
        parts += [f"sheet {quote(self.sheet)}"] if self.sheet else []
        if self.row is not None:
            parts.append(f"row {self.row + 1}")
        if self.column is not None:
            letter = column_letter(self.column)
            parts.append(f"column {letter}" if self.row is None else f"cell {letter}{self.row + 1}")
        return ", ".join(parts)

    def refusal(self, cause: str, choices: Iterable[Choice] = ()) -> "RefusalError":
        return RefusalError(cause, self, tuple(choices)[:MAX_CHOICES])


class RefusalError(InputError):
    """With choices it is an ambiguity, which any one of them settles."""

    def __init__(self, cause: str, place: Place | None = None, choices: tuple[Choice, ...] = ()) -> None:
        self.cause, self.place, self.choices = cause, place or Place(), choices
        super().__init__(f"{where}: {cause}" if (where := str(self.place)) else cause)
