"""What this PC has to offer: cores, memory and a cache folder."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

MIN_MEMORY_BYTES = 16 * 2**20
_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and its cgroup's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for limit in _cgroup_values("cpu.max"):
        quota, _, period = limit.partition(" ")
        if quota.isdigit() and period.isdigit():
            cores = min(cores, max(1, int(quota) // int(period)))
    return cores


@cache
def physical_memory_bytes() -> int:
    import psutil

    return int(psutil.virtual_memory().total)


def default_memory_bytes() -> int:
    """A quarter of the PC's memory, or half of its cgroup's limit if that is less."""
    share = physical_memory_bytes() // 4
    for name in ("memory.max", "memory.high", "memory/memory.limit_in_bytes"):
        share = min([share, *(int(limit) // 2 for limit in _cgroup_values(name) if limit.isdigit())])
    return max(share, MIN_MEMORY_BYTES)


def parse_size(text: str) -> int:
    """Bytes from a size such as `512M`, `1.5G` or `2GiB`."""
    match = re.fullmatch(r"(\d{1,15}(?:\.\d{1,6})?)\s*(?:([kmgt])i?)?b?", text.strip().lower())
    if match is None:
        raise ValueError(f"{text!r} is not a size; write it like 512M or 2G")
    size = int(float(match[1]) * _UNITS[match[2] or ""])
    if size < MIN_MEMORY_BYTES:
        raise ValueError(f"{text!r} is too little to search in; give at least {MIN_MEMORY_BYTES >> 20}M")
    return size


def cache_root() -> Path:
    if chosen := os.environ.get("SALBP_CACHE_DIR"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("salbpd")


def _cgroup_values(name: str, root: Path = Path("/sys/fs/cgroup")) -> Iterator[str]:
    """A control file's text in this process's cgroup and in each one above it."""
    try:
        own = Path(Path("/proc/self/cgroup").read_text().splitlines()[-1].split(":", 2)[2].lstrip("/"))
    except (OSError, IndexError):
        return
    for group in (own, *own.parents):
        try:
            yield (root / group / name).read_text().strip()
        except OSError:
            continue
