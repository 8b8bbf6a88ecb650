"""The roles that a column can be given, and the options that say so."""

from collections.abc import Iterator
from dataclasses import dataclass

from salbp_client.workbench.work.arguments import READ_OPTIONS, with_option
from salbpd.files.project import Options
from salbpd.files.read import Findings
from salbpd.files.read.options import amounts
from salbpd.files.read.refusal import column_letter
from salbpd.model.line import InputError
from salbpd.model.text import quote


@dataclass(frozen=True)
class Role:
    label: str
    option: str = ""
    """Blank for a role that only the reader gives."""
    amount: str = ""
    """What the option's number is called, if it has one."""


ROLES = {
    "id": Role("Task id", "--id-column"),
    "name": Role("Name", "--name-column"),
    "time": Role("Time", "--time-column"),
    "predecessor": Role("Predecessors", "--predecessor-column"),
    "successor": Role("Successors", "--successor-column"),
    "station": Role("Today's station", "--station-column"),
    "allowed": Role("Allowed stations", "--allowed-column"),
    "together": Role("Together", "--together-column"),
    "apart": Role("Apart", "--apart-column"),
    "kinds": Role("Limit the kinds", "--max-kinds", "Most per station"),
    "sum": Role("Limit the sum", "--max-sum", "Most per station"),
    "model": Role("A product's time", "--model", "Share"),
    "ignored": Role("Leave out", "--ignore-column"),
    "matrix": Role("Precedence matrix"),
    "from": Role("Arc from"),
    "to": Role("Arc to"),
    "cycle": Role("Cycle time"),
    "excluded": Role("Excluded stations"),
    "parallel": Role("Operators"),
}
"""By the reader's words."""

_BY_OPTION = {role.option: name for name, role in ROLES.items() if role.option}


def headers_of(found: Findings) -> list[str]:
    sheet = found.sheet and (found.sheet.transposed() if found.turned else found.sheet)
    return [] if sheet is None or found.header_row is None else sheet.rows.get(found.header_row, [])


def column_named(found: Findings, name: str) -> int | None:
    """As the workbench and the reader's choices name columns: by header, or else by letter."""
    headers = headers_of(found)
    if name in headers:
        return headers.index(name)
    width = max(map(len, found.sheet.rows.values()), default=0) if found.sheet else 0
    return next((k for k in range(max(width, len(headers))) if name == column_letter(k)), None)


def given_roles(pairs: Options, found: Findings) -> Iterator[tuple[tuple[str, str], int, str, str]]:
    """Each option that names a column, with that column, its role and its number."""
    for option, value in pairs:
        if role := _BY_OPTION.get(option):
            name, amount = amounts(value)[0] if ROLES[role].amount else (value, None)
            if (column := column_named(found, name)) is not None:
                yield (option, value), column, role, amount or ""


def with_role(pairs: Options, found: Findings, column: int, role: str, amount: str) -> Options:
    """A blank role leaves the column to the reader, unless that would go on using it."""
    stale = {pair for pair, own, _, _ in given_roles(pairs, found) if own == column}
    pairs = tuple(pair for pair in pairs if pair not in stale)
    if not role and (stale or column not in found.roles):
        return pairs
    wanted = ROLES.get(role or "ignored")
    if wanted is None or not wanted.option:
        raise InputError(f"a column cannot be given the role {quote(role)}")
    headers = headers_of(found)
    header = headers[column] if column < len(headers) else ""
    name = header if header and headers.count(header) == 1 and "=" not in header else column_letter(column)
    if role == "time":
        pairs = with_option(with_option(pairs, "--model", ()), "--overload", ())
    if role == "model":
        pairs = with_option(pairs, "--time-column", ())
    return with_choice(pairs, wanted.option, f"{name}={amount}" if wanted.amount and amount else name)


def with_choice(pairs: Options, option: str, value: str) -> Options:
    """A repeatable option gains the value, and any other takes it."""
    is_repeatable = option in READ_OPTIONS and READ_OPTIONS[option].multiple
    return (*pairs, (option, value)) if is_repeatable else with_option(pairs, option, [value])
