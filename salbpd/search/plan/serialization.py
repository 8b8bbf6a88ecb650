"""A plan as bytes, for other peers and for checkpoints.

Only what took searching or floating point is shipped. The rest follows from it in integers, alike everywhere.
"""

import json
import zlib
from dataclasses import asdict, replace
from hashlib import blake2b

import numpy as np

from salbpd.search.kernel.native import ROWS
from salbpd.search.plan.plan import Plan, first_plan
from salbpd.search.plan.weight_rows import MAX_CAPACITY, Rows
from salbpd.search.version import kernel_version
from salbpd.work.orders import Method, PackedPlan
from salbpd.work.trial import Trial

_MAX_UNPACKED_BYTES = 64 * 2**20


class PlanError(ValueError):
    """The plan is damaged, or was made by another version."""


def pack(plan: Plan) -> PackedPlan:
    arrays = [
        plan.true_times,
        plan.arcs,
        plan.times,
        plan.rows.weights,
        plan.rows.capacities,
        plan.waste,
    ]
    numbers = [plan.cycle, plan.upper, plan.lower, plan.backward_first]
    header = json.dumps([asdict(plan.method), numbers, [array.shape for array in arrays]]).encode()
    data = zlib.compress(header + b"\n" + b"".join(array.astype("<i8").tobytes() for array in arrays), 1)
    return PackedPlan(_digest(data), data)


def unpack(packed: PackedPlan) -> Plan:
    if packed.digest != _digest(packed.data):
        raise PlanError("the plan is damaged, or from another version")
    try:
        header, _, body = zlib.decompressobj().decompress(packed.data, _MAX_UNPACKED_BYTES).partition(b"\n")
        method, (cycle, upper, lower, backward_first), shapes = json.loads(header)
        parts = np.split(np.frombuffer(body, "<i8"), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        true_times, arcs, times, weights, capacities, waste = (
            part.reshape(shape).copy() for part, shape in zip(parts, shapes, strict=True)
        )
        count = len(times)
        # The kernel does not check its indices.
        if not (
            true_times.shape == times.shape == (count,)
            and weights.shape == (len(capacities), count)
            and waste.shape[::2] == (2, ROWS + 1)
            and 0 <= times.min() <= times.max() <= cycle
            and 0 <= arcs.min(initial=0) <= arcs.max(initial=0) < count
            and 0 <= weights.min(initial=0) <= weights.max(initial=0) <= MAX_CAPACITY
        ):
            raise ValueError("its tables do not fit together")
        trial = Trial(tuple(true_times.tolist()), tuple(map(tuple, arcs.tolist())), cycle, upper)
        plan = first_plan(trial, Method(**method))
    except (ValueError, TypeError, zlib.error) as error:
        raise PlanError(f"the plan cannot be read: {error}") from error
    return replace(
        plan,
        lower=lower,
        backward_first=backward_first,
        times=times,
        rows=Rows(weights, capacities),
        waste=waste,
    )


def _digest(data: bytes) -> bytes:
    return blake2b(kernel_version().encode() + data, digest_size=16).digest()
