"""Turns a text file's bytes into text with plain line ends."""

import codecs
import re

from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_LINES = 1_100_000
"""Just above a spreadsheet's rows, all of which it may save."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_TEXT = "this is neither text nor a workbook; save the tasks as CSV or XLSX"


def decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be inferred."""
    notes: tuple[str, ...] = ()
    if data.startswith(b"%PDF"):
        raise InputError(_NOT_TEXT)
    encoding = encoding or _evident_encoding(data)
    if encoding is None:
        # Latin-1 keeps every byte, so the checks for binary files and the ASCII formats need no guess.
        text = _cleaned(data.decode("latin-1"))
        if re.match(r"\d+\n\d+\n", text):
            return text, notes
        from salbpd.files.read.code_pages import infer_code_page

        encoding = infer_code_page(data)
        notes = (f"encoding taken as {encoding} (--encoding changes it)",)
    try:
        return _cleaned(data.decode(encoding)), notes
    except LookupError:
        raise InputError(
            f"{quote(encoding)} is no known encoding; give --encoding a name like cp1252"
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not valid {encoding}; if the file is whole, name its encoding with --encoding"
        ) from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero halves of its digits and separators.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(len(data[:4096]) // 10, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    # Other encodings seldom make valid UTF-8 by chance, so text that mostly does is UTF-8 with damage.
    text = data.decode(errors="surrogateescape")
    invalid = len(text) - len(text.encode(errors="ignore").decode())
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - invalid
    return "utf-8" if valid >= 2 * invalid else None


def _cleaned(text: str) -> str:
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\x00" in text or len(_CONTROL.findall(text[:4096])) > max(4, len(text[:4096]) // 25):
        raise InputError(_NOT_TEXT)
    if not text.strip(" \t\r\n,;"):
        raise InputError("the file is empty; it needs a row for each task, with id, time and predecessors")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines; save the tasks alone")
    return text
