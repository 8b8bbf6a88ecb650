"""A plan as bytes, for other peers and for checkpoints.

Only what took searching or floating point is shipped. The rest follows from it in integers, alike everywhere.
"""

import zlib
from dataclasses import replace
from hashlib import blake2b

import msgspec
import numpy as np

from salbpd.model.line import MAX_STATIONS
from salbpd.search.kernel.native import ROWS
from salbpd.search.plan.plan import Plan, first_plan
from salbpd.search.plan.prices import Prices
from salbpd.search.plan.weight_rows import MAX_CAPACITY, Rows
from salbpd.search.version import kernel_version
from salbpd.work.orders import Method, PackedPlan
from salbpd.work.trial import Trial, TrialRules

_MAX_UNPACKED_BYTES = 64 * 2**20


class PlanError(ValueError):
    """The plan is damaged, or was made by another version."""


class _Header(msgspec.Struct):
    method: Method
    cycle: int
    upper: int
    lower: int
    backward_first: bool
    rules: TrialRules
    moves: int | None
    shapes: list[tuple[int, ...]]


def pack(plan: Plan) -> PackedPlan:
    trial, rows, prices = plan.trial, plan.rows, plan.prices
    line = np.array(trial.times), np.array(trial.arcs).reshape(-1, 2)
    arrays = *line, plan.times, rows.weights, rows.capacities, plan.waste, prices.of_tasks, prices.gains
    bounds, shapes = (plan.upper, plan.lower), [array.shape for array in arrays]
    header = _Header(plan.method, trial.cycle, *bounds, plan.backward_first, trial.rules, trial.moves, shapes)
    body = b"".join(array.astype("<i8").tobytes() for array in arrays)
    data = zlib.compress(msgspec.json.encode(header) + b"\n" + body, 1)
    return PackedPlan(_digest(data), data)


def unpack(packed: PackedPlan) -> Plan:
    if packed.digest != _digest(packed.data):
        raise PlanError("the plan is damaged, or from another version")
    try:
        return _read(zlib.decompressobj().decompress(packed.data, _MAX_UNPACKED_BYTES))
    except (ValueError, TypeError, IndexError, OverflowError, zlib.error) as error:
        raise PlanError(f"the plan cannot be read: {error}") from error


def _read(data: bytes) -> Plan:
    text, _, body = data.partition(b"\n")
    header = msgspec.json.decode(text, type=_Header)
    parts = np.split(np.frombuffer(body, "<i8"), np.cumsum([np.prod(shape) for shape in header.shapes])[:-1])
    true_times, arcs, times, weights, capacities, waste, prices, gains = (
        part.reshape(shape).copy() for part, shape in zip(parts, header.shapes, strict=True)
    )
    line = tuple(true_times.tolist()), tuple(map(tuple, arcs.tolist()))
    trial = Trial(*line, header.cycle, header.upper, 0, header.rules, header.moves)
    if min(arcs.min(initial=0), true_times.min()) < 0 or trial.most_stations > MAX_STATIONS:
        raise ValueError("its line is out of range")
    plan = first_plan(trial, header.method)
    # The kernel does not check its indices.
    if not (
        times.shape == prices.shape == plan.times.shape
        and gains.shape == plan.prices.gains.shape
        and weights.shape == (len(capacities), len(times))
        and waste.shape[::2] == (2, ROWS + 1)
        and 0 <= times.min() <= times.max() <= plan.cycle
        and 0 <= weights.min(initial=0) <= weights.max(initial=0) <= MAX_CAPACITY
    ):
        raise ValueError("its tables do not fit together")
    return replace(
        plan,
        lower=header.lower,
        backward_first=header.backward_first,
        times=times,
        rows=Rows(weights, capacities),
        waste=waste,
        prices=Prices(prices, gains),
    )


def _digest(data: bytes) -> bytes:
    return blake2b(kernel_version().encode() + data, digest_size=16).digest()
