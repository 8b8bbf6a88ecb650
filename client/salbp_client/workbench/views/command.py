"""The command that repeats a search."""

import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import PurePosixPath

from salbp_client.workbench.views import Json
from salbp_client.workbench.work.arguments import form_of_point, question_arguments, with_option
from salbpd.files.project import SUFFIX, Options, Work


def project_name(work: Work) -> str:
    return PurePosixPath(work.source.name).stem or "line"


def solve_command(work: Work, peers: Sequence[str] = ()) -> Json | None:
    if work.line is None or work.question is None:
        return None
    asked = question_arguments(work.form, work.line)
    if peers:
        return _command("submit", work, (*asked, ("--wait", ""), *(("--peer", peer) for peer in peers)))
    return _command("solve", work, asked)


def tradeoff_command(work: Work) -> Json | None:
    if work.line is None or not work.curve:
        return None
    first, last = work.curve[0].question, work.curve[-1].question
    asked = question_arguments(form_of_point(work.form, first), work.line)
    return _command("tradeoff", work, with_option(asked, "--stations", [f"{first.stations}-{last.stations}"]))


def _command(name: str, work: Work, asked: Options) -> Json:
    """It names the planner's own file where options can say everything, and else the project."""
    needs_project = bool(work.edits or work.rules) or not work.source.is_file
    file, pairs = project_name(work) + SUFFIX, asked
    if not needs_project:
        arcs = [("--arc-file", work.arc_source.name)] if work.arc_source else []
        file, pairs = work.source.name, (*arcs, *work.options, *asked)
    words = ["salbp-client", name, f"./{file}" if file.startswith("-") else file]
    words += [word for pair in pairs for word in pair if word]
    text = " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)
    return {"text": text, "needsProject": needs_project}


def _for_windows(word: str) -> str:
    """The command prompt obeys `&` and its like unless they stand in quotes."""
    quoted = subprocess.list2cmdline([word])
    return f'"{quoted}"' if not quoted.startswith('"') and set(word) & set("&|<>^();,") else quoted
