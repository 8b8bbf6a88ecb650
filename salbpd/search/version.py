"""The version of the search. Plans, commissions and mail mean the same only between equal versions."""

from functools import cache
from hashlib import blake2b
from pathlib import Path


@cache
def kernel_version() -> str:
    """A hash of the search's sources, so that no change to the order of loads can go unnoticed."""
    key = blake2b(digest_size=8)
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        key.update(source.read_bytes().replace(b"\r\n", b"\n"))  # As git checks it out on Windows.
    return key.hexdigest()
