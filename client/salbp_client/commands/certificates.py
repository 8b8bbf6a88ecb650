"""The `certificates` command. It is light to import, because every `--help` does."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--peer",
    "peers",
    multiple=True,
    metavar="HOST[,HOST...]",
    help="A PC that runs salbpd: every name and address by which it is called. Repeatable.",
)
@click.option("--client", "clients", multiple=True, metavar="NAME", help="Who may submit jobs. Repeatable.")
@click.option("--days", type=click.IntRange(1, 3650), default=825, show_default=True, help="Their lifetime.")
@click.option("--renew", is_flag=True, help="Replace certificates that exist. The authority is kept.")
@click.option(
    "--revoke",
    "lost",
    multiple=True,
    metavar="NAME",
    help="Shut out every certificate issued so far to this peer or client. Repeatable.",
)
def certificates(
    folder: Path,
    peers: tuple[str, ...],
    clients: tuple[str, ...],
    days: int,
    renew: bool,
    lost: tuple[str, ...],
) -> None:
    """Make a cluster's authority in FOLDER, unless it is there, and issue certificates.

    Each peer and client gets a folder of its own with ca.pem, cert.pem and key.pem.
    """
    from salbpd.wire.authority import Authority, Holder

    try:
        holders = [Holder.peer(hosts.split(",")) for hosts in peers] + [Holder.client(n) for n in clients]
        _refuse_overwriting([folder / holder.folder for holder in holders], renew)
        authority = Authority.open(folder) if lost else Authority.open_or_create(folder)
        serials = {serial for name in lost for serial in authority.serials_of(name.strip())}
        click.echo(f"authority: {folder / 'ca.pem'} (keep ca.key, beside it, off the peers)")
        if serials:
            path = authority.revoke(serials)
            click.echo(f"revoked {', '.join(lost)}: {path} (give it to every peer, as --tls-revoked)")
        for holder in holders:
            authority.issue(holder, days)
            click.echo(f"{holder.role} {holder.name}: {folder / holder.folder}")
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    except OSError as error:
        raise click.ClickException(f"cannot use {error.filename or folder}: {error.strerror}") from None


def _refuse_overwriting(folders: list[Path], renew: bool) -> None:
    for folder in folders:
        if folders.count(folder) > 1:
            raise ValueError(f"{folder.name} is named twice; name each peer and client once")
        if (folder / "key.pem").exists() and not renew:
            raise ValueError(f"{folder} already holds a certificate; add --renew to replace it")
