"""Makes a line of a planner's sheets: the table, its columns, its rows, then arcs, rules and what is left."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from salbpd.files.read.arcs.forms import matrix_arcs
from salbpd.files.read.arcs.gather import bridged, listed_arcs, table_arcs, within_limit
from salbpd.files.read.arcs.nearby import split_off_arcs
from salbpd.files.read.arcs.sheets import arcs_of_file, find_arcs
from salbpd.files.read.arcs.table import Arc, ArcTable
from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.findings import Findings
from salbpd.files.read.options import Reading, ReadOptions, names
from salbpd.files.read.refusal import Choice, RefusalError
from salbpd.files.read.rows.shifted import refuse_shifted_cells
from salbpd.files.read.rows.sorting import Rows, sort_rows
from salbpd.files.read.rules.columns import RuleReader
from salbpd.files.read.rules.pairs import paired_rules, rule_tables
from salbpd.files.read.tables.choice import EXPORT_SHEETS, is_export, named_sheet, task_table
from salbpd.files.read.tables.columns import Columns, choose_columns
from salbpd.files.read.tables.cycle_time import find_cycle_time
from salbpd.files.read.tables.headers import TASK_HEADER
from salbpd.files.read.tables.links import Mentions
from salbpd.files.read.tables.roster import Roster
from salbpd.files.read.tables.table import Table
from salbpd.files.read.tables.times import TimeReader
from salbpd.files.read.tasks import make_roster, read_tasks
from salbpd.files.read.unused import Use, span_names, unused_parts
from salbpd.model.line import MAX_TASKS, Line, Unused
from salbpd.model.numbers import format_time
from salbpd.model.rules.definitions import Rule
from salbpd.model.text import counted, listing
from salbpd.model.validate import validate_size


def read_sheets(
    name: str, sheets: list[Sheet], arc_sheets: list[Sheet] | None, options: ReadOptions, findings: Findings
) -> Reading:
    """`arc_sheets` are those of --arc-file. `findings` is filled on the way, to outlast a refusal."""
    return _Reader(sheets, arc_sheets, options, findings).read(name)


def with_arc_file(reading: Reading, sheets: list[Sheet], options: ReadOptions) -> Reading:
    """Adds the arcs of a second file to a line that was not read from cells."""
    line = reading.line
    roster = Roster(list(range(len(line.tasks))), [task.id for task in line.tasks])
    table = arcs_of_file(sheets, options.arc_sheet, Mentions([label] for label in roster.labels))
    arcs, note = table_arcs(table, roster, options.arc_order)
    unused = unused_parts(
        sheets, [Use(table.sheet, table.header_row, set(table.rows), set(table.columns))], []
    )
    line = replace(line, arcs=bridged([*line.arcs, *arcs], roster), unused=(*line.unused, *unused))
    return replace(reading, line=line, notes=(*reading.notes, note))


class _Reader:
    def __init__(
        self, sheets: list[Sheet], arc_sheets: list[Sheet] | None, options: ReadOptions, findings: Findings
    ) -> None:
        self.sheets, self.arc_sheets, self.options, self.findings = sheets, arc_sheets, options, findings
        every = [*sheets, *(arc_sheets or ())]
        self.ignored = [
            named_sheet(every, wanted, "--ignore-sheet") for wanted in names(options.ignore_sheet)
        ]
        self.table = task_table(sheets, self.ignored, options).ignoring(names(options.ignore_column))
        self.sheet = self.table.sheet
        findings.sheet = next(sheet for sheet in sheets if sheet.name == self.sheet.name)
        findings.turned, findings.header_row = self.sheet.turned, self.table.header_row
        if is_export(self.sheet):
            # The rest of an export is worked out from this sheet.
            self.sheets = [x for x in sheets if x.form == "grid" and x.name not in EXPORT_SHEETS]
        spoken_for = {self.sheet.key, *(sheet.key for sheet in self.ignored)}
        self.others = [sheet for sheet in self.sheets if sheet.rows and sheet.key not in spoken_for]
        self.use = Use(self.sheet, self.table.header_row, ignored=self.table.ignored)
        self.uses = [self.use]
        self.hiding: list[Unused] = []
        self.notes = [self.sheet.title] if self.sheet.title else []

    def read(self, name: str) -> Reading:
        arc_tables = self._arc_tables()
        columns, times, rows = self._layout(arc_tables)
        roster = make_roster(self.table, columns, rows.tasks, arc_tables, self.options)
        kept = self.findings.task_rows = roster.kept_rows
        refuse_shifted_cells(self.table, columns, kept)
        self.notes += columns.notes
        has_arcs = not self.options.precedence and bool(columns.links or columns.matrix or arc_tables)
        is_named = has_arcs or bool(columns.of("together", "apart"))
        tasks = read_tasks(self.table, columns, roster, times, self.notes, is_named)
        self.use.times, self.use.has_products = columns.times, columns.has_products
        self.use.rows.update(kept)
        self.use.columns.update(k for k, role in columns.roles.items() if role != "ignored")
        arcs = self._arcs(columns, roster, arc_tables)
        rules = tuple(self._rules(columns, roster, times))
        self.notes += rows.notes + (["clock times ([h:]m:s) in seconds"] if times.unit == "clock" else [])
        cycle_time = self._cycle_time(columns, rows, times)
        self._note_left_out(roster)
        unused = [*self.hiding, *self._unused()]
        numbers = () if self.sheet.turned or self.sheet.form != "grid" else tuple(row + 1 for row in kept)
        line = Line(name, tasks, arcs, cycle_time, rules, tuple(unused), numbers)
        return Reading(line, tuple(self.notes), lambda task: str(self.sheet.place(kept[task])))

    def _arc_tables(self) -> list[ArcTable]:
        """All that stand apart from the tasks' rows."""
        options = self.options
        self.table, own = split_off_arcs(self.table)
        if not self.table.rows:
            raise self.table.refusal("no tasks follow; add a row for each, with id, time and predecessors")
        if len(self.table.rows) > 1.1 * MAX_TASKS and own is None and options.rows is None:
            validate_size(len(self.table.rows), 0)
        found = None
        if self.arc_sheets is not None:
            found = arcs_of_file(self.arc_sheets, options.arc_sheet, self.table.mentions)
        elif not options.precedence and (own is None or options.arc_sheet is not None):
            listed = self.table.columns("predecessor", "successor")
            needed = not (listed or options.predecessor_column or options.successor_column)
            sheets = self.others if options.arc_sheet is None else self.findings.sheets
            found = find_arcs(sheets, options.arc_sheet, self.table.mentions, needed=needed)
        return [table for table in (own, found) if table]

    def _layout(self, arc_tables: list[ArcTable]) -> tuple[Columns, TimeReader, Rows]:
        """Blocks below the tasks blur what a column's cells say, so the columns are chosen again without."""
        table, options = self.table, self.options
        if options.rows is not None and self.sheet.turned:
            raise table.refusal("each task has a column here, and not a row; leave --rows out")
        columns, times, rows = self._sorted(table, arc_tables, after_blocks=False)
        if rows.blocks:
            trimmed = replace(table, rows=[row for row in table.rows if row not in rows.blocks])
            columns, times, again = self._sorted(trimmed, arc_tables, after_blocks=True)
            rows.tasks = again.tasks
        if not rows.tasks:
            raise table.refusal("no row has both an id and a time; check --id-column and --time-column")
        return columns, times, rows

    def _sorted(
        self, table: Table, arc_tables: list[ArcTable], after_blocks: bool
    ) -> tuple[Columns, TimeReader, Rows]:
        options, span = self.options, self.options.row_span
        references = [cell for arcs in arc_tables for cell in arcs.references]
        self.findings.roles.clear()
        self.findings.roles.update(
            {k: "to" if table.roles[k] == "to" else "from" for k in self._beside(arc_tables)}
        )
        columns = choose_columns(
            table,
            options,
            references if arc_tables else None,
            self.findings.roles,
            after_blocks,
        )
        references += [cell for column in columns.links for cell in table.values(column)]
        references += [table.headers[column] for column in columns.matrix]
        wanted = [row for row in table.rows if span is None or row in span]
        cells = [self.sheet.cell(row, column) for column in columns.times for row in wanted]
        times = TimeReader.for_column(cells, self.sheet.separator, options.decimal_mark)
        return columns, times, sort_rows(table, columns, times, set(references), span)

    def _beside(self, tables: list[ArcTable]) -> list[int]:
        """The columns of arcs that share the tasks' header."""
        own = (x for x in tables if x.sheet is self.sheet and x.header_row == self.table.header_row)
        return [column for table in own for column in table.columns]

    def _arcs(self, columns: Columns, roster: Roster, tables: list[ArcTable]) -> tuple[Arc, ...]:
        if self.options.precedence:
            beside = self._beside(tables)
            self.use.columns -= {
                k for k in (*columns.links, *columns.matrix, *beside) if self.table.values(k)
            }
            return ()
        if columns.matrix:
            header_row = self.table.header_row if self.table.headers[columns.matrix[-1]] else None
            marks = Table(self.sheet, header_row, roster.rows)
            tables = [*tables, matrix_arcs(marks, columns.matrix, None, self.table.mentions)]
        if not (columns.links or tables):
            raise self._without_arcs()
        try:
            arcs = within_limit(listed_arcs(self.sheet, columns, roster))
            for table in map(self._shown, tables):
                found, note = table_arcs(table, roster, self.options.arc_order)
                arcs += found
                self.notes.append(note)
                self._draw_on(table, roster)
        except RefusalError as error:
            raise self._with_numbering(error, columns, roster) from None
        return bridged(arcs, roster)

    def _without_arcs(self) -> RefusalError:
        sheets = [sheet for sheet in self.others if sheet.form != "json values"]
        choices = [
            Choice("In the order of the rows", "--precedence", "sequence"),
            Choice("In any order", "--precedence", "none"),
            *(Choice(f"Arcs on {sheet.title}", "--arc-sheet", sheet.name) for sheet in sheets),
        ]
        return self.table.refusal(
            f"no predecessors were found among {self.table.overview()}; name them with --predecessor-column"
            f"{', --arc-sheet' if sheets else ''} or --arc-file, or give --precedence sequence (the order of "
            "the rows) or --precedence none",
            choices,
        )

    def _with_numbering(self, error: RefusalError, columns: Columns, roster: Roster) -> RefusalError:
        """Offers --number-rows where a row's number names no task, and the ids do not count from 1."""
        edges = tuple(f"there is no task '{number}'" for number in (1, len(roster.rows)))
        counts_from_one = "1" in roster.labels and "0" not in roster.labels
        if columns.id is None or counts_from_one or not error.cause.startswith(edges):
            return error
        return error.place.refusal(
            f"{error.cause}, or give --number-rows if the arcs count the rows",
            [Choice("The arcs count the rows", "--number-rows")],
        )

    def _shown(self, table: ArcTable) -> ArcTable:
        """Hidden rows of pairs go or count like those of tasks. A matrix's rows are the tasks' own."""
        shares_rows = table.sheet is self.sheet and table.header_row == self.table.header_row
        hidden = table.sheet.hidden_rows.intersection(table.rows)
        if shares_rows or table.is_matrix or not hidden:
            return table
        if self.options.skip_hidden:
            return table.without(hidden)
        self._count_hidden(hidden, "pairs", f" of {table.sheet.title}")
        return table

    def _count_hidden(self, rows: Iterable[int], holding: str, where: str = "") -> None:
        if names := listing(span_names(rows), 20):
            self.notes.append(
                f"hidden rows count as {holding}: {names}{where} (--skip-hidden leaves them out)"
            )
            name = f"hidden (the {holding} in row {names}{where} count)"
            self.hiding.append(Unused("row format", name, option="--skip-hidden"))

    def _draw_on(self, table: ArcTable, roster: Roster) -> None:
        if table.sheet is self.sheet:
            rows = [
                row
                for row in (table.header_row, *table.rows)
                if row is not None and row not in roster.skipped
            ]
            self.use.cells.update((row, column) for row in rows for column in table.columns)
            return
        use = self._use_of(table.sheet)
        use.header_row = table.header_row
        use.rows.update(table.rows)
        use.columns.update(table.columns)
        self.others = [sheet for sheet in self.others if sheet.key != table.sheet.key]

    def _use_of(self, sheet: Sheet) -> Use:
        if not any(use.sheet.key == sheet.key for use in self.uses):
            self.uses.append(Use(sheet))
        return next(use for use in self.uses if use.sheet.key == sheet.key)

    def _rules(self, columns: Columns, roster: Roster, times: TimeReader) -> Iterator[Rule]:
        yield from RuleReader(self.table, roster, times, self.options.decimal_mark, self.notes).rules(columns)
        of_arcs = {use.sheet.key for use in self.uses}
        for sheet in [*self.sheets, *(self.arc_sheets or ())]:
            is_free = sheet.key != self.sheet.key and sheet not in self.ignored
            if is_free and sheet.rows and not sheet.hidden:
                for word, table in rule_tables(sheet, self.table.mentions, sheet.key in of_arcs):
                    rules = paired_rules(table := self._shown(table), word, roster)
                    self._draw_on(table, roster)
                    pairs = counted(len(rules), "pair")
                    way_out = "" if sheet.key in of_arcs else " (--ignore-sheet leaves it out)"
                    self.notes.append(f"{pairs} {word} from {sheet.title}{way_out}")
                    yield from rules

    def _cycle_time(self, columns: Columns, rows: Rows, times: TimeReader) -> Fraction | None:
        cycle_time, stated = find_cycle_time(self.table, columns, rows.tasks, self.others, times)
        if cycle_time is None:
            self.notes += ["the file's cycle time is not one number in the tasks' unit"] if stated else []
            return None
        for found in stated:
            self._use_of(found.sheet).cells.update(found.cells)
        if stated[0].sheet is self.sheet:
            self.findings.roles.update(
                {k: "cycle" for k in self.table.columns("cycle") if k not in columns.roles}
            )
            self.notes.append(f"the sheet's cycle time is {format_time(cycle_time)}")
        else:
            where = stated[0].sheet.title if stated[0].sheet.form == "grid" else "the file"
            self.notes.append(f"the cycle time in {where} is {format_time(cycle_time)}")
        return cycle_time

    def _note_left_out(self, roster: Roster) -> None:
        if roster.skipped:
            bridging = "" if self.options.precedence else ", and the arcs through them bridged"
            self.notes.append(
                f"tasks left out as asked{bridging}: row {listing(span_names(roster.skipped), 8)}"
            )
        self._count_hidden(self.sheet.hidden_rows.intersection(roster.kept_rows), "tasks")

    def _unused(self) -> list[Unused]:
        if is_export(self.sheet):
            # An empty station's row holds no task, and the mean of products is worked out again.
            self.use.rows.update(row for row in self.table.rows if not any(self.sheet.rows[row][1:5]))
            self.use.columns.add(TASK_HEADER.index("time"))
        return unused_parts([*self.sheets, *(self.arc_sheets or ())], self.uses, self.ignored)
