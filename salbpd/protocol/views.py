"""What a peer shows of the cluster and of the running job."""

from dataclasses import dataclass

from salbpd.protocol.messages import Member


@dataclass(frozen=True)
class MemberView:
    member: Member
    parent: str | None
    """The address of its parent in the tree; None for the root."""
    steps_per_s: float
    """Of all its workers together, as last measured; 0 before that."""
    share: float
    """Its part of the running job's work, from 0 to 1."""


@dataclass(frozen=True)
class ClusterView:
    epoch: int
    members: tuple[MemberView, ...]
    running: str | None
    """The id of the job that is being searched."""
    engine: str
    """What this round does, such as `prepare`, `explore`, `sweep forward` or `commission`; empty when idle."""
