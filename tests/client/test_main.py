"""What the command says of a fault that nobody foresaw."""

import click
import pytest

from salbp_client.main import cli
from tests.client.command import run


@pytest.mark.parametrize(
    ("fault", "said"),
    [(EOFError("Ran out of input"), "EOFError: Ran out of input"), (KeyboardInterrupt(), "interrupted")],
)
def test_only_ctrl_c_is_called_an_interruption(monkeypatch, fault, said):
    @click.command
    def solve():
        raise fault

    monkeypatch.setattr(cli, "get_command", lambda *_: solve)
    outcome = run("solve")
    assert (outcome.exit_code, f"error: {said}" in outcome.stderr) == (1, True)
