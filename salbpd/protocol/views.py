"""What a peer shows of the cluster and of the running job."""

from dataclasses import dataclass

from salbpd.protocol.course.course import Course
from salbpd.protocol.membership.links import Overlay
from salbpd.protocol.messages import Member


@dataclass(frozen=True)
class MemberView:
    member: Member
    parent: str | None
    """The address of its parent in the tree; None for the root."""
    steps_per_s: float
    """Of all its workers together, in the running job; 0 until that has been measured."""
    share: float
    """Its part of the running job's work, from 0 to 1."""


@dataclass(frozen=True)
class ClusterView:
    epoch: int
    members: tuple[MemberView, ...]
    running: str | None
    """The id of the job that is being searched."""
    engine: str
    """What this round does, such as `sweep forward` or `commission`; empty when idle."""


def cluster_view(overlay: Overlay, course: Course | None) -> ClusterView:
    members = overlay.members
    rates = course.crew.speeds.per_worker() if course else [0.0] * len(members)
    weights = [0] * len(members)
    if course is not None:
        shares = course.sweep.shares if course.sweep else course.crew.shares()
        for rank, share in zip(course.homes, shares, strict=True):
            weights[rank] += share
    total = sum(weights) or 1
    views = []
    for rank, member in enumerate(members):
        parent = overlay.tree.parent(rank)
        above = None if parent is None else members[parent].address
        views.append(MemberView(member, above, rates[rank] * member.workers, weights[rank] / total))
    running, engine = (course.job_id, course.kind.value) if course else (None, "")
    return ClusterView(overlay.epoch.number, tuple(views), running, engine)
