"""Lays JSON out as sheets: one for each list or map of records, and one for the single values."""

import json
import re
from collections.abc import Iterator
from typing import Any

from salbpd.files.read.cells.sheet import Number, Sheet, limit_cells
from salbpd.files.read.tables.headers import header_strength, names_arcs, role_of
from salbpd.model.line import InputError
from salbpd.model.text import quote

MAX_DEPTH = 32
MAX_VALUES = 2_000_000
MAX_LISTS = 1000
VALUES = "single values"
"""The name of the sheet that has a row for each key whose value is no list or map."""

_START = re.compile(r"(?:\s*+(?://|```)[^\n]*+)*+\s*+(\{|\[\s*([\[{\]]|[\d\s.,]+\]\s*$))")
_TOO_DEEP = f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels; save the tasks alone"


def is_json(text: str) -> bool:
    """Also behind a comment or a code fence, so that the refusal names the right format."""
    return _START.match(text) is not None


def json_sheets(text: str) -> list[Sheet]:
    values: list[list[str]] = []
    sheets = []
    cells = 0
    for path, grid in _grids(_parsed(text), "", values):
        rows = {number: row for number, row in enumerate(grid) if any(row)}
        limit_cells(len(rows), width := max(map(len, grid), default=0), cells)
        cells += len(rows) * width
        sheets.append(Sheet(rows, path or "list", form="json"))
        if len(sheets) > MAX_LISTS:
            raise InputError(f"the JSON has more than the limit of {MAX_LISTS:,} lists; save the tasks alone")
    return [*sheets, Sheet(dict(enumerate(values)), VALUES, form="json values")]


def _parsed(text: str) -> Any:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(f"the JSON has more than the limit of {MAX_VALUES:,} values; save the tasks alone")
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        text = "[" + re.sub(r"(?<=\})[ \t]*(?=\n\s*\{)", ",", text) + "]"  # A record on each line.
    try:
        data = json.loads(
            text, parse_int=Number, parse_float=Number, parse_constant=str, object_pairs_hook=_once_each
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg}); correct it there") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    level = [data]
    for _ in range(MAX_DEPTH):
        level = [part for node in level for part in _parts(node) if not _is_single(part)]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the JSON has the key {quote(key)} twice in one object; keep one")
        found[key] = value
    return {_text(key): value for key, value in found.items()}


def _parts(node: Any) -> list[Any]:
    return list(node.values()) if isinstance(node, dict) else list(node)


def _is_single(node: Any) -> bool:
    return not isinstance(node, dict | list)


def _text(node: Any) -> str:
    if isinstance(node, list) and all(map(_is_single, node)):
        return "; ".join(map(_text, node))
    if not _is_single(node):
        return json.dumps(node)
    if isinstance(node, str) and not isinstance(node, Number):
        # An escape may stand for half a character, which no encoding takes.
        return node.strip().encode(errors="replace").decode()
    return node if isinstance(node, Number) else "" if node is None else str(node).upper()


def _grids(node: Any, path: str, values: list[list[str]]) -> Iterator[tuple[str, list[list[str]]]]:
    key = path.rpartition(".")[2]
    if _is_single(node):
        values.append([path, _text(node)])
    elif isinstance(node, list):
        if node:
            yield path, _list_grid(node, key)
    elif grid := _map_grid(node, key):
        yield path, grid
    else:
        columns = _columns(node)
        if columns:
            yield path or " + ".join(columns), _record_grid(_joined(columns))
        for name, part in node.items():
            if name not in columns:
                yield from _grids(part, f"{path}.{name}" if path else name, values)


def _list_grid(items: list[Any], key: str) -> list[list[str]]:
    if all(isinstance(item, dict) for item in items):
        return _record_grid(items)
    rows = [[*map(_text, item)] if isinstance(item, list) else [_text(item)] for item in items]
    return [[key], *rows] if key else rows


def _map_grid(node: dict[str, Any], key: str) -> list[list[str]] | None:
    """For a map whose keys are the tasks' ids."""
    parts = _parts(node)
    if not any(parts) or header_strength([name for name in node if name[2:] and name[-1].isalpha()]):
        return None
    if all(isinstance(part, dict) for part in parts):
        own = [role_of(name) for name in parts[0]]
        if not {"time", "unit", "predecessor", "successor"} & set(own) or any(
            map(_is_table, _parts(parts[0]))
        ):
            return None
        return _record_grid([part if "id" in own else {"id": name} | part for name, part in node.items()])
    if any(map(_is_table, parts)):
        return None
    if _is_column(key) or role_of(key) in ("task", "apart", "together"):
        header = ["id", "time" if role_of(key) == "task" else key]
    elif names_arcs(key) or not key:
        header = [key]
    else:
        return None
    return [header, *([name, _text(part)] for name, part in node.items())]


def _is_table(node: Any) -> bool:
    return not _is_single(node) and (isinstance(node, dict) or not all(map(_is_single, node)))


def _is_column(key: str) -> bool:
    """Not so a word like "precedences", which does not say whether lists under it point back or on."""
    return role_of(key) not in (None, "other", "cycle", "task", "apart", "together") and not names_arcs(key)


def _columns(node: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The lists or maps that run alongside the times, each with a value for every task."""
    named = {
        name: part
        for name, part in node.items()
        if not _is_single(part) and (_is_column(name) or role_of(name) == "task") and _is_flat(part)
    }
    times = next((part for name, part in named.items() if role_of(name) == "time"), None)
    if isinstance(times, list):
        named = {
            name: part for name, part in named.items() if isinstance(part, list) and len(part) == len(times)
        }
        columns = {name: {str(k): item for k, item in enumerate(part)} for name, part in named.items()}
    elif isinstance(times, dict):
        columns = {
            name: part for name, part in named.items() if isinstance(part, dict) and set(part) <= set(times)
        }
        if len(columns) > 1 and not any(role_of(name) in ("id", "task") for name in columns):
            columns = {"id": {name: name for name in times}} | columns
    else:
        return {}
    return columns if len(columns) > 1 else {}


def _is_flat(node: Any) -> bool:
    """Whether each item fits a cell, and these are not pairs or the rows of a matrix."""
    parts = _parts(node)
    widths = {len(part) if isinstance(part, list) else 0 for part in parts}
    return not any(map(_is_table, parts)) and not (
        isinstance(node, list) and len(widths) == 1 and max(widths) > 1
    )


def _joined(columns: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    keys = max(columns.values(), key=len)
    return [{name: column.get(key) for name, column in columns.items()} for key in keys]


def _record_grid(records: list[dict[str, Any]]) -> list[list[str]]:
    flat = [dict(_flattened(record, "")) for record in records]
    header = list(dict.fromkeys(name for record in flat for name in record))
    limit_cells(len(flat), len(header))
    return [header, *([_text(record.get(name)) for name in header] for record in flat)]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, part in record.items():
        if isinstance(part, dict):
            yield from _flattened(part, f"{(prefix + name)[:200]}.")
        elif isinstance(part, list) and all(isinstance(item, dict) and len(item) == 1 for item in part):
            yield prefix + name, [value for item in part for value in item.values()]  # Such as [{"id": 3}].
        else:
            yield prefix + name, part
