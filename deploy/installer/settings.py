"""The service's settings and certificates, which outlive its releases."""

import argparse
import json
import re
from collections.abc import Mapping
from pathlib import Path

from deploy.installer.release import python_of, remove, run

TLS_FILES = ("ca.pem", "cert.pem", "key.pem")
REVOKED_FILE = "revoked.pem"
GIVEN_KEYS = ("listen", "advertise", "join", "workers", "memory", "insecure")
"""The settings that are also options of the installer."""
SETTINGS_HEADER = (
    "# Each key is an option of salbpd; see salbpd --help. Restart the service after a change.\n"
)
CHECK_SETTINGS = """
import json, pathlib, sys
from salbpd.daemon.settings import SettingsError, parse_settings
from salbpd.wire.addresses import split_address
from salbpd.wire.tls import TlsError, load_identity
try:
    settings = parse_settings(*sys.argv[2:])
    if settings.tls:
        load_identity(settings.tls, settings.advertise)
except (SettingsError, TlsError) as error:
    sys.exit(str(error))
pathlib.Path(sys.argv[1]).write_text(json.dumps(split_address(settings.listen)))
"""


def merged_settings(path: Path, arguments: argparse.Namespace) -> str:
    """The file as the admin left it, with the keys that were given replaced."""
    text = path.read_text(encoding="utf-8-sig") if path.exists() else SETTINGS_HEADER
    given = {key: value for key in GIVEN_KEYS if (value := getattr(arguments, key)) is not None}
    if (arguments.certificates or arguments.insecure) and not re.search(r"(?m)^\s*listen\s*=", text):
        given.setdefault("listen", "0.0.0.0:7341")
    if arguments.tls_revoked:
        given["tls_revoked"] = REVOKED_FILE
    for key, value in given.items():
        text = re.sub(rf"(?m)^[ \t]*{key}[ \t]*=[ \t]*(\[[^=]*\][ \t]*(#.*)?$|.*)\n?", "", text)
        text = f"{text.rstrip()}\n{key} = {json.dumps(value)}\n"
    return text


def credentials(folder: Path, arguments: argparse.Namespace) -> dict[str, Path]:
    """For each file of TLS, where it is now: as given, or else in `folder` from an earlier installation."""
    files = {name: folder / name for name in (*TLS_FILES, REVOKED_FILE) if (folder / name).exists()}
    if arguments.certificates:
        files |= {name: arguments.certificates / name for name in TLS_FILES}
    if arguments.tls_revoked:
        files[REVOKED_FILE] = arguments.tls_revoked
    return files


def not_yet_in(folder: Path, files: Mapping[str, Path]) -> dict[str, Path]:
    return {name: path for name, path in files.items() if path.resolve() != (folder / name).resolve()}


def tls_options(files: Mapping[str, Path]) -> list[str]:
    return [f"--tls-{name.removesuffix('.pem')}={path}" for name, path in files.items()]


def check_settings(release: Path, settings: str, tls: Mapping[str, Path]) -> tuple[str, int]:
    """Lets the release judge them. Returns the host and the port on which it would listen."""
    draft, answer = release / "salbpd.toml", release / "listen.json"
    draft.write_text(settings, encoding="utf-8")
    refusal = "the service would not start with these settings"
    run(refusal, *python_of(release), "-c", CHECK_SETTINGS, answer, "--config", draft, *tls_options(tls))
    host, port = json.loads(answer.read_bytes())
    remove(draft, answer)
    return host, port
