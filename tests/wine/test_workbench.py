"""The workbench on Windows, asked as its page asks it."""

import io
import json
import shutil
import urllib.request
from contextlib import contextmanager

import openpyxl

from tests.cluster import wait_for
from tests.conftest import ROOT
from tests.wine.windows_pc import CLIENT, DEADLINE_S, press_ctrl_c, read_until, started, windows_path

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Page:
    def __init__(self, address):
        self._address = address

    def fetch(self, path, request=None):
        body = request and json.dumps(request).encode()
        with DIRECT.open(self._address + path, body, DEADLINE_S) as answer:
            return answer.headers.get_content_type(), answer.read()

    def view(self):
        return json.loads(self.fetch("api/view")[1])

    def is_proved(self):
        view = self.view()
        return not view["search"] and view["board"]["verdict"]["tone"] == "optimal"


@contextmanager
def workbench(file):
    data = windows_path(file.parent / "données")
    with started(*CLIENT, "open", file, "--no-browser", SALBP_DATA_DIR=data) as process:
        yield Page(read_until(process, "http://127.0.0.1:")[-1].strip())
        press_ctrl_c(process)
        output, _ = process.communicate(timeout=DEADLINE_S)
    assert (process.returncode, "Traceback" in output) == (0, False), output


def test_it_serves_its_page_solves_exports_and_has_the_work_again_after_ctrl_c(folder):
    file = shutil.copy(ROOT / "examples/espresso_machine.xlsx", folder / "Machine à café.xlsx")
    with workbench(file) as page:
        assert page.fetch("")[0] == "text/html"
        assert page.fetch("main.js")[0] == "text/javascript"
        assert not page.is_proved()
        page.fetch(f"api/change?revision={page.view()['revision']}", {"type": "solve"})
        wait_for(page.is_proved, "a proved balance")
        assert openpyxl.load_workbook(io.BytesIO(page.fetch("api/download?format=xlsx")[1])).sheetnames
    with workbench(file) as page:
        assert page.is_proved()
