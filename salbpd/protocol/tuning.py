"""The protocol's timeouts and limits."""

from dataclasses import dataclass

FORGOTTEN_LIMIT = 50_000
"""Ids of forgotten jobs that a peer remembers, so that a peer that was away cannot bring them back."""
ADDRESS_LIMIT = 1024
"""Members of one cluster, and former members that a peer keeps looking for."""
WORKER_LIMIT = 1024
"""Workers of one peer."""
FAULT_LIMIT = 300
"""Characters of a worker's error."""


@dataclass(frozen=True)
class Tuning:
    heartbeat_s: float = 0.5
    silence_timeout_s: float = 5.0
    """The paper's S: a peer that acknowledges nothing for this long starts the token ring."""
    token_timeout_s: float = 1.0
    """The paper's Z: a peer that does not take the token within this is skipped."""
    probe_s: float = 2.0
    """How often absent peers are called."""
    checkpoint_s: float = 5.0
    release_after_s: float = 2.0
    tree_degree: int = 16
    """The paper's t. The setting of the peer that closes a list of members holds for that epoch."""
    copies_sweeps: bool = True
    """Every `checkpoint_s` of a sweep's own time, so that a short one pays nothing."""
    unfinished_jobs_limit: int = 2000
    finished_jobs_limit: int = 5000
