"""What all parts of one peer share."""

from dataclasses import dataclass, field
from typing import Literal

from salbpd.protocol.events import Action, Log, Send
from salbpd.protocol.messages import Member
from salbpd.protocol.tuning import Tuning


@dataclass
class Context:
    me: Member
    """Only its `fault` ever changes."""
    tuning: Tuning
    now_s: float = 0.0
    actions: list[Action] = field(default_factory=list)
    """What the event in hand has led to so far."""

    def act(self, action: Action) -> None:
        self.actions.append(action)

    def log(self, level: Literal["debug", "info", "warning", "error"], event: str, **fields: object) -> None:
        self.actions.append(Log(level, event, fields))

    def take_actions(self) -> list[Action]:
        """Mail comes last, so that a tally is on its way up the tree while the batches are sent."""
        actions, self.actions = self.actions, []
        return sorted(actions, key=lambda action: isinstance(action, Send) and action.envelope.bulk)
