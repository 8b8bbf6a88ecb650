"""Lays a Graphviz graph out as a sheet of arcs."""

import re
from collections.abc import Iterator
from itertools import pairwise

from salbpd.files.read.cells.sheet import Sheet
from salbpd.model.line import MAX_ARCS, InputError
from salbpd.model.text import quote
from salbpd.model.validate import validate_size

MAX_DEPTH = 32
MAX_TOKENS = 3_000_000
ATTRIBUTES = "attributes of nodes"
"""The name of the sheet whose rows are a node, a key and its value."""

_SKIPPED = r"\s+|//[^\n]*|#[^\n]*|/\*.*?\*/"
_START = re.compile(
    rf"(?>{_SKIPPED})*+(strict\s+)?(di)?graph\b[^{{}},;]{{0,200}}\{{", re.IGNORECASE | re.DOTALL
)
_TOKEN = re.compile(
    rf'{_SKIPPED}|("(?:[^"\\]++|\\.)*+"|<(?:[^<>]++|<[^<>]*+>)*+>|->|--|-?[\w.]+|[{{}}\[\]=;,:])|(.)',
    re.DOTALL,
)
_DRAWING = re.compile(r".*color|font.*|shape|style|pos|width|height|penwidth|fixedsize|margin|group")
_SIGNS = {"->", "--", *"{}[]=;,:", ""}


def is_dot(text: str) -> bool:
    return _START.match(text) is not None


def dot_sheets(text: str) -> list[Sheet]:
    graph = _Graph(text)
    rows = {0: ["From", "To"]} | dict(enumerate(graph.arcs, 1))
    sheets = [Sheet(rows, "arcs", form="dot", lines=(1, *graph.lines))]
    drawn = {"invisible arcs": graph.invisible, ATTRIBUTES: graph.attributes}
    return sheets + [Sheet(dict(enumerate(rows)), name, form="dot") for name, rows in drawn.items() if rows]


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for count, found in enumerate(_TOKEN.finditer(text)):
        if found[2]:
            raise InputError(f"line {line}: {quote(found[2])} is out of place in a graph; correct it")
        if count > MAX_TOKENS:
            raise InputError(
                f"the graph has more than the limit of {MAX_TOKENS:,} words; save the arcs alone"
            )
        if found[1]:
            yield found[1], line
        line += found[0].count("\n")


class _Graph:
    def __init__(self, text: str) -> None:
        self.arcs: list[list[str]] = []
        self.lines: list[int] = []
        self.invisible: list[list[str]] = []
        """Arcs that only serve the drawing."""
        self.attributes: list[list[str]] = []
        self._tokens = _tokens(text)
        self._next, self._line = "", 1
        self._take()
        while self._next not in ("{", ""):
            self._take()
        self._block({}, 1)
        self._skip(";")
        if self._next:
            raise self._fault("more follows the end of the graph; keep one graph in a file")

    def _fault(self, cause: str) -> InputError:
        return InputError(f"line {self._line}: {cause}")

    def _take(self) -> str:
        taken = self._next
        self._next, self._line = next(self._tokens, ("", self._line))
        return taken

    def _skip(self, sign: str) -> bool:
        return self._next.lower() == sign and bool(self._take())

    def _name(self) -> str:
        if not self._next:
            raise self._fault("the graph is not closed, so the file may be cut off; copy it again")
        if self._next == "--":
            raise self._fault("an edge written -- has no direction; make this a digraph, with ->")
        if self._next in _SIGNS:
            raise self._fault(f"{quote(self._next)} is out of place in a graph; correct it")
        name = self._take()
        return name[1:-1].replace('\\"', '"').replace("\\\n", "").strip() if name[0] in '"<' else name

    def _block(self, inherited: dict[str, str], depth: int) -> list[str]:
        """Reads from one brace to its partner, and gives the nodes between them."""
        if depth > MAX_DEPTH:
            raise self._fault(f"the graph is nested deeper than the limit of {MAX_DEPTH} levels")
        if not self._skip("{"):
            raise self._fault("a { is missing; correct the graph")
        nodes: dict[str, None] = {}
        defaults = dict(inherited)
        while not self._skip("}"):
            if self._skip("edge"):
                defaults |= self._settings()
            elif self._skip("node") or self._skip("graph"):
                self._settings()
            elif not self._skip(";"):
                nodes |= dict.fromkeys(self._statement(defaults, depth))
        return list(nodes)

    def _statement(self, defaults: dict[str, str], depth: int) -> list[str]:
        line = self._line
        groups = [self._nodes(defaults, depth)]
        if self._skip("="):
            self._name()
            return []
        while self._skip("->"):
            groups.append(self._nodes(defaults, depth))
        settings = self._settings()
        if len(groups) == 1:
            own = [item for item in settings.items() if not _DRAWING.fullmatch(item[0])]
            self.attributes += [[node, *item] for node in groups[0][:1] for item in own]
        elif (defaults | settings).get("dir", "forward") != "forward":
            raise InputError(
                f"line {line}: 'dir' leaves this arc's direction in doubt; write it first -> second"
            )
        for befores, afters in pairwise(groups):
            if len(self.lines) + len(self.invisible) + len(befores) * len(afters) > MAX_ARCS:
                validate_size(0, MAX_ARCS + 1)
            arcs = [[before, after] for before in befores for after in afters]
            if "invis" in (defaults | settings).get("style", ""):
                self.invisible += arcs
            else:
                self.arcs += arcs
                self.lines += [line] * len(arcs)
        return [node for group in groups for node in group]

    def _nodes(self, defaults: dict[str, str], depth: int) -> list[str]:
        if self._skip("subgraph") and self._next != "{":
            self._name()
        if self._next == "{":
            return self._block(defaults, depth + 1)
        nodes: list[str] = []
        while not nodes or self._skip(","):
            nodes.append(self._name())
            while self._skip(":"):
                self._name()  # A port, which only says where the arrow is drawn.
        return nodes

    def _settings(self) -> dict[str, str]:
        settings = {}
        while self._skip("["):
            while not self._skip("]"):
                if not (self._skip(",") or self._skip(";")):
                    name = self._name()
                    settings[name] = self._name() if self._skip("=") else "true"
        return settings
