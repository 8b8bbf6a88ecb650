"""What work costs in virtual time. `benchmarks.scaling.simulator_costs` measures these on a machine."""

from dataclasses import dataclass

from salbpd.protocol.messages import Message, Summary, Tally


@dataclass(frozen=True)
class Costs:
    steps_per_s: float = 30e6
    """Of a worker of speed 1."""
    budget_s: float = 0.004
    """How long a worker goes without looking at the clock or for an interrupt."""
    order_s: float = 87e-6
    """Handing an order to a thread, beginning it and reporting. A peer's workers take turns at this."""
    event_s: float = 58e-6
    envelope_s: float = 130e-6
    """Sending one, or receiving one: the codec and gRPC."""
    byte_s: float = 0.6e-9
    effort_s: float = 21e-6
    peer_s: float = 0.27e-6
    triple_s: float = 1.7e-6
    """At each end of a link: for a tally or a summary, and for each peer and each triple in it."""
    ledger_s: float = 2.9e-6
    """Deriving the next ledger and its digest, for each worker of the cluster."""
    piece_saved_byte_s: float = 2e-9
    """What a piece of a copy takes from the workers' cores."""
    disk_bytes_per_s: float = 200e6

    def passing_s(self, body: Message, size: int, again: bool = False) -> float:
        """A body that is sent `again` is not encoded again."""
        seconds = self.envelope_s + size * self.byte_s
        if isinstance(body, Tally | Summary) and not again:
            effort = body.effort
            seconds += self.effort_s + len(effort.nodes) * self.peer_s + len(effort.triples) * self.triple_s
        return seconds
