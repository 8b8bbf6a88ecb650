"""Runs salbp-client in the test's own process."""

import json

from click.testing import CliRunner

from salbp_client.main import cli


def run(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], prog_name="salbp-client")


def objects(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return [json.loads(row) for row in outcome.stdout.splitlines()]
