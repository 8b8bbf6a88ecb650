"""The version that peers compare before they work together."""

from hashlib import blake2b
from importlib import metadata
from pathlib import Path

PACKAGES = ("model", "protocol", "search", "v1", "wire", "work")
"""Every peer derives each round for itself, so all code that takes part in that must be the same."""


def cluster_version(root: Path = Path(__file__).parent.parent) -> str:
    """The release and a hash of the sources, equal on Windows and Linux."""
    key = blake2b(digest_size=8)
    sources = (source for package in PACKAGES for source in (root / package).rglob("*.py"))
    for name in sorted(source.relative_to(root).as_posix() for source in sources):
        key.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{_release()}+{key.hexdigest()}"


def _release() -> str:
    try:
        return metadata.version("salbpd")
    except metadata.PackageNotFoundError:
        return "source"
