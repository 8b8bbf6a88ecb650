"""The report, opened in a real browser."""

import random
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

from salbpd.model.line import Line, Task, Unused
from salbpd.model.question import Question, Standing
from salbpd.model.rules.conflict import NoBalanceError, UndecidedError
from salbpd.model.rules.definitions import Kinds, Model, Sum
from salbpd.model.solution import Miss
from salbpd.report import render_page
from salbpd.report.changes import handouts, overview
from salbpd.report.layers import essential_arcs
from salbpd.result import Result
from tests.model.kettle import LINE, next_fit
from tests.report.results import UNUSED, parallel, rebalanced, ruled, with_tasks

NAMES = [
    "Tighten the four housing screws",
    "底座を取り付ける",
    "무게추 장착",
    "تمرير الكابل",
    "Монтаж ЩИТА",
    "WWW MMM",
    "",
]

COLLISIONS = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll('text')].map(x => [x.textContent, x.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([text, box], k) => [
        ...(box.left < frame.left - 1 || box.right > frame.right + 1 ? [text + ' leaves the chart'] : []),
        ...labels.slice(0, k).filter(([, b]) => overlap(box, b)).map(([other]) => text + ' hits ' + other),
    ]);
})"""
SPILLS = """() => [...document.querySelectorAll('g.task text, g.bar text')].filter(text =>
    text.getBBox().width > text.parentNode.querySelector('rect').getBBox().width).map(x => x.textContent)"""
BLOCKS = """bars => bars.map(bar =>
    [...bar.querySelectorAll('rect')].map(rect => [rect.getBBox().y, rect.getBBox().height]))"""
BOXES = """boxes => boxes.map(box =>
    [parseInt(box.textContent) - 1, box.getBoundingClientRect().y, box.children[1].getAttribute('fill')])"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 748, "height": 1000}, offline=True) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


def balanced(line, cycle_time, bound=0):
    return Result(line, Question(Fraction(cycle_time)), Standing(next_fit(line, cycle_time), bound))


def random_line(count, id_format):
    rng = random.Random(count)
    tasks = tuple(
        Task(id_format.format(k), Fraction(rng.randint(0, 600), 10), rng.choice(NAMES), f"Cell {k // 7}")
        for k in range(count)
    )
    arcs = {(rng.randrange(max(0, k - 25), k), k) for k in range(1, count) for _ in range(rng.randint(0, 2))}
    return Line("random", tasks, tuple(arcs))


def test_the_charts_and_figures_are_those_of_the_result(page):
    result = balanced(LINE, 75, bound=4)
    assert result.loads == (73, 60, 75, 62)
    page.set_content(render_page(result))
    figures = ["station-count", "cycle-time", "efficiency", "balance-delay", "smoothness-index"]
    assert [page.inner_text(f"#{name}") for name in figures] == ["4", "75", "90.0%", "10.0%", "19.95"]
    assert "4 stations, proved optimal" in page.inner_text(".verdict")

    bars = page.eval_on_selector_all("#yamazumi .bar", BLOCKS)
    floor = sum(bars[0][0])
    scale = (floor - float(page.get_attribute("#yamazumi .cycle", "y1"))) / 75
    for blocks, station in zip(bars, result.stations, strict=True):
        assert [height / scale for _, height in blocks] == pytest.approx(
            [t.time for t in station.tasks], abs=0.1
        )
        assert (floor - blocks[-1][0]) / scale == pytest.approx(station.load, abs=0.1)

    boxes = page.eval_on_selector_all("#precedence .task", BOXES)
    top, fill = ({box[0]: box[field] for box in boxes} for field in (1, 2))
    assert all(top[before] < top[after] for before, after in LINE.arcs)
    assert [len({fill[task] for task in station}) for station in result.balance] == [1] * 4
    assert len(set(fill.values())) == 4
    assert page.locator("#work-lists .id").all_inner_texts() == [task.id for task in LINE.tasks]
    assert page.locator("#today, #tradeoff").count() == 0


@pytest.mark.parametrize(
    ("count", "id_format", "cycle_time"),
    [(12, "{}", 90), (100, "Operation number {}", 70), (300, "OP{}0", 400)],
)
def test_no_labels_collide_and_nothing_is_wider_than_the_paper(page, count, id_format, cycle_time):
    line = random_line(count, id_format)
    balances = {len(balance): balance for limit in range(60, 900, 20) if (balance := next_fit(line, limit))}
    curve = [Result(line, Question(stations=m), Standing(balances[m])) for m in sorted(balances)]
    page.set_content(render_page(balanced(line, cycle_time), curve))
    assert page.locator("#yamazumi rect").count() == page.locator("#precedence .task").count() == count
    assert page.locator("#today rect").count() == count
    assert page.locator("#tradeoff circle").count() == len(curve)
    assert "not proved" in page.inner_text(".verdict")
    assert page.evaluate(COLLISIONS) == []
    assert page.evaluate(SPILLS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 748


def test_names_stay_text(page):
    markup = '</title></svg><img src=x><script>document.title="ran"</script>{{ 7 * 7 }}'
    tasks = tuple(replace(task, id=f"<i>{task.id}", name=markup, station="<u>") for task in LINE.tasks)
    page.set_content(render_page(balanced(replace(LINE, name=markup, tasks=tasks), 75)))
    assert page.locator("script, img, i, u, link, [src], [href]").count() == 0
    assert page.inner_text("h1") == markup


def test_a_line_of_no_work_can_be_drawn():
    line = Line("idle", (Task("a", Fraction(0)),))
    result = Result(line, Question(stations=1), Standing(((0,),)))
    assert "Cycle time 0 on 1 station, proved optimal" in render_page(result, [result])


def test_only_implied_arcs_are_left_out():
    assert essential_arcs(replace(LINE, arcs=(*LINE.arcs, (0, 10), (1, 4)))) == list(LINE.arcs)


def heights(page, selector):
    return page.eval_on_selector_all(selector, "shapes => shapes.map(shape => shape.getBBox().height)")


def test_products_rules_and_an_empty_station(page):
    page.set_content(render_page(ruled()))
    (cycle,) = heights(page, "#yamazumi rect.empty")
    loads = [75 * height / cycle for height in heights(page, "#yamazumi .product")]
    assert loads == pytest.approx([73, 73, 60, 68, 0, 0, 75, 75, 62, 62], abs=0.1)
    assert page.locator("#rules tr").nth(2).inner_text().split() == ["2", "62", "60", "68", "3", "solder"]
    assert page.locator("#rules li").count() == 6
    assert "ignores the column 'Side'" in page.inner_text(".verdict")
    assert [x.name for x in UNUSED if x.name not in page.text_content("main")] == []
    assert page.evaluate(COLLISIONS) == page.evaluate(SPILLS) == []


def test_a_bar_shows_each_operators_part(page):
    page.set_content(render_page(parallel()))
    bars = page.eval_on_selector_all("#yamazumi .bar", BLOCKS)
    floor = sum(bars[0][0])
    scale = (floor - float(page.get_attribute("#yamazumi .cycle", "y1"))) / 30
    assert [(floor - blocks[-1][0]) / scale for blocks in bars[:3]] == pytest.approx([23.5, 26, 30], abs=0.1)
    assert page.locator("#yamazumi .load").all_text_contents()[:3] == ["47/2", "26", "60/2"]
    assert page.inner_text("#operator-count") == "11"


def test_moved_and_new_tasks_have_a_shape_of_their_own(page):
    page.set_content(render_page(rebalanced()))
    marked = {kind: page.locator(f"#yamazumi rect.{kind}").all_text_contents() for kind in ("moved", "new")}
    assert marked == {"moved": ["3 Thermostat: 26", "6 Body: 22"], "new": ["9 Filter: 8"]}
    assert heights(page, "#yamazumi .mark") == pytest.approx([8] * 5)  # Two are the legend's.
    assert page.locator("#changes th").all_inner_texts() == [
        "Station 1 (today's A)",
        "Today's station B closes",
        "Station 2 (today's C)",
        "Station 3 (today's D)",
    ]
    assert "station C has a load of 82" in page.inner_text("#today")


def test_the_curve_of_moves_with_points_that_have_no_balance(page):
    known = rebalanced()
    asked = [replace(known.question, stations=count) for count in (2, 3, 4)]
    result = replace(known, question=asked[2])
    misses = Miss(asked[0], NoBalanceError("no balance exists on 2")), Miss(asked[1], UndecidedError())
    page.set_content(render_page(result, [*misses, result]))
    assert page.inner_text("#tradeoff h2") == "Stations against moves"
    assert [" ".join(row.split()) for row in page.locator("#tradeoff tr").all_inner_texts()[1:]] == [
        "2 - - - - no balance exists",
        "3 - - - - no balance found in time",
        "4 4 2 75 90.0% proved optimal (drawn in this report)",
    ]
    assert (page.locator("#tradeoff .gap").count(), page.locator("#tradeoff circle").count()) == (2, 1)
    assert page.evaluate(COLLISIONS) == []


def test_the_most_columns_of_rules_fit_the_paper_and_stay_text(page):
    line, names = random_line(40, "{}"), [f"<u>Column number {k}" for k in range(32)]
    times = tuple(task.time for task in line.tasks)
    kinds = tuple(f"<i>kind {k}" for k in range(40))
    rules = [(Model(x, times), Sum(x, times, Fraction(200)), Kinds(x, kinds, 40)) for x in names]
    line = replace(line, rules=sum(rules, ()), unused=(Unused("<i>", "<u>", "<i>", "<u>"),))
    page.set_content(render_page(balanced(line, 200)))
    assert page.locator("#rules th bdi").count() == 96
    assert page.locator("i, u").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 748
    assert page.evaluate(COLLISIONS) == page.evaluate(SPILLS) == []


def test_a_station_that_opens_is_handed_out_in_its_place():
    line = with_tasks(LINE, station="AAAAABBBBCC")
    titles = [handout.title for handout in handouts(balanced(line, 75).today)]
    assert titles == ["Station 1 (today's A)", "Station 2 opens"]


def test_a_station_that_keeps_its_number_is_named_once():
    line = with_tasks(LINE, station="11223344466")
    titles = [handout.title for handout in handouts(balanced(line, 75).today)]
    assert titles[:3] == ["Station 1", "Today's station 2 closes", "Station 2 (today's 3)"]


def test_a_station_without_tasks_does_not_open():
    result = ruled()
    today = replace(result, line=with_tasks(result.line, station="11122444455")).today
    assert [handout.title for handout in handouts(today)] == ["Station 3 stays empty"]
    assert (overview(today), today.broken_rules) == ("No task moves.", ())
