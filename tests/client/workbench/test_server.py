"""The command, and whom its server answers."""

import http.client
import json
import signal
import socket
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from deploy.rig.lines import ENDLESS_LINE
from deploy.rig.workbench import running_workbench, write_sheet
from salbp_client.workbench.routes import MAX_REQUEST_BYTES
from salbpd.files.project import MAX_PROJECT_BYTES, decode_project
from tests.client.command import objects, run
from tests.client.workbench import sheets
from tests.cluster import environment, wait_for


def call(workbench, path, body=None, **headers):
    """A path that starts with a slash goes without the secret."""
    address = urlsplit(workbench.address)
    with closing(http.client.HTTPConnection(address.netloc)) as connection:
        whole = path if path.startswith("/") else address.path + path
        connection.request("GET" if body is None else "POST", whole, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def view(workbench):
    return json.loads(call(workbench, "api/view").body)


def change(workbench, kind, **fields):
    path = f"api/change?revision={view(workbench)['revision']}"
    return json.loads(call(workbench, path, json.dumps({"type": kind, **fields})).body)


def serving(folder, *arguments):
    return running_workbench(folder / "data", *arguments, env=environment())


@pytest.fixture(scope="module")
def workbench(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workbench")) as workbench:
        yield workbench


@pytest.fixture
def data_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("SALBP_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


def test_the_page_comes_from_loopback_with_a_policy_and_no_cookie(workbench):
    page = call(workbench, "")
    assert urlsplit(workbench.address).hostname == "127.0.0.1"
    assert page.status == 200
    assert page.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert "Set-Cookie" not in page.headers
    assert call(workbench, "main.js").headers["Content-Type"].startswith("text/javascript")


@pytest.mark.parametrize("path", ["/", "/main.js", "/api/view", "/wrong/api/view", "//api/view", "/%ff/"])
def test_nothing_is_served_without_the_secret(workbench, path):
    answer = call(workbench, path)
    assert answer.status == 403
    assert urlsplit(workbench.address).path.strip("/").encode() not in answer.body


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.test"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}],
)
def test_another_host_or_origin_changes_nothing_even_with_the_secret(workbench, headers):
    before = view(workbench)
    path = f"api/change?revision={before['revision']}"
    assert call(workbench, path, b'{"type": "keep"}', **headers).status == 403
    assert view(workbench) == before


@pytest.mark.parametrize("path", ["../server.py", "..%2fserver.py", "types.d.ts", "styles/../../routes.py"])
def test_only_the_pages_own_files_are_served(workbench, path):
    assert call(workbench, path).status == 404


def test_neither_an_option_nor_a_files_name_is_a_path(workbench, tmp_path):
    sheet = sheets.plain(tmp_path)
    answer = change(workbench, "set_option", option="--arc-file", values=[str(sheet)])
    assert "no option of the workbench" in answer["refusal"]
    path = f"api/upload?revision={answer['view']['revision']}&name={tmp_path}/planted.csv"
    assert json.loads(call(workbench, path, sheet.read_bytes()).body)["view"]["name"] == "planted"
    assert list(tmp_path.iterdir()) == [sheet]


@pytest.mark.parametrize(("path", "limit"), [("change", MAX_REQUEST_BYTES), ("upload", MAX_PROJECT_BYTES)])
def test_a_body_beyond_its_limit_is_refused(workbench, path, limit):
    assert call(workbench, f"api/{path}?revision=0", bytes(limit + 1)).status == 413


@pytest.mark.parametrize(
    "body", [b"", b"\xff", b"[]", b'{"type": "burn"}', b'{"type": "move", "task": "10", "station": -1}']
)
def test_a_malformed_request_is_refused(workbench, body):
    assert call(workbench, "api/change?revision=0", body).status == 400


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_search_ends_it_with_the_best_balance_saved(stop, tmp_path):
    with serving(tmp_path, write_sheet(ENDLESS_LINE, tmp_path / "hard.csv")) as workbench:
        change(workbench, "ask", form={"cycle_time": "1000", "time_limit": ""})
        change(workbench, "solve")
        shown = wait_for(lambda: view(workbench)["board"]["stations"], "a first balance")
        workbench.process.send_signal(stop)
        assert workbench.process.wait() == 0
    (saved,) = (tmp_path / "data").rglob("*.salbp")
    assert 0 < len(decode_project(saved.read_bytes()).work.board) <= len(shown)


@pytest.mark.usefixtures("kernel", "data_dir")
def test_a_project_is_worked_on_in_place_by_one_workbench_and_read_by_the_commands(workbench, tmp_path):
    project = tmp_path / "line.salbp"
    change(workbench, "open_example")
    project.write_bytes(call(workbench, "api/download?format=salbp").body)
    with serving(tmp_path, project) as own:
        change(own, "ask", form={"aim": "cycle_time", "stations": "7"})
        second = run("open", project, "--no-browser")
    assert (second.exit_code, "open in another workbench" in second.stderr) == (1, True)
    (result,) = objects("solve", project)
    assert (result["objective"], result["station_count"]) == ("cycle_time", 7)


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("lost.csv", None, "cannot be opened"),
        ("cut.salbp", b'{"format": "salbp-project", "ver', "damaged"),
        ("new.salbp", b'{"format": "salbp-project", "version": 2, "project": {}}', "update salbpd"),
    ],
)
def test_a_file_that_cannot_be_opened_is_refused_and_left_alone(name, content, cause, tmp_path):
    if content:
        (tmp_path / name).write_bytes(content)
    outcome = run("open", tmp_path / name, "--no-browser")
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True)
    assert content is None or (tmp_path / name).read_bytes() == content


@pytest.mark.usefixtures("data_dir")
def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("open", "--port", taken.getsockname()[1], "--no-browser")
    assert (outcome.exit_code, "cannot be used" in outcome.stderr) == (1, True)
