"""Shows results: as text or JSON on standard output, and in the files that were asked for."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from salbp_client.errors import Failure, complain
from salbp_client.output.tables import result_lines
from salbpd.files.read.options import Reading, ReadOptions
from salbpd.files.write import (
    EXPORT_SUFFIXES,
    REPORT_SUFFIXES,
    export,
    refuse_likely_input,
    report,
    vet_target,
)
from salbpd.model.line import InputError, Line
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.model.solution import Miss
from salbpd.model.text import printable
from salbpd.report.sentences import unused_sentences
from salbpd.result import Result


def print_json(data: Mapping[str, Any]) -> None:
    click.echo(json.dumps(data))


def _show_unused(line: Line, aside: bool = False) -> None:
    for sentence in unused_sentences(line):
        click.echo(printable(sentence), err=aside)


class Presenter:
    """Its files are vetted when it is made, so that no search is wasted on a result with nowhere to go."""

    def __init__(self, as_json: bool = False, output: Path | None = None, report: Path | None = None) -> None:
        self.as_json = as_json
        self._output = output
        self._report = report
        self._understood: str | None = None
        self._knows_input = False
        if output is not None:
            vet_target(output, EXPORT_SUFFIXES)
        if report is not None:
            vet_target(report, REPORT_SUFFIXES)

    @property
    def writes_files(self) -> bool:
        return self._output is not None or self._report is not None

    def protect(self, source: Path, read: ReadOptions | None = None) -> None:
        """Refuses to go on if a file to be written is this input or its file of arcs, under whatever name."""
        self._knows_input = True
        sources = [source, Path(read.arc_file)] if read and read.arc_file else [source]
        for target in (self._output, self._report):
            if target and target.exists() and any(x.exists() and target.samefile(x) for x in sources):
                raise InputError(
                    f"{target}: this is the input, which is never overwritten; give another name"
                )

    def understood(self, reading: Reading, *, aside: bool = False) -> None:
        """Says how the file was read, and what was not used: now, or in the JSON that follows."""
        self._understood = reading.summary
        if not self.as_json:
            click.echo(printable(f"{reading.line.name}: {reading.understood}"), err=aside)
            _show_unused(reading.line, aside)

    def show(self, result: Result, extra: Mapping[str, Any] | None = None) -> None:
        """Prints the result, with `extra` in its JSON, and then writes the files."""
        if self.as_json:
            self.show_json(result.line, {**result.to_dict(), **(extra or {})})
        else:
            if self._understood is None:
                _show_unused(result.line)
            click.echo("\n".join(result_lines(result)))
        self.save(result)

    def show_json(self, line: Line, data: Mapping[str, Any]) -> None:
        """Whatever is said about a line comes with how its file was read."""
        reading = {"understood": self._understood} if self._understood else {}
        unused = [entry.to_dict() for entry in line.unused]
        print_json({"name": line.name, **data, "unused": unused, **reading})

    def show_error(self, name: str, error: Exception) -> None:
        """For a file that was refused."""
        complain(str(error))
        if self.as_json:
            print_json({"name": name, "status": "error", "error": str(error)})

    def show_unanswered(
        self, line: Line, error: NoBalanceError | UndecidedError, extra: Mapping[str, Any] | None = None
    ) -> None:
        """For a search that ended without a balance. `exit_status` says how the command then ends."""
        complain(f"{line.name}: {error}")
        if self.as_json:
            proof = {"conflict": error.conflict} if isinstance(error, NoBalanceError) else {}
            self.show_json(line, {"status": "error", "error": str(error), **proof, **(extra or {})})

    def save(self, result: Result, tradeoff: Sequence[Result | Miss] = ()) -> None:
        """Writes each file that was asked for, even if the other fails."""

        def write_export(target: Path) -> None:
            if not self._knows_input:
                refuse_likely_input(target, result.line)
            export(result, target)

        def write_report(target: Path) -> None:
            report(result, target, tradeoff)

        failures = []
        for target, write in ((self._output, write_export), (self._report, write_report)):
            try:
                if target is not None:
                    write(target)
            except OSError as error:
                failures.append(
                    f"{target}: could not be written ({error.strerror or error}), and any earlier file is "
                    "unchanged; close it if it is open, or choose another place"
                )
        if failures:
            raise Failure(". ".join(failures))
