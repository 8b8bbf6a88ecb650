"""The service's settings and certificates, which outlive its releases."""

import argparse
import json
import re
from pathlib import Path

from deploy.installer.release import python_of, remove, run

TLS_FILES = ("ca.pem", "cert.pem", "key.pem")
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
    for key, value in given.items():
        text = re.sub(rf"(?m)^[ \t]*{key}[ \t]*=[ \t]*(\[[^=]*\][ \t]*(#.*)?$|.*)\n?", "", text)
        text = f"{text.rstrip()}\n{key} = {json.dumps(value)}\n"
    return text


def certificates(folder: Path, arguments: argparse.Namespace) -> Path | None:
    """The folder that was given, or else `folder` if an earlier installation left a key there."""
    return arguments.certificates or (folder if (folder / "key.pem").exists() else None)


def tls_options(folder: Path | None) -> list[str]:
    return [f"--tls-{name.removesuffix('.pem')}={folder / name}" for name in TLS_FILES] if folder else []


def check_settings(release: Path, settings: str, tls: Path | None) -> tuple[str, int]:
    """Lets the release judge them. Returns the host and the port on which it would listen."""
    draft, answer = release / "salbpd.toml", release / "listen.json"
    draft.write_text(settings, encoding="utf-8")
    refusal = "the service would not start with these settings"
    run(refusal, *python_of(release), "-c", CHECK_SETTINGS, answer, "--config", draft, *tls_options(tls))
    host, port = json.loads(answer.read_bytes())
    remove(draft, answer)
    return host, port
