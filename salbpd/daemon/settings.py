"""The daemon's settings. Each is an option and a key of the TOML file, and the option wins."""

import difflib
import math
import socket
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import platformdirs

from salbpd.protocol.tuning import WORKER_LIMIT, Tuning
from salbpd.system.machine import default_memory_bytes, parse_size, usable_cores
from salbpd.wire.addresses import is_loopback, is_wildcard, join_address, split_address
from salbpd.wire.tls import TlsFiles

DEFAULT_LISTEN = "127.0.0.1:7341"
_COPYING_BYTES = 32 * 2**20
"""Of `--memory`, for the pieces that wait for the disk or the ring's next peer."""


class SettingsError(click.ClickException):
    exit_code = 2


@dataclass(frozen=True)
class Settings:
    listen: str
    advertise: str
    """This peer's name in the cluster."""
    join: tuple[str, ...]
    """Never holds this peer's own address."""
    state_dir: Path
    workers: int
    memory_bytes: int
    """For all workers together."""
    tls: TlsFiles | None
    tls_revoked: Path | None
    metrics: str | None
    tuning: Tuning
    search_niceness: int
    log_format: str
    log_level: str

    @property
    def worker_memory_bytes(self) -> int:
        return max((self.memory_bytes - min(self.memory_bytes // 8, _COPYING_BYTES)) // self.workers, 1)


def address(text: str) -> str:
    return join_address(*split_address(text))


def seconds(text: str) -> float:
    value = float(text)
    if not math.isfinite(value) or value <= 0:
        raise ValueError(f"{text} is not a time; give a number of seconds above 0")
    return value


def _option(name: str, kind: Any, metavar: str | None, help: str, **more: Any) -> click.Option:
    return click.Option([name], type=kind, metavar=metavar, help=help, show_default=True, **more)


_PATH = click.Path(path_type=Path)
_OPTIONS = (
    _option("--listen", address, "HOST:PORT", "Where peers and clients reach it.", default=DEFAULT_LISTEN),
    _option("--advertise", address, "HOST:PORT", "The address that others use, where it differs."),
    _option("--join", address, "HOST:PORT", "Any member of the cluster. Repeatable.", multiple=True),
    _option("--state-dir", _PATH, "DIR", "Where jobs, balances and checkpoints are kept."),
    _option("--workers", click.IntRange(1, WORKER_LIMIT), "N", "Search threads; by default one a core."),
    _option("--memory", parse_size, "SIZE", "A cap on the search's memory, such as 2G."),
    _option("--tls-ca", _PATH, "FILE", "The authority that signs peers and clients."),
    _option("--tls-cert", _PATH, "FILE", "This peer's certificate."),
    _option("--tls-key", _PATH, "FILE", "This peer's private key."),
    _option("--tls-revoked", _PATH, "FILE", "The authority's list of certificates to shut out."),
    click.Option(["--insecure"], is_flag=True, help="Allow plain text on an address other than loopback."),
    _option("--metrics", address, "HOST:PORT", "Serve Prometheus metrics there."),
    _option(
        "--silence-timeout",
        seconds,
        "SECONDS",
        "A peer that is silent this long starts the token ring.",
        default=Tuning.silence_timeout_s,
    ),
    _option(
        "--token-timeout",
        seconds,
        "SECONDS",
        "The token skips a peer that is silent this long.",
        default=Tuning.token_timeout_s,
    ),
    _option(
        "--tree-degree",
        click.IntRange(2, 64),
        "N",
        "The most children of a peer in the tree.",
        default=Tuning.tree_degree,
    ),
    _option("--search-niceness", click.IntRange(0, 19), "N", "Niceness of the search threads.", default=10),
    _option(
        "--log-format",
        click.Choice(["auto", "json", "console"]),
        None,
        "auto is console on a terminal and json elsewhere.",
        default="auto",
    ),
    _option("--log-level", click.Choice(["debug", "info", "warning"]), None, "What to log.", default="info"),
)


def settings_command(run: Callable[[Settings], None]) -> click.Command:
    """Makes a command with every option, which calls `run` with checked settings."""
    config = click.Option(
        ["--config"],
        type=_PATH,
        metavar="FILE",
        help="The same settings as TOML; options win.",
        is_eager=True,
        expose_value=False,
        callback=_use_as_defaults,
    )
    return click.Command(
        "salbpd",
        params=[*_OPTIONS, config],
        callback=lambda **values: run(_settle(values)),
        help=run.__doc__,
    )


def parse_settings(*arguments: str) -> Settings:
    """The settings that these command-line arguments give."""
    with settings_command(lambda settings: None).make_context("salbpd", list(arguments)) as context:
        return _settle(context.params)


def _use_as_defaults(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"cannot read the settings {path}: {error.strerror}") from None
    except ValueError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}") from None
    context.default_map = dict(_read_entry(context, path, key, value) for key, value in table.items())


def _read_entry(context: click.Context, path: Path, key: str, value: object) -> tuple[str, object]:
    """One key of the file, as the text that its option would be given."""
    options = {str(option.name): option for option in _OPTIONS}
    name = key.replace("-", "_")
    if name not in options:
        guess = difflib.get_close_matches(name, options, n=1)
        mend = f"did you mean {guess[0]}?" if guess else "salbpd --help lists them."
        raise SettingsError(f"{path}: {key} is not a setting; {mend}")
    option = options[name]
    items = value if option.multiple and isinstance(value, list) else [value]
    if not all(isinstance(item, str | int | float) for item in items):
        raise SettingsError(f"{path}: {key} must be a text or a number")
    if option.type is _PATH:
        items = [path.parent / Path(str(item)).expanduser() for item in items]
    texts = [str(item) for item in items]
    try:
        for text in texts:
            option.type.convert(text, None, context)
    except click.BadParameter as error:
        raise SettingsError(f"{path}: {key}: {error.message}") from None
    return name, texts if option.multiple else texts[0]


def _settle(values: Mapping[str, Any]) -> Settings:
    listen = values["listen"]
    host, port = split_address(listen)
    tls = _tls_files(values)
    if tls is None and not values["insecure"] and not is_loopback(host):
        raise SettingsError(
            f"other machines can reach {listen}, so it needs TLS. Give --tls-ca, --tls-cert and --tls-key "
            "(salbp-client certificates makes them), or --insecure on a network that you trust."
        )
    if tls is None and values["tls_revoked"]:
        raise SettingsError(
            "--tls-revoked shuts nobody out without TLS; add --tls-ca, --tls-cert and --tls-key"
        )
    advertise = values["advertise"] or join_address(socket.gethostname() if is_wildcard(host) else host, port)
    if is_wildcard(split_address(advertise)[0]):
        raise SettingsError(f"no peer can call {advertise}; give --advertise this machine's name or address")
    memory_bytes = values["memory"] or default_memory_bytes()
    return Settings(
        listen=listen,
        advertise=advertise,
        join=tuple(peer for peer in dict.fromkeys(values["join"]) if peer not in (listen, advertise)),
        # The port is in the name so that several peers on one machine need no option.
        state_dir=values["state_dir"] or platformdirs.user_state_path("salbpd") / str(port),
        workers=values["workers"] or usable_cores(),
        memory_bytes=memory_bytes,
        tls=tls,
        tls_revoked=values["tls_revoked"],
        metrics=values["metrics"],
        tuning=Tuning(
            heartbeat_s=min(Tuning.heartbeat_s, values["silence_timeout"] / 4),
            silence_timeout_s=values["silence_timeout"],
            token_timeout_s=values["token_timeout"],
            tree_degree=values["tree_degree"],
        ),
        search_niceness=values["search_niceness"],
        log_format=values["log_format"],
        log_level=values["log_level"],
    )


def _tls_files(values: Mapping[str, Any]) -> TlsFiles | None:
    try:
        return TlsFiles.from_options(values["tls_ca"], values["tls_cert"], values["tls_key"])
    except ValueError as error:
        raise SettingsError(str(error)) from None
