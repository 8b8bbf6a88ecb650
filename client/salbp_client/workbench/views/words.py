"""The commands' messages, as the page says them."""

import re

from salbp_client.workbench.work.arguments import READ_OPTIONS
from salbp_client.workbench.work.roles import ROLES

_OPTION = re.compile(r"(?<![\w'-])--[a-z]+(-[a-z]+)*")
_FIELDS = {
    "--arc-file": "The precedences are in a second file",
    "--parallel": "Several operators for a long task",
    "--cycle-time": "Cycle time",
    "--demand": "Units to make",
    "--available": "Time available",
    "--stations": "Stations",
    "--smooth": "Then even out the loads",
    "--fewest-moves": "Then move the fewest tasks",
    "--max-moves": "Most moves",
    "--time-limit": "Time limit",
}


def label(option: str) -> str:
    return _FIELDS.get(option) or option.removeprefix("--").replace("-", " ").capitalize()


_CONTROLS = {option: f"“{label(option)}”" for option in (*READ_OPTIONS, *_FIELDS)} | {
    role.option: f"the role “{role.label}”" for role in ROLES.values()
}


def sentence(text: object) -> str:
    """For a message that was written to follow `error:`. An option in it becomes the control that sets it."""
    said = _OPTION.sub(lambda found: _CONTROLS.get(found[0], found[0]), str(text).rstrip("."))
    return f"{said[:1].upper()}{said[1:]}."
