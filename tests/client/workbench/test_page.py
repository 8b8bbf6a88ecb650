"""The page in real Chromium, on a real server. No test may log an error, or call another host."""

import re
import shlex
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from deploy.rig.lines import ENDLESS_LINE, generated_line
from deploy.rig.workbench import CHROMIUM, chromium, hold_over, running_workbench, write_sheet
from tests.client.command import objects
from tests.client.workbench import sheets
from tests.client.workbench.planner import Planner
from tests.cluster import Cluster, environment, wait_for

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed"),
    pytest.mark.usefixtures("kernel"),
]
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def serve(*arguments, **env):
            return stack.enter_context(running_workbench(tmp_path / "data", *arguments, env=environment(env)))

        yield serve


@pytest.fixture
def visit(browser, serve):
    """Its pages close before their servers end."""
    errors, strays = [], []

    def note_error(message, workbench):
        if workbench.process.poll() is None or "net::ERR_" not in message:
            errors.append(message)

    def visit(workbench):
        page, own = context.new_page(), urlsplit(workbench.address).netloc
        page.on("console", lambda message: note_error(message.text, workbench))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: urlsplit(request.url).netloc == own or strays.append(request.url))
        page.goto(workbench.address)
        planner = Planner(page)
        planner.settle()
        return planner

    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield visit
    assert (errors, strays) == ([], [])


def most_that_stay(old, new):
    if not (old and new):
        return 0
    paired = len(set(old[0]) & set(new[0])) + most_that_stay(old[1:], new[1:])
    return max(paired, most_that_stay(old[1:], new), most_that_stay(old, new[1:]))


def test_from_a_sheet_with_two_time_columns_to_a_checked_workbook(serve, visit, tmp_path):
    planner = visit(serve())
    page, verdict, sheet = planner.page, planner.verdict, sheets.two_time_columns(tmp_path)
    expect(page.get_by_role("heading", level=1)).to_have_text("example-scooter")

    planner.upload(sheet)
    expect(planner.panel("Reading")).to_contain_text("One question about this file")
    page.locator("[data-cell=D1]").get_by_role("button", name="Use this one").click()
    expect(planner.panel("Reading")).to_contain_text("12 tasks and 13 precedences, total time 322")
    expect(planner.panel("Not used")).to_contain_text("Time 2023 (s)")

    planner.go_to("Balance")
    planner.field("Cycle time").fill("70")
    planner.solve()
    expect(verdict).to_contain_text("5 stations, proved optimal.")
    solved = planner.stations()
    planner.click("Keep as scenario")

    hold_over(page, planner.task("K"), planner.station(1))
    expect(planner.station(1)).to_contain_text("order")
    page.mouse.up()
    expect(planner.panel("What breaks")).to_contain_text(
        "Task K on station 1 needs task J, which comes later, on station"
    )
    expect(verdict).to_contain_text("rules broken.")
    assert planner.station_of("K") == 1

    planner.click("Undo")
    expect(verdict).to_contain_text("5 stations, proved optimal.")
    assert planner.stations() == solved

    # The housing heads a chain that then needs four more stations.
    planner.drag("A", 3)
    planner.click("Pin")
    planner.solve("Solve the rest")
    expect(verdict).to_contain_text("6 stations, proved optimal.")
    assert planner.station_of("A") == 3
    planner.click("Remove: Task A is pinned to station 3")
    expect(verdict).to_contain_text("at most 1 station above the best possible")

    planner.click("Add a rule")
    planner.choose("Task", "E Seal")
    planner.choose("Rule", "is kept apart from")
    planner.choose("Other task", "F Wind stator")
    planner.click("Add")
    expect(planner.panel("Rules")).to_contain_text("Task E is kept apart from F")

    page.get_by_label("Then move the fewest tasks").check()
    planner.field("Cycle time").fill("75")
    planner.solve()
    expect(verdict).to_contain_text(re.compile(r"5 stations with \d moves, proved optimal\."))
    assert planner.station_of("E") != planner.station_of("F")
    rebalanced, headline = planner.stations(), verdict.get_by_role("heading").inner_text()
    (repeated,) = objects(
        *shlex.split(planner.panel("Repeat this search").locator("code").text_content())[1:]
    )
    assert repeated["verdict"].startswith(headline)
    expect(page.locator(".task.moved")).to_have_count(repeated["today"]["moves"])
    planner.click("Keep as scenario")

    planner.go_to("Compare")
    questions = planner.panel("Scenarios").get_by_role("row", name="Question")
    expect(questions).to_contain_text(re.compile("at cycle time 70.*at cycle time 75, then fewest moves"))
    planner.choose("From", "5 stations")
    planner.choose("To", "5 stations (2)")
    moves = planner.panel("Moves")
    expect(moves.locator("figcaption")).to_have_text(["5 stations", "5 stations (2)"])
    expect(moves.locator("svg.yamazumi")).to_have_count(2)
    expect(moves.locator("tbody tr")).to_have_count(12 - most_that_stay(solved, rebalanced))

    workbook = planner.download("Excel workbook (.xlsx)", tmp_path)
    project = planner.download("Project (.salbp)", tmp_path)
    (checked,) = objects("check", sheet, workbook, "--time-column", "D", "--cycle-time", 75)
    assert (checked["valid"], checked["moves"]) == (True, repeated["today"]["moves"])
    assert objects("check", project, workbook)[0]["rules"] == {"apart": 1}

    page.reload()
    expect(planner.panel("Scenarios").get_by_label("Scenario's name")).to_have_count(2)
    planner.go_to("Balance")
    expect(verdict).to_contain_text(headline)
    expect(planner.panel("Rules")).to_contain_text("Task E is kept apart from F")
    expect(planner.field("Cycle time")).to_have_value("75")
    assert planner.stations() == rebalanced


def test_a_search_on_two_daemons_outlasts_the_one_that_was_named(serve, visit, tmp_path):
    with Cluster(tmp_path) as cluster:
        named, other = cluster.start(2)
        planner = visit(serve(write_sheet(ENDLESS_LINE, tmp_path / "hard.csv"), "--peer", named.address))
        planner.field("Cycle time").fill("1000")
        planner.field("Time limit (s)").fill("")
        planner.click("Solve")
        expect(planner.verdict).to_contain_text(re.compile("Searching on the cluster.*but not proved"))

        planner.go_to("Cluster")
        peers, jobs = planner.panel("Peers"), planner.panel("Jobs")
        expect(peers).to_contain_text("2 peers")
        job = jobs.locator("code").inner_text()
        wait_for(
            lambda: sum(part.nodes > 0 for part in other.glance(job).contributions) == 2, "both to search"
        )
        named.kill()
        expect(peers).to_contain_text("1 peer, 1 worker")
        nodes = other.glance(job).nodes
        wait_for(lambda: other.glance(job).nodes > nodes, "the search to go on")
        expect(jobs).to_contain_text("running")
        planner.click("Cancel")
        expect(jobs).to_contain_text("cancelled")

        planner.go_to("Balance")
        expect(planner.verdict).to_contain_text("Valid, and at most")
        assert len(planner.stations()) == other.json("result", job)[0]["station_count"]
        planner.field("Cycle time").fill("50000")
        planner.solve()
        expect(planner.verdict).to_contain_text("4 stations, proved optimal.")
        expect(planner.panel("Repeat this search")).to_contain_text(f"--wait --peer {named.address}")


def test_a_killed_server_and_a_second_tab_lose_nothing(serve, visit, tmp_path):
    workbench = serve(sheet := sheets.plain(tmp_path))
    first, second = visit(workbench), visit(workbench)
    # The second tab hears no news, as if it were asleep.
    second.page.route("**/api/pulse?", lambda route: route.fulfill(json={"serial": 0, "search": None}))
    first.field("Cycle time").fill("70")
    first.drag("E", 1)
    second.field("Cycle time").fill("99")
    second.field("Cycle time").blur()
    expect(second.page.get_by_role("alert")).to_contain_text("Another tab has changed the project")
    expect(second.field("Cycle time")).to_have_value("70")
    second.drag("I", 6)
    expect(first.station(6)).to_contain_text("Wire box")
    stations = first.stations()
    assert ("E" in stations[0], "I" in stations[5]) == (True, True)

    workbench.process.kill()
    workbench.process.wait()
    expect(first.page.get_by_text("The workbench has stopped.")).to_be_visible()
    again = visit(serve(sheet))
    assert again.stations() == stations
    expect(again.field("Cycle time")).to_have_value("70")


def test_the_keyboard_moves_pins_undoes_and_edits(serve, visit, tmp_path):
    planner = visit(serve(sheets.plain(tmp_path)))

    def press(*keys):
        for key in keys:
            planner.page.keyboard.press(key)
            planner.settle()

    planner.field("Cycle time").fill("70")
    planner.button("Keep as scenario").focus()
    press("Tab", "ArrowRight", "ArrowRight")
    expect(planner.task("E")).to_be_focused()
    press("Shift+ArrowLeft")
    expect(planner.station(2).get_by_role("button", name="E Seal")).to_be_focused()
    expect(planner.verdict).to_contain_text("Station 2 has a load of 71, above the cycle time of 70.")
    press("Shift+ArrowLeft", "p")
    expect(planner.task("E")).to_have_accessible_name("E Seal, time 12, pinned, moved")
    press("Control+z", "Control+z", "Control+z", "Control+y")
    assert planner.station_of("E") == 2

    planner.go_to("Data")
    planner.page.locator("[data-cell=A1]").focus()
    press("ArrowDown", "ArrowRight", "ArrowRight", "Enter", "2", "3", "Enter")
    expect(planner.panel("Reading")).to_contain_text("total time 323")
    expect(planner.page.locator("[data-cell=C2]")).to_be_focused()


def test_a_pasted_column_becomes_a_rule_and_a_conflict_names_its_tasks(serve, visit, tmp_path):
    planner, cells = visit(serve()), sheets.plain(tmp_path).read_text()
    carried = planner.page.evaluate_handle("new DataTransfer()")
    carried.evaluate("(data, text) => data.items.add(new File([text], 'dropped.csv'))", cells)
    planner.page.dispatch_event("body", "drop", {"dataTransfer": carried})
    expect(planner.panel("File")).to_contain_text("dropped.csv")
    carried.evaluate("(data, text) => data.setData('text/plain', text)", cells.replace(",", "\t"))
    carried.evaluate("data => dispatchEvent(new ClipboardEvent('paste', {clipboardData: data}))")
    expect(planner.panel("File")).to_contain_text("Pasted cells")
    planner.choose("Role of column E", "Limit the kinds")
    expect(planner.panel("Rules")).to_contain_text("At most 1 kind of 'Machine' on a station.")
    planner.go_to("Balance")
    planner.field("Cycle time").fill("70")
    planner.click("Add a rule")
    planner.choose("Task", "C Fit shaft")
    planner.choose("Other task", "D Fit impeller")
    planner.click("Add")
    planner.solve()
    expect(planner.verdict).to_contain_text(re.compile("No balance exists.*tasks C, D"))
    expect(planner.task("D")).to_have_accessible_name(re.compile("breaks a rule"))


def test_names_stay_text(serve, visit, tmp_path):
    name = "</title><img src=x onerror=alert(1)>"
    sheet = tmp_path / "<b>&amp;.csv"
    sheet.write_text(f"Task,Name,Time,Predecessors,{name}\n<i>,{name},5,,x\n<u>,{name},4,<i>,y\n")
    planner = visit(serve(sheet))
    planner.field("Cycle time").fill("9")
    planner.solve()
    expect(planner.task("<i>")).to_contain_text(name)
    planner.click("Keep as scenario")
    planner.click("Precedences")
    expect(planner.page.locator(".diagram title").first).to_have_text(f"<i> {name}")
    planner.go_to("Compare")
    expect(planner.panel("Moves").locator("rect title").first).to_contain_text(name)
    planner.go_to("Data")
    expect(planner.page.locator("[data-cell=B2]")).to_have_text(name)
    expect(planner.page.get_by_role("heading", level=1)).to_have_text("<b>&amp;")


def test_a_search_of_a_thousand_tasks_shows_progress_and_stops(serve, visit, tmp_path):
    planner = visit(serve(write_sheet(generated_line(1000, 1), tmp_path / "large.csv")))
    page = planner.page
    page.get_by_label("Cycle time", exact=True).fill("1000")
    page.get_by_label("Time limit (s)").fill("")
    page.locator(".question").get_by_text("Solve").click()
    expect(page.locator(".verdict")).to_contain_text(re.compile(r"Searching.*at least \d+ are needed"))
    page.locator(".question").get_by_text("Stop").click()
    expect(page.locator(".verdict")).to_contain_text("Valid, and at most")
    assert sum(map(len, planner.stations())) == 1000


def test_the_first_compilation_shows_as_such_and_can_be_stopped(serve, visit, tmp_path):
    planner = visit(serve(SALBP_CACHE_DIR=str(tmp_path / "cold")))
    planner.click("Solve")
    expect(planner.verdict).to_contain_text("Compiling the search for this PC")
    planner.click("Stop")
    expect(planner.verdict).to_contain_text("Valid, and at most 2 stations above the best possible.")
    assert not list((tmp_path / "cold").rglob("complete"))
