"""One project, its history and its search, shared by all tabs. A change counts once it is on the disk."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import msgspec

from salbp_client.workbench.kernel import KernelLoader
from salbp_client.workbench.store import Store
from salbp_client.workbench.work import changes
from salbp_client.workbench.work.arguments import asked, asked_of_curve
from salbp_client.workbench.work.board import Board
from salbp_client.workbench.work.results import start_of, with_curve, with_result
from salbpd.api import Solver
from salbpd.files.project import Project, Work
from salbpd.model.line import InputError, Line
from salbpd.model.question import Question, Standing
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.result import Result

MAX_UNDO = 200
_STOP_WAIT_S = 5.0


@dataclass(frozen=True)
class Notice:
    """Why the last search gave no balance."""

    title: str
    text: str
    tasks: tuple[str, ...] = ()


@dataclass
class Search:
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)
    latest: Result | None = None
    has_undo_step: bool = False


@dataclass(frozen=True)
class State:
    """It is replaced whole, so a reader needs no lock."""

    project: Project
    revision: int = 0
    """Counts what the tabs did. A change that was made in view of an earlier one is refused."""
    serial: int = 0
    """Counts all that changes the view, the search's news included."""
    can_undo: bool = False
    can_redo: bool = False
    search: Search | None = None
    notice: Notice | None = None


class Session:
    def __init__(self, store: Store, project: Project, solver: Solver, kernel: KernelLoader | None) -> None:
        """`kernel` is None for a solver that searches elsewhere."""
        self.store = store
        self._kernel = kernel
        self.state = State(project)
        self._solver = solver
        self._lock = threading.Lock()
        self._undo: deque[Project] = deque(maxlen=MAX_UNDO)
        self._redo: list[Project] = []
        self._thread: threading.Thread | None = None

    @property
    def is_compiling(self) -> bool:
        return self._kernel is not None and self._kernel.is_compiling

    def handle(self, request: changes.Request, revision: int) -> None:
        """Raises InputError, and then nothing has changed."""
        if isinstance(request, changes.Change):
            return self.change(request.applied, revision, during_search=isinstance(request, changes.Keep))
        with self._lock:
            if isinstance(request, changes.Stop):
                return self._stop()
            self._admit(revision)
            if isinstance(request, changes.Undo):
                self._step(self._undo, self._redo)
            elif isinstance(request, changes.Redo):
                self._step(self._redo, self._undo)
            elif isinstance(request, changes.TradeOff):
                self._trade_off(request)
            else:
                self._solve()
            self._publish(revision=revision + 1, notice=None)
        return None

    def change(self, apply: Callable[[Project], Project], revision: int, during_search: bool = False) -> None:
        with self._lock:
            self._admit(revision, during_search)
            if (project := apply(self.state.project)) != self.state.project:
                self._commit(project)
                self._publish(revision=revision + 1, notice=None)

    def close(self) -> None:
        """Gives a search the time to hand in its best balance."""
        self._stop()
        if self._thread is not None:
            self._thread.join(_STOP_WAIT_S)

    def _admit(self, revision: int, during_search: bool = False) -> None:
        if revision != self.state.revision:
            raise InputError("another tab has changed the project, and this one now shows that; try again")
        if self.state.search is not None and not during_search:
            raise InputError("a search is running; stop it, or wait for it to end")

    def _publish(self, **fields: object) -> None:
        history = {"can_undo": bool(self._undo), "can_redo": bool(self._redo)}
        self.state = replace(self.state, serial=self.state.serial + 1, **history, **fields)  # type: ignore[arg-type]

    def _commit(self, project: Project, is_new_step: bool = True) -> None:
        project = msgspec.structs.replace(project, files={key: project.files[key] for key in project.digests})
        self.store.save(project)
        if is_new_step:
            self._undo.append(self.state.project)
        self._redo.clear()
        self._publish(project=project)

    def _step(self, source: deque[Project] | list[Project], target: deque[Project] | list[Project]) -> None:
        if source:
            self.store.save(source[-1])
            target.append(self.state.project)
            self._publish(project=source.pop())

    def _stop(self) -> None:
        if search := self.state.search:
            search.stop.set()

    def _solve(self) -> None:
        work, search = self.state.project.work, Search()
        board = Board.of(work)
        question, time_limit_s = asked(work.form, board.line)

        def enter(result: Result) -> None:
            self._enter(search, lambda work: with_result(work, result))

        self._start(
            search,
            time_limit_s,
            lambda solver: enter(solver.solve(board.line, question, start_of(board))),
            enter,
        )

    def _trade_off(self, request: changes.TradeOff) -> None:
        work, search = self.state.project.work, Search()
        line = Board.of(work).line
        question, time_limit_s = asked_of_curve(work.form, line, request.of_moves, request.fewest)

        def run(solver: Solver) -> None:
            points = solver.tradeoff(line, request.fewest, request.most, question)
            self._enter(search, lambda work: with_curve(work, points))

        self._start(search, time_limit_s, run, lambda _result: None)

    def _start(
        self,
        search: Search,
        time_limit_s: float | None,
        run: Callable[[Solver], None],
        on_result: Callable[[Result], None],
    ) -> None:
        def on_progress(line: Line, question: Question, standing: Standing) -> None:
            latest = search.latest
            if standing.balance and (
                latest is None or (latest.question, latest.standing) != (question, standing)
            ):
                search.latest = Result(line, question, standing)
                on_result(search.latest)

        solver = replace(self._solver, time_limit_s=time_limit_s, stop=search.stop, on_progress=on_progress)
        self._publish(search=search)
        self._thread = threading.Thread(target=self._run, args=(run, solver), name="search", daemon=True)
        self._thread.start()

    def _run(self, run: Callable[[Solver], None], solver: Solver) -> None:
        notice = None
        try:
            if self._kernel is None or self._kernel.wait(solver.stop):
                run(solver)
        except NoBalanceError as error:
            tasks = tuple(task for rule in error.conflict for task in rule["tasks"])
            notice = Notice("These demands cannot all be met.", str(error), tasks)
        except UndecidedError as error:
            notice = Notice("No balance was found.", str(error))
        except Exception as error:
            notice = Notice("The search failed.", str(error) or type(error).__name__)
        with self._lock:
            self._publish(search=None, notice=notice)

    def _enter(self, search: Search, update: Callable[[Work], Work]) -> None:
        """All that one search finds is one step to undo."""
        with self._lock:
            project = self.state.project
            if (work := update(project.work)) != project.work:
                self._commit(msgspec.structs.replace(project, work=work), not search.has_undo_step)
                search.has_undo_step = True
