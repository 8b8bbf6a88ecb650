"""A session in the test's own process, with the views that the page would get."""

from salbp_client.workbench.session import Session
from salbp_client.workbench.store import Store
from salbp_client.workbench.views import balance, compare
from salbp_client.workbench.views.command import Commands
from salbp_client.workbench.views.data import data
from salbp_client.workbench.work import scenarios
from salbpd.api import Solver
from tests.cluster import wait_for


class Desk:
    def __init__(self, folder, file):
        self.store = Store(folder / "saved.salbp")
        self.commands = Commands(self.store.path, file)
        project = scenarios.project_of(file.name, file.read_bytes())
        self.store.save(project)
        self.session = Session(self.store, project, Solver(workers=1), None)

    def do(self, *requests):
        for request in requests:
            self.session.handle(request, self.session.state.revision)
            wait_for(lambda: self.session.state.search is None, "the search to end")

    def upload(self, file):
        other = scenarios.project_of(file.name, file.read_bytes())
        self.session.change(lambda own: scenarios.opened(own, other), self.session.state.revision)

    def upload_arcs(self, file):
        content = file.read_bytes()
        self.session.change(
            lambda own: scenarios.with_arcs(own, file.name, content), self.session.state.revision
        )

    @property
    def project(self):
        return self.session.state.project

    @property
    def view(self):
        return balance.view(self.session, self.commands)

    @property
    def headline(self):
        return self.view["board"]["verdict"]["headline"]

    @property
    def data(self):
        return data(self.project, None, None)

    @property
    def comparison(self):
        return compare.comparison(self.project, None, None, self.commands)
