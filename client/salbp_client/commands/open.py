"""salbp-client open"""

from pathlib import Path

import click
from click.core import ParameterSource

from salbp_client import options
from salbp_client.commands.cluster import Access, access_options


@click.command("open", short_help="Work on a line in the browser.")
@click.argument("file", required=False, type=options.FILE)
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@access_options
def open(file: Path | None, port: int, no_browser: bool, access: Access) -> None:
    """Open the workbench on FILE (a sheet, or a saved .salbp project), or on an example.

    The page is served to this PC alone, until Ctrl-C. Searches run here, or with --peer on that cluster.
    """
    from salbp_client.workbench.server import serve

    has_peer = click.get_current_context().get_parameter_source("peer") is ParameterSource.COMMANDLINE
    serve(file, port, not no_browser, access if has_peer else None)
