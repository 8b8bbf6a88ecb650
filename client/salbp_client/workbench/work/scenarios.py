"""Starting on a file, and keeping work as scenarios. Work that something replaces becomes a scenario too."""

from importlib.resources import files
from itertools import count

from msgspec.structs import replace

from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.reading import own_rule_count, reasked, reread, source_of
from salbpd.files.project import Form, Point, Project, Scenario, Work, damaged, decode_project, is_project
from salbpd.model.line import InputError
from salbpd.model.solution import InvalidBalanceError
from salbpd.model.text import counted
from salbpd.model.validate import validate_question
from salbpd.result import Result

_EXAMPLE = "scooter.csv"


def example() -> Project:
    content = (files(__package__) / _EXAMPLE).read_bytes()
    source = source_of(f"example-{_EXAMPLE}", content, is_file=False)
    own = {source.digest: content}
    return Project(reread(Work(source, form=Form(cycle_time="90")), own), files=own)


def project_of(name: str, content: bytes, is_file: bool = True) -> Project:
    if is_project(content):
        return read_project(content)
    source = source_of(name, content, is_file)
    own = {source.digest: content}
    return Project(reread(Work(source), own), files=own)


def read_project(content: bytes) -> Project:
    """The page shows a project's saved answers, so each goes through the checker again."""
    project = decode_project(content)
    for work in project.works:
        if work.line is None:
            continue
        try:
            own_rule_count(work)
            answers: list[Work | Point] = [work, *work.curve]
            for answer in answers:
                if answer.question is not None:
                    validate_question(work.line, answer.question)
                    if answer.standing.balance is not None:
                        Result(work.line, answer.question, answer.standing)
            if work.question not in (None, reasked(work, work.line).question):
                raise InputError("its question is not the one that was typed")
        except (InputError, InvalidBalanceError) as error:
            raise damaged(str(error)) from None
    return project


def opened(project: Project, other: Project) -> Project:
    """A newer copy of the same file keeps the options, the rules and the question."""
    old, new = project.work, other.work
    joined = replace(
        project,
        files=project.files | other.files,
        scenarios=(*project.scenarios, *(one for one in other.scenarios if one not in project.scenarios)),
    )
    if new.source.is_file and new.source.name == old.source.name and not _is_worked_on(new):
        if new.source == old.source:
            return joined
        # Its rows may have shifted, so changed cells would land on other tasks.
        new = reread(replace(old, source=new.source, edits=()), joined.files)
    return replacing_work(joined, new)


def with_arcs(project: Project, name: str, content: bytes) -> Project:
    source = source_of(name, content)
    both = project.files | {source.digest: content}
    return replace(project, work=reread(replace(project.work, arc_source=source), both), files=both)


def replacing_work(project: Project, work: Work) -> Project:
    old = project.work
    if _is_worked_on(old) and old != work and all(old != scenario.work for scenario in project.scenarios):
        project = kept(project, "Earlier: ")
    return replace(project, work=work)


def kept(project: Project, prefix: str = "") -> Project:
    work = project.work
    stations = len(Board.of(work).balance) if work.line else 0
    name = prefix + (counted(stations, "station") if stations else work.source.name)
    taken = {scenario.name for scenario in project.scenarios}
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    scenario = Scenario(next(name for name in names if name not in taken), work)
    return replace(project, scenarios=(*project.scenarios, scenario))


def _is_worked_on(work: Work) -> bool:
    return work.board is not None or any((work.options, work.edits, work.rules, work.curve, work.arc_source))
