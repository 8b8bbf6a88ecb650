"""SALBP-1 for two general solvers. The race runs this file with the Python of their own environment.

It reads {"solver", "times", "arcs", "cycle", "time_limit_s"} from standard input, with arcs that lead to
higher numbers, and prints [stations, proved, seconds]. Importing the solver is not timed.
"""

import importlib
import json
import sys
import time
from typing import Any

Arcs = list[list[int]]


def _ancestors(count: int, arcs: Arcs) -> list[set[int]]:
    before: list[set[int]] = [set() for _ in range(count)]
    for first, second in sorted(arcs, key=lambda arc: arc[1]):
        before[second] |= before[first] | {first}
    return before


def didp(dp: Any, times: list[int], arcs: Arcs, cycle: int, time_limit_s: float) -> tuple[int | None, bool]:
    """Task by task, opening a station only when nothing fits, under LB1 to LB3. Solved by CABS."""
    model, count = dp.Model(), len(times)
    kind = model.add_object_type(number=count)
    left = model.add_set_var(object_type=kind, target=list(range(count)))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    model.add_base_case([left.is_empty()])
    blocked = []
    for task, before in enumerate(_ancestors(count, arcs)):
        earlier = model.create_set_const(object_type=kind, value=list(before))
        needs = [left.contains(task), idle >= times[task], left.isdisjoint(earlier)]
        effects = [(left, left.remove(task)), (idle, idle - times[task])]
        model.add_transition(
            dp.Transition(name=str(task), cost=dp.IntExpr.state_cost(), effects=effects, preconditions=needs)
        )
        blocked.append(~needs[0] | ~needs[1] | ~needs[2])
    opening = dp.Transition(
        name="open", cost=dp.IntExpr.state_cost() + 1, effects=[(idle, cycle)], preconditions=blocked
    )
    model.add_transition(opening, forced=True)
    model.add_dual_bound((model.add_int_table(times)[left] - idle + cycle - 1) // cycle)
    for parts in (2, 3):
        whole = parts * (parts - 1)
        weights = [parts * time // cycle * (parts - (parts * time % cycle == 0)) for time in times]
        open_one = (idle * parts >= cycle).if_then_else(1, 0)
        model.add_dual_bound((model.add_int_table(weights)[left] + whole - 1) // whole - open_one)
    solution = dp.CABS(model, time_limit=time_limit_s, quiet=True).search()
    return solution.cost, solution.is_optimal


def cp_sat(cp: Any, times: list[int], arcs: Arcs, cycle: int, time_limit_s: float) -> tuple[int | None, bool]:
    """Stations as the time axis of one cumulative resource, within each task's head and tail."""
    model, count = cp.CpModel(), len(times)
    before = _ancestors(count, arcs)
    total = model.new_int_var(-(-sum(times) // cycle), count, "stations")
    stations = []
    for task in range(count):
        head = max(1, -(-sum(times[other] for other in before[task] | {task}) // cycle))
        after = sum(times[other] for other in range(count) if other == task or task in before[other])
        stations.append(model.new_int_var(head, count, f"station {task}"))
        model.add(stations[task] + max(1, -(-after // cycle)) - 1 <= total)
    for first, second in arcs:
        model.add(stations[first] <= stations[second])
    model.add_cumulative([model.new_fixed_size_interval_var(one, 1, "") for one in stations], times, cycle)
    model.minimize(total)
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit_s, 1
    status = solver.solve(model)
    return solver.value(total) if status in (cp.OPTIMAL, cp.FEASIBLE) else None, status == cp.OPTIMAL


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    solve, name = {"DIDP": (didp, "didppy"), "CP-SAT": (cp_sat, "ortools.sat.python.cp_model")}[
        asked.pop("solver")
    ]
    library = importlib.import_module(name)
    began_s = time.perf_counter()
    stations, proved = solve(library, **asked)
    print(json.dumps([stations, proved, time.perf_counter() - began_s]))
