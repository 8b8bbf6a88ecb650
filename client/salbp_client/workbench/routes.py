"""What the page can ask of the server. No request names a path, and no body is read beyond its limit.

A planner's mistake is an ordinary answer, `{"refusal": …}`. Only a request that the page never makes gets
an error status.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Awaitable, Callable, Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from urllib.parse import quote

import click
import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from salbp_client.workbench.session import Session
from salbp_client.workbench.views import balance, compare
from salbp_client.workbench.views.command import Commands, file_stem
from salbp_client.workbench.views.data import data
from salbp_client.workbench.views.words import sentence
from salbp_client.workbench.work import changes, scenarios
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.results import curve_of
from salbpd.files import write
from salbpd.files.project import MAX_PROJECT_BYTES, Project, encode_project
from salbpd.model.line import InputError
from salbpd.report import stylesheet

if TYPE_CHECKING:
    from salbp_client.workbench.cluster import Cluster

MAX_REQUEST_BYTES = 256 * 1024

# Windows' registry, which `mimetypes` asks, often takes scripts for plain text.
_MEDIA_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_KINDS = [*changes.Change.__subclasses__(), *set(changes.Request.__subclasses__()) - {changes.Change}]
_REQUESTS = msgspec.json.Decoder(functools.reduce(operator.or_, _KINDS))

Query = dict[str, str]


class _Api:
    def __init__(self, session: Session, commands: Commands, cluster: Cluster | None) -> None:
        self._session = session
        self._cluster = cluster
        self._commands = commands

    @property
    def _project(self) -> Project:
        return self._session.state.project

    def pulse(self, _query: Query) -> object:
        return balance.pulse(self._session.state, self._session.is_compiling)

    def view(self, _query: Query) -> object:
        return balance.view(self._session, self._commands)

    def places(self, query: Query) -> object:
        work = self._project.work
        if work.line is None or all(task.id != query.get("task") for task in work.line.tasks):
            return []
        board = Board.of(work)
        return board.places(board.position(query["task"]))

    def data(self, query: Query) -> object:
        return data(self._project, query.get("name"), _number(query, "first") if "first" in query else None)

    def comparison(self, query: Query) -> object:
        return compare.comparison(self._project, query.get("from"), query.get("to"), self._commands)

    def diagram(self, _query: Query) -> object:
        return compare.diagram(self._project.work) if self._project.work.line else ""

    def cluster(self, _query: Query) -> object:
        from salbp_client.workbench.views.cluster import cluster_view

        return self._cluster and cluster_view(self._cluster)

    def download(self, query: Query) -> object:
        project, suffix, side = self._project, query.get("format"), query.get("side", "now")
        title, work = compare.named_side(project, side)
        if suffix == "salbp":
            content = encode_project(project if side == "now" else Project(work, files=project.files))
        elif suffix in ("xlsx", "csv", "json", "html"):
            result = Board.of(work).result()
            with TemporaryDirectory() as folder:
                path = Path(folder) / f"balance.{suffix}"
                if suffix == "html":
                    write.report(result, path, list(curve_of(work)))
                else:
                    write.export(result, path)
                content = path.read_bytes()
        else:
            raise HTTPException(400, "There is no such format.")
        stem = file_stem(work, None if side == "now" else title)
        name = f"{stem}{'' if suffix == 'salbp' else ' balance'}.{suffix}"
        disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, media_type="application/octet-stream", headers=disposition)

    def change(self, query: Query, body: bytes) -> object:
        try:
            request = _REQUESTS.decode(body)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise HTTPException(400, sentence(error)) from None
        return self._answer(lambda: self._session.handle(request, _number(query, "revision")))

    def upload(self, query: Query, body: bytes) -> object:
        name, role = query.get("name", ""), query.get("as")

        def apply(project: Project) -> Project:
            if role == "arcs":
                return scenarios.with_arcs(project, name, body)
            return scenarios.opened(project, scenarios.project_of(name, body, is_file=role != "cells"))

        return self._answer(lambda: self._session.change(apply, _number(query, "revision")))

    def cancel(self, query: Query, _body: bytes) -> object:
        if self._cluster is not None:
            self._cluster.cancel(query.get("job", "")[:200])
        return {}

    def _answer(self, act: Callable[[], None]) -> object:
        try:
            act()
        except InputError as error:
            return {"refusal": sentence(error), "view": self.view({})}
        return {"view": self.view({})}


def application(session: Session, commands: Commands, cluster: Cluster | None) -> Starlette:
    api = _Api(session, commands, cluster)
    reads = api.pulse, api.view, api.places, api.data, api.comparison, api.diagram, api.cluster, api.download
    writes = {api.change: MAX_REQUEST_BYTES, api.upload: MAX_PROJECT_BYTES, api.cancel: 0}
    page = dict(_page_files(files(__package__) / "page", "/"))
    page |= {"/": page["/index.html"], "/api/charts.css": (stylesheet().encode(), "text/css")}
    return Starlette(
        routes=[
            *(Route(f"/api/{read.__name__}", _endpoint(read)) for read in reads),
            *(
                Route(f"/api/{x.__name__}", _endpoint(x, limit), methods=["POST"])
                for x, limit in writes.items()
            ),
            *(Route(path, _constant(*file)) for path, file in page.items()),
        ]
    )


def _endpoint(
    handle: Callable[..., object], limit: int | None = None
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = () if limit is None else (await _body(request, limit),)
        try:
            answer = await run_in_threadpool(handle, dict(request.query_params), *body)
        except (InputError, click.ClickException) as error:
            answer = {"refusal": sentence(error)}
        if isinstance(answer, Response):
            return answer
        return Response(msgspec.json.encode(answer, enc_hook=str.__str__), media_type="application/json")

    return endpoint


async def _body(request: Request, limit: int) -> bytes:
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > limit:
            raise HTTPException(413, f"This is larger than the limit of {limit:,} bytes.")
    return bytes(body)


def _number(query: Query, name: str) -> int:
    text = query.get(name, "")
    if not (text.isascii() and text.isdigit() and len(text) < 12):
        raise HTTPException(400, f"The request needs a whole number as {name}.")
    return int(text)


def _page_files(folder: Traversable, prefix: str) -> Iterator[tuple[str, tuple[bytes, str]]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _page_files(entry, f"{prefix}{entry.name}/")
        elif media_type := _MEDIA_TYPES.get(entry.name.rpartition(".")[2]):
            yield prefix + entry.name, (entry.read_bytes(), media_type)


def _constant(content: bytes, media_type: str) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(_request: Request) -> Response:
        return Response(content, media_type=media_type)

    return endpoint
