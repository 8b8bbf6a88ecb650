"""The command that repeats a search."""

import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from salbp_client.workbench.views import Json
from salbp_client.workbench.work.arguments import form_of_point, question_arguments, with_option
from salbpd.files.project import SUFFIX, Options, Work


@dataclass(frozen=True)
class Commands:
    """They name the planner's own sheet where options can say everything, and else a project."""

    project: Path
    """Where the present work is saved."""
    opened: Path | None = None
    """The file that the workbench was started on."""
    access: Options = ()
    """The options that reach the cluster, if searches go to one."""

    def solve(self, work: Work, scenario: str | None = None) -> Json | None:
        if work.line is None or work.question is None:
            return None
        asked = question_arguments(work.form, work.line)
        if self.access:
            return self._command("submit", work, scenario, (*asked, ("--wait", ""), *self.access))
        return self._command("solve", work, scenario, asked)

    def tradeoff(self, work: Work) -> Json | None:
        if work.line is None or not work.curve:
            return None
        first, last = work.curve[0].question, work.curve[-1].question
        asked = question_arguments(form_of_point(work.form, first), work.line)
        span = f"{first.stations}-{last.stations}"
        return self._command("tradeoff", work, None, with_option(asked, "--stations", [span]))

    def _command(self, name: str, work: Work, scenario: str | None, asked: Options) -> Json:
        has_sheet = work.source.is_file and self.opened != self.project
        needs_project = bool(work.edits or work.rules) or not has_sheet
        if needs_project:
            file, pairs = str(self.project) if scenario is None else file_stem(work, scenario) + SUFFIX, asked
        else:
            is_opened = self.opened is not None and self.opened.name == work.source.name
            arcs = [("--arc-file", work.arc_source.name)] if work.arc_source else []
            file, pairs = str(self.opened) if is_opened else work.source.name, (*arcs, *work.options, *asked)
        words = ["salbp-client", name, f"./{file}" if file.startswith("-") else file]
        words += [word for pair in pairs for word in pair if word]
        text = " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)
        return {"text": text, "needsDownload": needs_project and scenario is not None}


def file_stem(work: Work, scenario: str | None = None) -> str:
    """Of a download. It has only characters that no browser replaces."""
    stem = PurePosixPath(work.source.name).stem + (f" {scenario}" if scenario else "")
    return "".join(x if x.isalnum() or x in " -_()" else "_" for x in stem)[:120].strip() or "line"


def _for_windows(word: str) -> str:
    """The command prompt obeys `&` and its like unless they stand in quotes."""
    quoted = subprocess.list2cmdline([word])
    return f'"{quoted}"' if not quoted.startswith('"') and set(word) & set("&|<>^();,") else quoted
