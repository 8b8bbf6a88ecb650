"""The public sample files give what their lists expect, and the benchmarks with rules are read whole."""

import csv
import json
import shlex
from collections import Counter
from contextlib import chdir
from fractions import Fraction

import pytest

from salbpd import Allowed, Apart, Kinds, Model, Sum, Together, read_line, solve
from tests.client.command import run
from tests.cluster import Cluster

LISTS = "expected.csv", "field/expected.csv", "field/expected_rules.csv"


def records(path):
    with path.open(encoding="utf-8") as file:
        found = list(csv.DictReader(file))
    assert found
    return found


def assert_as_expected(row, outcome):
    assert outcome.exit_code == int(row["exit"]), (row, outcome.stderr)
    said = outcome.stderr.partition(row["file"].partition(".")[0])[2] if outcome.exit_code else outcome.stdout
    assert all(words in said for words in row["message_mentions"].split("|")), row
    if outcome.exit_code:
        return
    result = json.loads(outcome.stdout)
    tasks = [task for station in result["stations"] for task in station["tasks"]]
    total = sum(station["load"] for station in result["stations"])
    assert (result["status"], result["station_count"]) == ("optimal", int(row["stations"])), row
    assert (len(tasks), total) == (int(row["tasks"]), pytest.approx(float(row["total_time"]))), row
    assert row["last_task"] in ("", tasks[-1]), row
    assert set(row["unused"].split("|")) <= {"", *(entry["name"] for entry in result["unused"])}, row


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("name", LISTS)
def test_every_expected_row_through_solve_and_check(shared, tmp_path, name):
    path = shared / "inputs" / name
    with chdir(path.parent):
        for row in records(path):
            options = shlex.split(row["options"])
            outcome = run("solve", row["file"], *options, "--json")
            assert_as_expected(row, outcome)
            if not outcome.exit_code:
                (tmp_path / "balance.json").write_text(outcome.stdout)
                assert run("check", row["file"], tmp_path / "balance.json", *options).exit_code == 0, row


def keywords(options):
    words = iter(shlex.split(options))
    found = {"max_kinds": [], "max_sum": [], "model": []}
    for word in words:
        name = word.removeprefix("--").replace("-", "_")
        if name in found:
            found[name].append(next(words))
        elif name in ("overload", "parallel"):
            found[name] = name == "parallel" or next(words)
    return found


@pytest.mark.parametrize("folder", ["rules", "rebalance"])
def test_the_benchmarks_are_read_as_their_cells_say(shared, folder):
    for known in records(shared / "benchmarks" / f"known_{folder}.csv"):
        path = shared / "benchmarks" / folder / known["file"].rpartition("/")[2]
        rows, line = records(path), read_line(path, **keywords(known["options"]))
        ids = [task.id for task in line.tasks]

        def listed(header, rows=rows):
            return {(other, row["Task"]) for row in rows for other in row.get(header, "").split(";") if other}

        assert (ids, line.unused) == ([row["Task"] for row in rows], ()), path
        assert {(ids[before], ids[after]) for before, after in line.arcs} == listed("Predecessors")
        assert [task.station for task in line.tasks] == [row.get("Current station", "") for row in rows]
        apart = {frozenset(ids[task] for task in rule.tasks) for rule in line.rules_of(Apart)}
        assert apart == set(map(frozenset, listed("Apart")))
        allowed = {
            (cell, ids[rule.task]) for rule in line.rules_of(Allowed) for cell in rule.cell.split("; ")
        }
        assert allowed == listed("Allowed stations")
        groups = [[rows[task]["Together"] for task in rule.tasks] for rule in line.rules_of(Together)]
        labels = Counter(label for label, _ in listed("Together"))
        assert sorted(groups) == sorted([label] * count for label, count in labels.items())
        for rule in line.rules_of(Kinds):
            assert list(rule.values) == [row[rule.column] for row in rows]
        columns = {rule.column: rule.values for rule in line.rules_of(Sum)}
        columns |= {rule.column: rule.times for rule in line.rules_of(Model)} or {
            "Time": [task.time for task in line.tasks]
        }
        for header, values in columns.items():
            assert list(values) == [Fraction(row[header] or 0) for row in rows]


@pytest.mark.usefixtures("kernel")
def test_every_row_with_a_file_of_arcs_through_submit_and_read_line(shared, tmp_path):
    path = shared / "inputs" / LISTS[1]
    with Cluster(tmp_path) as cluster, chdir(path.parent):
        (peer,) = cluster.start(1)
        for row in (row for row in records(path) if "--arc-file" in row["options"]):
            options = shlex.split(row["options"])
            job = run("submit", row["file"], *options, "--peer", peer.address).stdout.strip()
            assert_as_expected(row, run("result", job, "--wait", "--json", "--peer", peer.address))
            line = read_line(row["file"], arc_file=options[options.index("--arc-file") + 1])
            assert solve(line, cycle_time=60, workers=1).station_count == int(row["stations"])
