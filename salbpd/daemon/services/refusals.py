"""Refusing a call, and logging what may happen a thousand times a second."""

import time

import grpc
import structlog

_WINDOW_S = 60
_LINES_PER_WINDOW = 200


class Refused(Exception):
    """Ends a call with this status. The text is for the person who made it."""

    def __init__(self, code: grpc.StatusCode, text: str) -> None:
        super().__init__(text)
        self.code = code


class SparingLog:
    """Warns of each thing once a minute, and of a bounded number of things."""

    def __init__(self) -> None:
        self.count = 0
        """Of all warnings, those left out included."""
        self._said: set[tuple[str, ...]] = set()
        self._since = time.monotonic()

    def warning(self, event: str, **fields: str) -> None:
        self.count += 1
        if time.monotonic() - self._since > _WINDOW_S:
            self._said, self._since = set(), time.monotonic()
        thing = (event, *fields.values())
        if thing not in self._said and len(self._said) < _LINES_PER_WINDOW:
            self._said.add(thing)
            structlog.get_logger().warning(event, **fields)
