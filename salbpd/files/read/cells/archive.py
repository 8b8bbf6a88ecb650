"""Vets the zip archive of an XLSX or ODS file before the native reader sees it.

That reader allocates every cell up to the farthest, so a small file could take all memory. It gives a formula
that is in error or was never calculated as a blank or a 0, which would lose a time or a predecessor without a
word. And it does not tell which rows are hidden.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator

from salbpd.files.read.cells.sheet import UNCALCULATED, limit_cells
from salbpd.model.line import InputError

MAX_UNPACKED_BYTES = 128 * 2**20

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Za-z]{1,7})(\d{1,10})""")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^<>]*)?(?<!/)>\s*+"
    rb"<(?P=prefix)f\b[^<>]*(?:/>|>[^<]*+</(?P=prefix)f>)\s*+"
    rb"(?P<result><(?P=prefix)v\b[^<>]*(?:/>|>(?P<value>[^<]*+)</(?P=prefix)v>))?\s*+</(?P=prefix)c>"
)
_RECALCULATE = re.compile(
    rb"""(?:fullCalcOnLoad|forceFullCalc)=["'](?:1|true)|calcCompleted=["'](?:0|false)"""
)
_ZERO = re.compile(rb"\s*(0(\.0*)?)?\s*")
_ATTRIBUTE = re.compile(rb"""\s(?:\w+:)?([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")
_ODS_HIDDEN = re.compile(rb"""visibility=["'](?:collapse|filter)""")
_ODS_ERROR = re.compile(rb'<table:table-cell [^<>]*calcext:value-type="error"[^<>]*(?<!/)>')
_ODS_WITHOUT_TEXT = re.compile(rb"<table:table-cell\s[^<>]*(?:/>|>\s*+</table:table-cell>)")


def vetted_archive(data: bytes) -> tuple[bytes, dict[str, set[int]]]:
    """The archive again, known to fit in memory, with each formula that has no result turned into a text that
    says so. And the hidden rows of each sheet."""
    parts = _parts(data)
    if "xl/workbook.bin" in parts:
        raise InputError("binary workbooks (XLSB) are not read; save it as XLSX")
    hidden = {name: set(_hidden_rows(parts.get(path, b""))) for name, path in _sheet_paths(parts)}
    recalculates = _RECALCULATE.search(parts.get("xl/workbook.xml", b"")) is not None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as vetted:
        for path, content in parts.items():
            vetted.writestr(
                path, _ods(content, hidden) if path == "content.xml" else _xlsx(content, recalculates)
            )
    return copy.getvalue(), hidden


def _parts(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
                "save the tasks alone"
            )
        parts = {}
        for part in archive.infolist():
            with archive.open(part) as file:
                parts[part.filename.replace("\\", "/")] = file.read(part.file_size)
        return parts


def _attributes(tag: bytes) -> dict[str, str]:
    found = _ATTRIBUTE.findall(tag)
    return {key.decode(): html.unescape((one or other).decode(errors="replace")) for key, one, other in found}


def _tags(name: bytes, content: bytes) -> Iterator[bytes]:
    return (found[0] for found in re.finditer(rb"<(?:\w+:)?%s(?:\s[^<]*)?>" % name, content))


def _sheet_paths(parts: dict[str, bytes]) -> Iterator[tuple[str, str]]:
    links = map(_attributes, _tags(b"Relationship", parts.get("xl/_rels/workbook.xml.rels", b"")))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in map(_attributes, _tags(b"sheet", parts.get("xl/workbook.xml", b""))):
        if target := targets.pop(sheet.get("id"), ""):
            yield sheet.get("name", ""), "xl/" + target.removeprefix("/").removeprefix("xl/")


def _hidden_rows(content: bytes) -> Iterator[int]:
    if b"hidden=" not in content and b'ht="0"' not in content:
        return
    number = 0
    for row in map(_attributes, _tags(b"row", content)):
        number = int(row.get("r", number + 1))
        if row.get("hidden") in ("1", "true") or row.get("ht") == "0":
            yield number - 1


def _xlsx(content: bytes, recalculates: bool) -> bytes:
    rows, letters = 0, b""
    for found in _CELL_ADDRESS.finditer(content):
        # A cell that is only formatted closes at once, and takes no room.
        if content[content.find(b">", found.end()) - 1] != ord("/"):
            rows = max(rows, int(found[2]))
            letters = max(letters, found[1].upper(), key=lambda name: (len(name), name))
    limit_cells(rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))
    content = _FORMULA_CELL.sub(lambda cell: _marked_xlsx(cell, recalculates), content)
    return re.sub(rb"""(<(?:\w+:)?c [^<>]*)\bt=["']e["']""", rb'\1t="str"', content)


def _marked_xlsx(cell: re.Match[bytes], recalculates: bool) -> bytes:
    """A program that cannot calculate saves no result, or else 0 and asks for the book to be recalculated."""
    attributes, value = _attributes(cell["attributes"] or b""), cell["value"] or b""
    is_empty_text = attributes.get("t") == "str" and cell["result"]
    if not _ZERO.fullmatch(value) or ((value or is_empty_text) and not recalculates):
        return cell[0]
    address = f' r="{html.escape(attributes["r"])}"' if "r" in attributes else ""
    prefix = cell["prefix"].decode()
    return f'<{prefix}c{address} t="str"><{prefix}v>{UNCALCULATED}</{prefix}v></{prefix}c>'.encode()


def _ods(content: bytes, hidden: dict[str, set[int]]) -> bytes:
    row = column = widest = earlier_cells = cells = 0
    hidden_here: set[int] = set()
    hiding = range(0)
    for tag in _ODS_TAG.finditer(content):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[0])) else 1
        if tag[1] == b"table":
            row, widest, earlier_cells = 0, 0, cells
            hidden_here = hidden.setdefault(_attributes(tag[0]).get("name", ""), set())
        elif tag[1] == b"table-row":
            hiding = range(row, row + repeats) if _ODS_HIDDEN.search(tag[0]) else range(0)
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in tag[0] or b"formula" in tag[0]:
                widest = max(widest, column)
                limit_cells(row, widest, earlier_cells)
                cells = earlier_cells + row * widest
                # Only now, because a million blank rows may be hidden at once.
                hidden_here.update(hiding)
                hiding = range(0)
    return _ODS_WITHOUT_TEXT.sub(_marked_ods, _ODS_ERROR.sub(lambda cell: _as_text(cell[0]), content))


def _marked_ods(cell: re.Match[bytes]) -> bytes:
    """A spreadsheet saves the text that a formula shows, even an empty one. A script saves none."""
    if b"formula" not in cell[0]:
        return cell[0]
    attributes = _attributes(cell[0])
    result = "".join(text for key, text in attributes.items() if key.endswith("value"))
    if "formula" not in attributes or not _ZERO.fullmatch(result.encode()):
        return cell[0]
    opening = cell[0][: cell[0].index(b">")].removesuffix(b"/") + b">"
    return _as_text(opening) + f"<text:p>{UNCALCULATED}</text:p></table:table-cell>".encode()


def _as_text(opening: bytes) -> bytes:
    """Without a stored value, the reader takes the text that the cell shows."""
    kept = re.sub(rb' \w+:(string-value|value|value-type)="[^"]*"', b"", opening)
    return kept[:-1] + b' office:value-type="string">'
