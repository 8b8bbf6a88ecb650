"""Rules and moves for CP-SAT. The race runs this file with the Python of an environment that has ortools.

It reads {"trial", "start", "time_limit_s"} from standard input, and prints [value, proved, seconds]. The
value is the stations, or the moves where the trial has homes. Importing the solver is not timed.
"""

import importlib
import json
import sys
import time
from typing import Any

Trial = dict[str, Any]
"""A `salbpd.work.trial.Trial`, as JSON."""


def _assign(model: Any, trial: Trial, places: int) -> tuple[list[list[Any]], list[Any]]:
    """For each task, a variable for each place, and its place as a number. The arcs hold."""
    on = [[model.new_bool_var("") for _ in range(places)] for _ in trial["times"]]
    at = [model.new_int_var(0, places - 1, "") for _ in on]
    for choices, place in zip(on, at, strict=True):
        model.add_exactly_one(choices)
        model.add(place == sum(number * choice for number, choice in enumerate(choices)))
    for first, second in trial["arcs"]:
        model.add(at[first] <= at[second])
    return on, at


def _total(values: list[int], on: list[list[Any]], place: int) -> Any:
    return sum(value * choices[place] for value, choices in zip(values, on, strict=True))


def fewest_stations(model: Any, trial: Trial, start: list[list[int]] | None) -> None:
    rules, places = trial["rules"], len(start) if start else len(trial["times"])
    on, at = _assign(model, trial, places)
    stations = model.new_int_var(-(-sum(trial["times"]) // trial["cycle"]), places, "")
    model.add_max_equality(stations - 1, at)
    for place in range(places):
        for column in ({"values": trial["times"], "limit": trial["cycle"]}, *rules["sums"]):
            model.add(_total(column["values"], on, place) <= column["limit"])
        for column in rules["kinds"]:
            has = {kind: model.new_bool_var("") for kind in set(column["values"]) - {-1}}
            model.add(sum(has.values()) <= column["limit"])
            for kind, choices in zip(column["values"], on, strict=True):
                model.add_implication(choices[place], has.get(kind, True))
        for one, other in rules["apart"]:
            model.add_at_most_one(on[one][place], on[other][place])
        for rule in rules["allowed"]:
            if not any(first <= place + 1 <= (last or places) for first, last in rule["ranges"]):
                model.add(rule["last"] and stations == place + 1).only_enforce_if(on[rule["task"]][place])
    for group in rules["together"]:
        for task in group[1:]:
            model.add(at[task] == at[group[0]])
    for place, tasks in enumerate(start or ()):
        for task in tasks:
            model.add_hint(on[task][place], True)
    model.minimize(stations)


def fewest_moves(model: Any, trial: Trial) -> None:
    """The places are today's stations and the gaps between them, which pool new ones: a relaxation."""
    homes = trial["rules"]["homes"]
    places = 2 * max(homes) + 3
    on, _ = _assign(model, trial, places)
    stations = [model.new_int_var(0, 1 if place % 2 else trial["enough"], "") for place in range(places)]
    for place, count in enumerate(stations):
        model.add(_total(trial["times"], on, place) <= trial["cycle"] * count)
    model.add(sum(stations) <= trial["enough"])
    model.minimize(
        sum(1 - choices[2 * home + 1] for home, choices in zip(homes, on, strict=True) if home >= 0)
    )


def solve(
    cp: Any, trial: Trial, start: list[list[int]] | None, time_limit_s: float
) -> tuple[int | None, bool]:
    model, solver = cp.CpModel(), cp.CpSolver()
    if trial["rules"]["homes"]:
        fewest_moves(model, trial)
    else:
        fewest_stations(model, trial, start)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit_s, 1
    status = solver.solve(model)
    return round(solver.objective_value) if status in (
        cp.OPTIMAL,
        cp.FEASIBLE,
    ) else None, status == cp.OPTIMAL


if __name__ == "__main__":
    asked, library = json.load(sys.stdin), importlib.import_module("ortools.sat.python.cp_model")
    began_s = time.perf_counter()
    print(json.dumps([*solve(library, **asked), time.perf_counter() - began_s]))
