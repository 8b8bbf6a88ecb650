"""The project file (`.salbp`): a line with its rules, question, balance and scenarios, as versioned JSON.

It holds the planner's own file too, so that the workbench can read that again with other options. Commands
use only the line and the question, which no later change to the reader can alter.
"""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

import msgspec
from msgspec import Meta, Struct

from salbpd.model.line import MAX_STATIONS, Balance, InputError, Line, Task, Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules.definitions import Rule
from salbpd.model.text import quote, shorten
from salbpd.model.validate import validate_line

SUFFIX = ".salbp"
FORMAT = "salbp-project"
VERSION = 1
MAX_PROJECT_BYTES = 32 * 2**20
"""No more than the commands read."""
MAX_SCENARIOS = 50
MAX_TEXT = 1000
MAX_OPTIONS = 200
MAX_EDITS = 20_000
MAX_OWN_RULES = 20_000

_MARK = re.compile(rb'"format"\s*:\s*"%s"' % FORMAT.encode())
_FRACTION = re.compile(r"-?[0-9]{1,80}(/[1-9][0-9]{0,79})?")
_RULES: dict[str, type[Rule]] = {kind.word: kind for kind in get_args(Rule)}

Text = Annotated[str, Meta(max_length=MAX_TEXT)]
Index = Annotated[int, Meta(ge=0, lt=2**21)]
Options = Annotated[tuple[tuple[Text, Text], ...], Meta(max_length=MAX_OPTIONS)]
"""Pairs of a command's option and its value, which is blank for a flag."""


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A field that this release does not know is refused, because saving would drop it."""


class Source(Record, frozen=True):
    name: Text
    digest: str
    """The key of its content in `Project.files`."""
    is_file: bool = True
    """Whether the planner has it as a file, which a command could name."""


class Edit(Record, frozen=True):
    """What the planner typed over a cell. Rows and columns count from 0."""

    sheet: Text
    row: Index
    column: Index
    text: Text


class OwnRule(Record, frozen=True):
    """A rule that was added in the workbench. It names tasks by id, so it outlasts a new reading."""

    kind: Literal["allowed", "together", "apart"]
    tasks: Annotated[tuple[Text, ...], Meta(min_length=1, max_length=1000)]
    stations: Text = ""
    """As in a cell of allowed stations."""


class Form(Record, frozen=True):
    """The question as it was typed, with the fields that its aim does not use."""

    aim: Literal["stations", "cycle_time", "moves"] = "stations"
    by_demand: bool = False
    cycle_time: Text = ""
    demand: Text = ""
    available: Text = ""
    stations: Text = ""
    smooth: bool = False
    fewest_moves: bool = False
    max_moves: Text = ""
    time_limit: Text = "60"


class StoredLine:
    """msgspec cannot tell a union of dataclasses apart, so a line goes through the hooks below."""

    def __init__(self, line: Line) -> None:
        self.line = line

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StoredLine) and self.line == other.line

    @cached_property
    def encoded(self) -> msgspec.Raw:
        """Kept, because every drag saves the project, and with it the line of each scenario."""
        line = self.line
        rules = tuple((rule.word, rule) for rule in line.rules)
        fields = _LineFields(line.name, line.tasks, line.arcs, line.cycle_time, rules, line.unused, line.rows)
        return msgspec.Raw(msgspec.json.encode(fields, enc_hook=_encode))


class _LineFields(Record, frozen=True):
    name: str
    tasks: tuple[Task, ...]
    arcs: tuple[tuple[int, int], ...]
    cycle_time: Fraction | None
    rules: tuple[tuple[str, Any], ...]
    """Each kind's word, and the rule's fields."""
    unused: tuple[Unused, ...]
    rows: tuple[int, ...]


class Point(Record, frozen=True):
    """Of a trade-off curve. Without a balance, `miss` says why."""

    question: Question
    standing: Standing = Standing()
    miss: str = ""
    is_impossible: bool = False


class Work(Record, frozen=True):
    """One state of the planner's work."""

    source: Source
    arc_source: Source | None = None
    options: Options = ()
    edits: Annotated[tuple[Edit, ...], Meta(max_length=MAX_EDITS)] = ()
    rules: Annotated[tuple[OwnRule, ...], Meta(max_length=MAX_OWN_RULES)] = ()
    form: Form = Form()
    stored: StoredLine | None = msgspec.field(default=None, name="line")
    """What all the above make; None while something about the file is open."""
    question: Question | None = None
    board: Annotated[tuple[tuple[str, ...], ...], Meta(max_length=MAX_STATIONS)] | None = None
    """The ids on each station, which may break any rule. None is today's line."""
    standing: Standing = Standing()
    """What the search found and proved for this line and question."""
    curve: tuple[Point, ...] = ()

    @property
    def line(self) -> Line | None:
        return self.stored.line if self.stored else None


class Scenario(Record, frozen=True):
    name: Text
    work: Work


class Project(Record, frozen=True):
    work: Work
    scenarios: Annotated[tuple[Scenario, ...], Meta(max_length=MAX_SCENARIOS)] = ()
    files: dict[str, bytes] = {}
    """By digest, so that scenarios share them."""

    @property
    def works(self) -> list[Work]:
        return [self.work, *(scenario.work for scenario in self.scenarios)]

    @property
    def digests(self) -> set[str]:
        return {file.digest for work in self.works for file in (work.source, work.arc_source) if file}


class _Envelope(Struct):
    format: str
    version: int
    project: msgspec.Raw


def is_project(data: bytes) -> bool:
    return data.lstrip()[:1] == b"{" and _MARK.search(data, 0, 200) is not None


def encode_project(project: Project) -> bytes:
    """Leaves out the files that nothing refers to."""
    if len(project.scenarios) > MAX_SCENARIOS:
        raise InputError(f"a project holds at most {MAX_SCENARIOS} scenarios; delete one first")
    work = project.work
    if len(work.edits) > MAX_EDITS or len(work.rules) > MAX_OWN_RULES or len(work.options) > MAX_OPTIONS:
        raise InputError(
            f"a project holds at most {MAX_EDITS:,} changed cells, {MAX_OWN_RULES:,} added rules and "
            f"{MAX_OPTIONS} options; change the sheet itself"
        )
    if any(len(value) > MAX_TEXT for _, value in work.options):
        raise InputError(f"an option's value has at most {MAX_TEXT:,} characters")
    files = {digest: project.files[digest] for digest in sorted(project.digests)}
    body = msgspec.json.encode(msgspec.structs.replace(project, files=files), enc_hook=_encode)
    if len(body) > MAX_PROJECT_BYTES - 100:
        raise InputError(
            f"the project would exceed the limit of {MAX_PROJECT_BYTES >> 20} MiB; delete some scenarios"
        )
    return msgspec.json.encode(_Envelope(FORMAT, VERSION, msgspec.Raw(body))) + b"\n"


def decode_project(data: bytes) -> Project:
    """A project whose lines are valid, or an InputError."""
    try:
        envelope = msgspec.json.decode(data, type=_Envelope)
        if envelope.version != VERSION:
            raise InputError(
                f"the project has format {envelope.version}, and this release reads format {VERSION}; "
                "update salbpd"
            )
        project = msgspec.json.decode(envelope.project, type=Project, dec_hook=_decode)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise damaged(str(error)) from None
    if not project.digests <= project.files.keys():
        raise damaged("a file that it names is missing")
    for work in project.works:
        if work.line is not None:
            validate_line(work.line)
        tasks = len(work.line.tasks) if work.line else 0
        standings = [work.standing, *(point.standing for point in work.curve)]
        if not all(_places_all(standing.balance, tasks) for standing in standings):
            raise damaged("a balance does not fit its line")
    return project


def project_line(data: bytes) -> tuple[Line, Question | None]:
    """For the commands. The line's cycle time is the question's, if that has one."""
    work = decode_project(data).work
    if work.line is None:
        raise InputError("the project's sheet is not settled yet; finish it with salbp-client open")
    if work.question is None or work.question.cycle_time is None:
        return work.line, work.question
    return replace(work.line, cycle_time=work.question.cycle_time), work.question


def _places_all(balance: Balance | None, tasks: int) -> bool:
    return balance is None or sorted(task for station in balance for task in station) == list(range(tasks))


def damaged(cause: str) -> InputError:
    return InputError(f"the project is damaged ({shorten(cause, 200)}); open an earlier copy, or its sheet")


def _encode(value: object) -> object:
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, StoredLine):
        return value.encoded
    if isinstance(value, str):
        # The reader's cells are subclasses of str.
        return str.__str__(value)
    raise NotImplementedError(type(value))


def _decode(kind: type, value: Any) -> object:
    if kind is Fraction:
        if type(value) is not int and not (isinstance(value, str) and _FRACTION.fullmatch(value)):
            raise ValueError(f"{quote(str(value))} is no exact number")
        return Fraction(value)
    fields = msgspec.convert(value, _LineFields, dec_hook=_decode)
    if strangers := [word for word, _ in fields.rules if word not in _RULES]:
        raise ValueError(f"{quote(strangers[0])} is no kind of rule")
    rules = tuple(msgspec.convert(rule, _RULES[word], dec_hook=_decode) for word, rule in fields.rules)
    line = Line(fields.name, fields.tasks, fields.arcs, fields.cycle_time, rules, fields.unused, fields.rows)
    return StoredLine(line)
