"""The commands that talk to a cluster. `--help` imports this module, so gRPC and protobuf come later."""

from __future__ import annotations

import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from salbp_client import options
from salbp_client.errors import EXIT_BAD_INPUT, EXIT_FAILURE, Failure
from salbp_client.output.presenter import Presenter, print_json
from salbp_client.output.progress import live_progress, stop_on_interrupt
from salbp_client.read_options import read_options
from salbpd.files.read.options import ReadOptions
from salbpd.model.line import Line
from salbpd.model.question import Question
from salbpd.model.rules.conflict import UndecidedError
from salbpd.model.text import printable, shorten
from salbpd.wire.addresses import split_address
from salbpd.wire.tls import TlsError, TlsFiles, load_identity
from salbpd.wire.transport import prepare_grpc
from salbpd.work.orders import Method

if TYPE_CHECKING:
    from salbp_client.cluster.connection import Connection
    from salbp_client.cluster.views import JobView

DEFAULT_PEER = "127.0.0.1:7341"
UNDECIDED = (
    "the job's time ran out with no balance that keeps all rules, and no proof that there is none; "
    "submit it with a longer --time-limit, or loosen the rules"
)


@dataclass(frozen=True)
class Access:
    addresses: tuple[str, ...]
    tls: TlsFiles | None

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        prepare_grpc()
        from salbp_client.cluster.connection import Connection

        try:
            identity = None if self.tls is None else load_identity(self.tls)
        except TlsError as error:
            raise Failure(str(error)) from None
        with closing(Connection(self.addresses, identity)) as connection:
            yield connection


def _access(
    peer: tuple[str, ...], tls_ca: Path | None, tls_cert: Path | None, tls_key: Path | None
) -> Access:
    addresses = peer or tuple(os.environ.get("SALBP_PEER", "").replace(",", " ").split()) or (DEFAULT_PEER,)
    try:
        for address in addresses:
            split_address(address)
        return Access(addresses, TlsFiles.from_options(tls_ca, tls_cert, tls_key))
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def _tls_option(part: str, help: str) -> options.Decorator:
    variable = f"SALBP_TLS_{part.upper()}"
    return click.option(
        f"--tls-{part}", type=options.FILE, metavar="FILE", envvar=variable, show_envvar=True, help=help
    )


access_options = options.option_group(
    "access",
    _access,
    click.option(
        "--peer",
        multiple=True,
        metavar="HOST:PORT",
        help=f"Any peer of the cluster. Repeatable.  [default: $SALBP_PEER, then {DEFAULT_PEER}]",
    ),
    _tls_option("ca", "The cluster's authority."),
    _tls_option("cert", "Your certificate."),
    _tls_option("key", "Your private key."),
)


def _job_id(_context: click.Context, _parameter: click.Parameter, text: str | None) -> str | None:
    return None if text is None else shorten(text.strip(), 200)


@click.command()
@click.argument("file", type=options.FILE)
@click.option("--wait", is_flag=True, help="Wait for the job to end, and print its result.")
@click.option(
    "--priority",
    type=click.Choice(["low", "normal", "high"]),
    default="normal",
    show_default=True,
    help="The job's weight when long jobs take turns: 1, 3 or 9.",
)
@options.question_options
@options.time_limit_option(3600)
@options.output_options
@read_options
@options.method_options
@access_options
def submit(
    file: Path,
    wait: bool,
    priority: str,
    asked: Question,
    time_limit_s: float | None,
    presenter: Presenter,
    read: ReadOptions,
    method: Method,
    access: Access,
) -> None:
    """Hand a line to a cluster, and print the job's id."""
    from salbpd.v1.client_pb2 import Priority, SubmitJobRequest
    from salbpd.wire.lines import encode_line, encode_method, encode_question

    if presenter.writes_files and not wait:
        raise click.UsageError("--output and --report need --wait; or give them to `result` later")
    presenter.protect(file, read)
    reading, question = options.load(file, read, asked)
    presenter.understood(reading, aside=not wait)
    request = SubmitJobRequest(
        request_id=uuid.uuid4().hex,
        line=encode_line(reading.line),
        question=encode_question(question),
        method=encode_method(method),
        time_limit_s=time_limit_s or 0,
        priority=Priority.Value(f"PRIORITY_{priority.upper()}"),
    )
    with access.connect() as connection:
        job_id = connection.submit(request)
        if wait:
            _show_result(_follow(connection, job_id, (reading.line, question)), presenter)
        elif presenter.as_json:
            print_json({"job": job_id})
        else:
            click.echo(printable(job_id))


@click.command()
@click.argument("job", required=False, callback=_job_id)
@click.option("--watch", is_flag=True, help="Keep reporting until the job, or every job, has ended.")
@options.json_option
@access_options
def status(job: str | None, watch: bool, as_json: bool, access: Access) -> None:
    """Show one job of a cluster, or all of them."""
    from salbp_client.cluster.views import JobView

    with access.connect() as connection:
        if job is None:
            _show_jobs(connection, as_json, watch)
        elif watch:
            _watch(connection, job, as_json)
        else:
            _show_job(JobView.of(connection.get(job)), as_json)


@click.command()
@click.argument("job", callback=_job_id)
@click.option("--wait", is_flag=True, help="Wait for the job to end.")
@options.output_options
@access_options
def result(job: str, wait: bool, presenter: Presenter, access: Access) -> None:
    """Print a job's best balance so far, or its final one."""
    from salbp_client.cluster.views import JobView

    with access.connect() as connection:
        _show_result(_follow(connection, job) if wait else JobView.of(connection.get(job)), presenter)


@click.command()
@click.argument("job", callback=_job_id)
@options.json_option
@access_options
def cancel(job: str, as_json: bool, access: Access) -> None:
    """End a job, and keep its best balance."""
    from salbp_client.cluster.views import JobView

    with access.connect() as connection:
        _show_job(JobView.of(connection.cancel(job)), as_json)


@click.command()
@options.json_option
@access_options
def peers(as_json: bool, access: Access) -> None:
    """Show a cluster's peers, as one of them sees it."""
    from salbp_client.cluster.views import peers_dict, peers_lines

    with access.connect() as connection:
        cluster = connection.list_peers()
    if as_json:
        print_json(peers_dict(cluster))
    else:
        click.echo("\n".join(peers_lines(cluster)))


def _follow(
    connection: Connection,
    job_id: str,
    asked: tuple[Line, Question] | None = None,
    on_update: Callable[[JobView], None] = lambda _job: None,
) -> JobView:
    """The job when it has ended, or as it stood at Ctrl-C."""
    from salbp_client.cluster.views import JobView

    job = None
    try:
        with stop_on_interrupt() as stop, live_progress(f"job {job_id}") as show_progress:
            for message in connection.watch(job_id, stop, omit_line=asked is not None):
                job = JobView.of(message, asked)
                asked = job.line, job.question
                show_progress(job.progress)
                on_update(job)
    except Failure as failure:
        if asked is None:
            raise
        raise Failure(f"{failure.message}. To look again: salbp-client result {job_id} --wait") from None
    if job is None or not job.has_ended:
        click.echo(printable(f"The job goes on. To end it: salbp-client cancel {job_id}"), err=True)
    if job is None:
        raise click.Abort
    return job


def _watch(connection: Connection, job_id: str, as_json: bool) -> JobView:
    shown: object = None

    def show_news(job: JobView) -> None:
        nonlocal shown
        news = job.to_dict() if as_json else job.progress
        if news == shown:
            return
        shown = news
        if isinstance(news, dict):
            print_json(news)
        elif not job.has_ended and not sys.stderr.isatty():
            click.echo(printable(f"{job.message.seconds:7.1f} s  {news}"))

    job = _follow(connection, job_id, on_update=show_news)
    if not as_json:
        _show_job(job, as_json)
    return job


def _show_jobs(connection: Connection, as_json: bool, watch: bool) -> None:
    from salbp_client.cluster.views import JobView, job_row, job_table

    rows = []
    for job in map(JobView.of, connection.list_jobs()):
        if as_json:
            print_json(job.to_dict())
        else:
            rows.append(job_row(job))
    if not as_json:
        click.echo(job_table(rows))
    while watch and (unfinished := connection.unfinished_jobs()):
        for job_id in unfinished:
            if not _watch(connection, job_id, as_json).has_ended:
                return


def _show_job(job: JobView, as_json: bool) -> None:
    if as_json:
        print_json(job.to_dict())
    else:
        click.echo("\n".join(job.lines()))


def _show_result(job: JobView, presenter: Presenter) -> None:
    job_id, about_job = shorten(job.message.id), {"job": job.message.id, "state": job.state}
    if job.result is not None:
        presenter.show(job.result, about_job)
    elif job.no_balance is not None:
        presenter.show_unanswered(job.line, job.no_balance, about_job)
        sys.exit(EXIT_BAD_INPUT)
    elif job.state == "done":
        presenter.show_unanswered(job.line, UndecidedError(UNDECIDED), about_job)
        sys.exit(EXIT_FAILURE)
    if job.state == "failed":
        raise Failure(f"job {job_id} failed: {job.message.failure}")
    if job.result is None and job.has_ended:
        raise Failure(f"job {job_id} was {job.state} before it had a balance; submit the line again")
    if job.result is None:
        raise Failure(f"job {job_id} is {job.state} and has no balance yet; ask again, or add --wait")
