"""What the page can ask for. Each request that changes the project knows how."""

from typing import Annotated, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import replace

from salbp_client.workbench.work.arguments import form_of_point, with_option
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.reading import examined, has_cells, line_of, reasked, reread
from salbp_client.workbench.work.roles import with_choice, with_role
from salbp_client.workbench.work.scenarios import example, kept, opened, replacing_work
from salbpd.files.project import MAX_OPTIONS, Edit, Form, Index, OwnRule, Project, Text, Work
from salbpd.model.line import InputError

_Item = TypeVar("_Item")


def _snake_case(name: str) -> str:
    return "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in name)[1:]


class Request(Struct, tag=_snake_case, forbid_unknown_fields=True):
    """Its `type` in JSON is its name, as in `set_option`."""


class Change(Request):
    def applied(self, project: Project) -> Project:
        return replace(project, work=self.changed(project.work, project))

    def changed(self, work: Work, project: Project) -> Work:
        return work


class SetOption(Change):
    option: Text
    values: Annotated[list[Text], Meta(max_length=MAX_OPTIONS)]

    def changed(self, work: Work, project: Project) -> Work:
        return reread(
            replace(work, options=with_option(work.options, self.option, self.values)), project.files
        )


class Answer(Change):
    """To the reader's question."""

    option: Text
    value: Text

    def changed(self, work: Work, project: Project) -> Work:
        return reread(
            replace(work, options=with_choice(work.options, self.option, self.value)), project.files
        )


class SetRole(Change):
    column: Index
    role: Text
    amount: Text = ""

    def changed(self, work: Work, project: Project) -> Work:
        options = with_role(work.options, examined(work, project.files), self.column, self.role, self.amount)
        return reread(replace(work, options=options), project.files)


class EditCell(Change):
    edit: Edit

    def changed(self, work: Work, project: Project) -> Work:
        others = (edit for edit in work.edits if replace(edit, text=self.edit.text) != self.edit)
        work = replace(work, edits=(*others, self.edit))
        if not has_cells(examined(work, project.files)):
            line_of(work, project.files)
        return reread(work, project.files)


class ClearEdits(Change):
    def changed(self, work: Work, project: Project) -> Work:
        return reread(replace(work, edits=()), project.files)


class DropArcs(Change):
    def changed(self, work: Work, project: Project) -> Work:
        return reread(replace(work, arc_source=None), project.files)


class AddRule(Change):
    rule: OwnRule

    def changed(self, work: Work, project: Project) -> Work:
        work = replace(work, rules=tuple(dict.fromkeys([*work.rules, self.rule])))
        return reasked(work, line_of(work, project.files))


class DropRule(Change):
    index: Index

    def changed(self, work: Work, project: Project) -> Work:
        return reread(replace(work, rules=_without(work.rules, self.index)), project.files)


class Pin(Change):
    """A pin is a rule that allows the task only its present station."""

    task: Text
    pinned: bool

    def changed(self, work: Work, project: Project) -> Work:
        board = Board.of(work)
        station = board.station_of.get(board.position(self.task))
        work = replace(work, rules=tuple(rule for rule in work.rules if pinned_task(rule) != self.task))
        if not self.pinned:
            return reread(work, project.files)
        if station is None:
            raise InputError("put the task on a station first")
        return AddRule(OwnRule("allowed", (self.task,), str(station + 1))).changed(work, project)


class Ask(Change):
    form: Form

    def changed(self, work: Work, project: Project) -> Work:
        return reasked(replace(work, form=self.form), work.line)


class Move(Change):
    task: Text
    station: Index
    opens: bool = False

    def changed(self, work: Work, project: Project) -> Work:
        board = Board.of(work)
        return replace(work, board=board.moved(board.position(self.task), self.station, self.opens).ids)


class Reset(Change):
    """Back to today's line."""

    def changed(self, work: Work, project: Project) -> Work:
        return replace(work, board=None)


class UsePoint(Change):
    index: Index

    def changed(self, work: Work, project: Project) -> Work:
        point = item(work.curve, self.index)
        work = reasked(replace(work, form=form_of_point(work.form, point.question)), work.line)
        if point.standing.balance is None or work.line is None or work.question != point.question:
            raise InputError("this point has no balance")
        board = Board(work.line, point.question, point.standing.balance, point.standing)
        return replace(work, board=board.ids, standing=point.standing)


class OpenExample(Change):
    def applied(self, project: Project) -> Project:
        return opened(project, example())


class Keep(Change):
    def applied(self, project: Project) -> Project:
        return kept(project)


class Restore(Change):
    index: Index

    def applied(self, project: Project) -> Project:
        return replacing_work(project, item(project.scenarios, self.index).work)


class Rename(Change):
    index: Index
    name: Annotated[str, Meta(min_length=1, max_length=200)]

    def applied(self, project: Project) -> Project:
        scenarios = list(project.scenarios)
        scenarios[self.index] = replace(item(project.scenarios, self.index), name=self.name)
        return replace(project, scenarios=tuple(scenarios))


class Forget(Change):
    index: Index

    def applied(self, project: Project) -> Project:
        return replace(project, scenarios=_without(project.scenarios, self.index))


class Undo(Request):
    pass


class Redo(Request):
    pass


class Solve(Request):
    pass


class TradeOff(Request):
    fewest: Index
    most: Index
    of_moves: bool = False


class Stop(Request):
    pass


def pinned_task(rule: OwnRule) -> str | None:
    return (
        rule.tasks[0]
        if rule.kind == "allowed" and len(rule.tasks) == 1 and rule.stations.isdecimal()
        else None
    )


def item(items: tuple[_Item, ...], index: int) -> _Item:
    if index >= len(items):
        raise InputError("that is no longer there")
    return items[index]


def _without(items: tuple[_Item, ...], index: int) -> tuple[_Item, ...]:
    item(items, index)
    return items[:index] + items[index + 1 :]
