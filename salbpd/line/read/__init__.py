"""Reads a line from a file, whatever its format."""

from os import PathLike
from pathlib import Path

from salbpd.line.model import Line
from salbpd.line.read.benchmark_formats import is_alb, read_alb, read_in2
from salbpd.line.read.options import Reading, ReadOptions

__all__ = ["ReadOptions", "Reading", "read_file", "read_line"]


def read_line(path: str | PathLike[str], options: ReadOptions | None = None) -> Line:
    return read_file(Path(path), options or ReadOptions()).line


def read_file(path: Path, options: ReadOptions) -> Reading:
    text = path.read_text("latin-1").partition("\x1a")[0]
    return (read_alb if is_alb(text) else read_in2)(path.stem, text)
