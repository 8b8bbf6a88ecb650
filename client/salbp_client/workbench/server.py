"""Starts the workbench, and runs it until it is interrupted."""

from __future__ import annotations

import signal
import socket
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click
import uvicorn

from salbp_client.errors import Failure
from salbp_client.workbench.guard import Guard
from salbp_client.workbench.kernel import KernelLoader
from salbp_client.workbench.routes import application
from salbp_client.workbench.session import Session
from salbp_client.workbench.store import Store, locked_store
from salbp_client.workbench.views.command import Commands
from salbp_client.workbench.work import scenarios
from salbpd.api import Solver
from salbpd.files.project import SUFFIX, Project, is_project
from salbpd.files.read.source import naming, read_bytes
from salbpd.model.line import InputError
from salbpd.model.text import printable
from salbpd.system.signals import STOPS

if TYPE_CHECKING:
    from salbp_client.commands.cluster import Access

MAX_CONNECTIONS = 200


def serve(file: Path | None, port: int, opens_browser: bool, access: Access | None) -> None:
    content = b""
    if file is not None:
        with naming(file):
            content = read_bytes(file)
    in_place = file is not None and (is_project(content) or file.suffix.lower() == SUFFIX)
    solver, cluster = Solver(), None
    if access is not None:
        # Sets gRPC up before it is loaded, and refuses faulty certificates now. It calls no peer.
        with access.connect():
            from salbp_client.workbench.cluster import Cluster, ClusterSolver
        cluster = Cluster(access)
        solver = ClusterSolver(cluster=cluster)

    with locked_store(file, in_place) as store, _listen(port) as listener:
        project = _first_project(store, file, content, in_place)
        with closing(Session(store, project, solver, None if cluster else KernelLoader())) as session:
            commands = Commands(store.path, file, cluster.options if cluster else ())
            guard = Guard(application(session, commands, cluster), listener.getsockname()[1])
            _run(guard, listener, store, opens_browser)


def _run(guard: Guard, listener: socket.socket, store: Store, opens_browser: bool) -> None:
    config = uvicorn.Config(
        guard,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    # Uvicorn raises the signal again when it has shut down. The search must still get to hand in its balance.
    for number in STOPS:
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        click.echo(guard.address)
        click.echo(printable(f"Your work is saved in {store.path}. Ctrl-C ends the workbench."), err=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(guard.single_use_address,), daemon=True).start()
        uvicorn.Server(config).run([listener])


def _first_project(store: Store, file: Path | None, content: bytes, in_place: bool) -> Project:
    """The work that was saved, on the sheet as it is now."""
    try:
        saved = store.load()
    except InputError as error:
        raise error if in_place else InputError(f"{error}. To start afresh, move that file away") from None
    if file is None or in_place:
        project = saved or scenarios.example()
    else:
        with naming(file):
            project = scenarios.project_of(file.name, content)
            project = scenarios.opened(saved, project) if saved else project
    if project != saved:
        store.save(project)
    return project


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise Failure(
            f"port {port} cannot be used ({error.strerror}); give another, or leave --port out"
        ) from None
    # Or an answer's body would wait 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
