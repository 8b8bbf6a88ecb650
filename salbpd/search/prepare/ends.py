"""What the ends of a line are sure to waste.

Few tasks are available near an end, so its stations cannot be filled. Listing every way to fill the first k
stations shows the most that they can hold, and the search from the other end then knows it from the start.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from salbpd.search.explore.beam import BeamPass, Breadth
from salbpd.search.findings import Findings
from salbpd.search.kernel.native import ROWS
from salbpd.search.kernel.sets import as_members
from salbpd.search.plan.plan import Plan


def probe(
    plan: Plan, findings: Findings, direction: int, width: int
) -> Generator[int, None, tuple[Plan, int]]:
    """Returns the plan with the waste of one end, and how many layers there have at most `width` states."""
    graph = plan.graph(direction)
    # Only a rule that moves weight towards this end, in every row, may be used. The maximum load rule does.
    graph = graph._replace(leading=np.zeros_like(graph.leading), stronger=graph.stronger[:0])
    steps = 200 * width
    beam = BeamPass(plan, direction, graph, plan.upper - 1, Breadth(width, steps))
    weights = np.column_stack([graph.weights, graph.times]).astype(np.float64)
    capacities = np.append(graph.capacity, plan.cycle)
    waste = [np.zeros(ROWS + 1, np.int64)]
    while True:
        states, spent = beam.whole_layer(len(waste), steps)
        yield spent
        if states is None:
            break
        # Exact: all sums are whole numbers below 2**53.
        held = (~as_members(states, len(plan.times)) @ weights).max(axis=0).astype(np.int64)
        waste.append(len(waste) * capacities - held)
    findings.nodes += beam.nodes
    findings.offer(beam.balance())
    if beam.refutes_target:
        findings.prove(plan.upper)
    depth = max(len(waste), plan.waste.shape[1])
    merged = plan.waste[:, np.minimum(np.arange(depth), plan.waste.shape[1] - 1)]
    merged[1 - direction] = np.maximum(
        merged[1 - direction], np.array(waste)[np.minimum(np.arange(depth), len(waste) - 1)]
    )
    return replace(plan, waste=merged), len(waste) - 1
