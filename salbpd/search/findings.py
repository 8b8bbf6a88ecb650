"""What one worker knows of a trial while it searches alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from salbpd.model.line import Balance
from salbpd.work.orders import Report

Errand = Iterator[int]
"""A search that pauses after each piece of work, saying how many steps it took."""


@dataclass
class Findings:
    upper: int
    enough: int = 0
    lower: int = 0
    balance: Balance | None = None
    """The best balance known, with `upper` stations."""
    nodes: int = 0
    budget_steps: int = 0
    """The size of an errand's next piece of work."""
    beam_bytes: int = 0
    """Of the widest beam so far."""

    @property
    def is_settled(self) -> bool:
        return self.upper <= max(self.lower, self.enough)

    def offer(self, balance: Balance | None) -> None:
        if balance is not None and len(balance) < self.upper:
            self.balance, self.upper = balance, len(balance)

    def prove(self, lower: int) -> None:
        self.lower = max(self.lower, min(lower, self.upper))

    def run(self, errand: Errand, steps: int) -> tuple[int, bool]:
        """Returns the steps spent, and whether the errand is over."""
        spent = 0
        while spent < steps and not self.is_settled:
            self.budget_steps = steps - spent
            piece = next(errand, None)
            if piece is None:
                return spent, True
            spent += piece
        return spent, self.is_settled

    def report(self, upper: int) -> Report:
        """For an order that wanted fewer than `upper` stations."""
        nodes, self.nodes = self.nodes, 0
        balance = self.balance if self.upper < upper else None
        return Report(nodes=nodes, balance=balance, lower=min(self.lower, upper), finished=self.is_settled)
