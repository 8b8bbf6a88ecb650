"""salbp-client completion"""

import click
from click.shell_completion import get_completion_class


@click.command(short_help="Print the script that makes Tab complete commands and options.")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands and options.

    For bash, add to ~/.bashrc: eval "$(salbp-client completion bash)"
    """
    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(completer(context.find_root().command, {}, "salbp-client", "_SALBP_CLIENT_COMPLETE").source())
