"""Bounds on the stations that follow from a line's rules, beyond their weight rows."""

import numpy as np

from salbpd.search.kernel.graph import NO_DEADLINE
from salbpd.search.kernel.jit import Longs
from salbpd.search.plan.groups import Groups
from salbpd.search.plan.weight_rows import Rows


def _stations_for(totals: Longs, rows: Rows) -> Longs:
    return np.asarray((-(-totals // rows.capacities)).max(axis=-1))


def by_kinds(groups: Groups, rows: Rows) -> int:
    """Each kind needs its stations, and a station serves only so many kinds."""
    bound = 0
    for pairs, limit in groups.kinds:
        totals = np.zeros((pairs[:, 1].max() + 1, len(rows.capacities)), np.int64)
        np.add.at(totals, pairs[:, 1], rows.weights.T[pairs[:, 0]])
        bound = max(bound, -(-int(_stations_for(totals, rows).sum()) // limit))
    return bound


def by_positions(rows: Rows, heads: Longs, deadlines: Longs) -> int:
    """Tasks that cannot come early need their stations after that. Beyond all where one must be too late."""
    late, urgent = np.argsort(-heads), np.argsort(deadlines)
    ends = np.maximum(heads[urgent], _stations_for(np.cumsum(rows.weights.T[urgent], axis=0), rows))
    if (ends > deadlines[urgent] + 1).any():
        return NO_DEADLINE
    return int((heads[late] - 1 + _stations_for(np.cumsum(rows.weights.T[late], axis=0), rows)).max())
