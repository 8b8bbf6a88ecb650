"""Logging to standard error: readable on a terminal, one JSON object a line elsewhere."""

import io
import logging
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from salbpd.system.console import SHOWS_COLOURS

MAX_VALUE_CHARACTERS = 2000
"""Names and refusals quote what a client sent, so a value's length is not ours to choose."""
MAX_FILE_BYTES = 8 * 2**20


def configure_logging(log_format: str = "auto", level: str = "info") -> None:
    """Sets up structlog, and gives the records of asyncio and grpc the same form."""
    shared: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        _shorten,
        structlog.processors.format_exc_info,
    ]
    renderer = _renderer(log_format)
    structlog.configure(
        processors=[*shared, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _ForgivingLogger(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)


class LogFile(io.TextIOWrapper):
    """Standard error where there is no journal. When full, it moves to NAME.1, in place of the one before."""

    def __init__(self, path: Path, limit_bytes: int = MAX_FILE_BYTES) -> None:
        super().__init__(path.open("ab"), "utf-8", "backslashreplace", line_buffering=True)
        self._path, self._limit_bytes = path, limit_bytes

    def write(self, text: str) -> int:
        if self.tell() >= self._limit_bytes:
            # Copied, because Windows does not rename a file that someone is looking at.
            with suppress(OSError):
                shutil.copyfile(self._path, f"{self._path}.1")
            self.seek(self.truncate(0))
        return super().write(text)


class _ForgivingLogger(structlog.WriteLogger):
    """A full disk or a closed pipe under the log must not stop a peer."""

    def msg(self, message: str) -> None:
        try:
            super().msg(message)
        except OSError:
            return

    debug = info = warning = error = critical = exception = msg


def _renderer(log_format: str) -> Processor:
    on_terminal = sys.stderr.isatty()
    if log_format == "json" or (log_format == "auto" and not on_terminal):
        return structlog.processors.JSONRenderer()
    return structlog.dev.ConsoleRenderer(
        colors=on_terminal and SHOWS_COLOURS,
        repr_native_str=True,
        exception_formatter=structlog.dev.plain_traceback,
    )


def _shorten(_: WrappedLogger, __: str, entry: EventDict) -> EventDict:
    for key, value in entry.items():
        if isinstance(value, str) and len(value) > MAX_VALUE_CHARACTERS:
            entry[key] = value[:MAX_VALUE_CHARACTERS] + "…"
    return entry
