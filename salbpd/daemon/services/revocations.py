"""The certificates that are shut out. The list is read again when its file changes."""

import time
from collections.abc import Iterable, Mapping
from pathlib import Path

import structlog

from salbpd.daemon.services.refusals import SparingLog
from salbpd.wire.tls import Identity, TlsError, caller_serials, load_revoked

REREAD_S = 1.0


class Revocations:
    def __init__(self, path: Path, identity: Identity) -> None:
        """Raises TlsError if the list cannot be used."""
        self._path, self._identity = path, identity
        self._serials = load_revoked(path, identity)
        self._read_at_s = time.monotonic()
        self._log = SparingLog()

    def shut_out(self, auth_context: Mapping[str, Iterable[bytes]]) -> bool:
        if time.monotonic() >= self._read_at_s + REREAD_S:
            self._reread()
        return not self._serials.isdisjoint(caller_serials(auth_context))

    def _reread(self) -> None:
        """A file that is half copied, or gone, lets nobody back in."""
        self._read_at_s = time.monotonic()
        try:
            serials = load_revoked(self._path, self._identity)
        except TlsError as error:
            self._log.warning("keeping the earlier list of revoked certificates", cause=str(error))
            return
        if serials != self._serials:
            self._serials = serials
            structlog.get_logger().info("list of revoked certificates read", certificates=len(serials))
