// The stations with their tasks stacked to scale, as in the report, but each task can be taken and moved.

import { focus, h, memo } from "../dom.js";
import { set, state } from "../state.js";
import { counted, icon } from "./controls.js";
import { choose, move, startDrag, togglePin } from "./moving.js";

const MOST_IN_ONE_ROW = 16;
const MOST_IN_A_ROW = 14;
const HEADROOM = 1.03;

/** @type {Record<string, string>} */
export const HINDRANCES = { precedence: "order", "cycle time": "too full", stations: "too many" };

const remembered = memo();

/** @type {(view: View, board: Board) => import("../dom.js").Node} */
export function chart(view, board) {
  const inputs = state.chartWaits ? [] : [board, state.selected, state.places, state.drag];
  return remembered(inputs, () => drawChart(view, board));
}

/** @type {(view: View, board: Board) => import("../dom.js").Node} */
function drawChart(view, board) {
  const draw = taskDrawer(view, board);
  const blamed = new Set(board.faults.flatMap((fault) => (fault.tasks.length ? [] : fault.stations)));
  const columns = [...board.stations, null].map((station, k) => column(station, k, blamed.has(k), draw));
  const rowCount = columns.length <= MOST_IN_ONE_ROW ? 1 : Math.ceil(columns.length / MOST_IN_A_ROW);
  const perRow = Math.ceil(columns.length / rowCount);
  const rows = Array.from({ length: rowCount }, (_, row) => {
    const [first, end] = [row * perRow, (row + 1) * perRow];
    const top = Math.max(1, ...board.stations.slice(first, end).map((station) => height(board, station)));
    return h(
      ".strip",
      { vars: { top: (top * HEADROOM).toFixed(2) } },
      scale(board),
      columns.slice(first, end),
    );
  });
  const depth = Math.round(board.tasks.length / Math.max(board.stations.length, board.unplaced.length, 1));
  const isBlank = board.stations.length === 0;
  return h(
    ".chart",
    {
      class: { wrapped: rowCount > 1, unsolved: isBlank, narrow: perRow > 12 },
      vars: { columns: isBlank ? 1 : Math.max(perRow, 5), depth },
      onkeydown: (/** @type {KeyboardEvent} */ event) => onKey(event, board),
    },
    board.unplaced.length > 0 &&
      h(
        ".tray",
        {},
        h("h3", {}, `${counted(board.unplaced.length, "task")} on no station`),
        h("div", {}, board.unplaced.map(draw)),
      ),
    rows,
  );
}

/** @type {(board: Board, station: Station) => number} */
function height(board, { tasks, products }) {
  const stack = tasks.reduce((sum, task) => sum + (board.tasks[task]?.size ?? 0), 0);
  return Math.max(stack, ...products.map((product) => product.size));
}

/** @param {Board} board */
function scale(board) {
  return h(
    ".scale",
    { "aria-hidden": true },
    board.axis.map(([size, label]) => h(".tick", { vars: { size } }, h("span", {}, label))),
    board.cycleTime &&
      h(".cycle", { vars: { size: 1 } }, h("span", {}, "Cycle", h("b", {}, board.cycleTime))),
  );
}

/**
 * @param {Station | null} station null is the one that a drop would open
 * @param {number} k
 * @param {boolean} isBlamed
 * @param {(task: number) => import("../dom.js").Node} draw
 */
function column(station, k, isBlamed, draw) {
  const isOwn = state.view?.board?.stations[k]?.tasks.some(
    (task) => state.view?.board?.tasks[task]?.id === state.selected,
  );
  const place = isOwn || state.selected === null ? null : (state.places[k] ?? null);
  return h(
    ".station",
    {
      role: "group",
      "aria-label": station ? `Station ${k + 1}` : "New station",
      "data-station": k,
      class: {
        fresh: !station,
        fits: place === "",
        barred: place,
        over: state.drag?.over === k,
        blamed: isBlamed,
      },
    },
    h(".load", { title: station && describe(station) }, isBlamed && icon("warning"), station?.load),
    h(
      ".bars",
      {},
      h(".stack", {}, station ? station.tasks.map(draw) : opening(k)),
      station?.products.map(({ name, load, size }) =>
        h(".product", { role: "img", title: `${name}: ${load}`, vars: { size } }),
      ),
    ),
    h(
      ".label",
      {},
      h("b", {}, station ? `${k + 1}` : "New"),
      place === null
        ? h("small", {}, station && caption(station))
        : h(
            "small.place",
            {},
            icon(place ? "close" : "check"),
            place ? (HINDRANCES[place] ?? place) : "fits",
          ),
    ),
  );
}

/** @param {number} k */
function opening(k) {
  return h(".opening", {}, icon("plus"), k === 0 && "Solve, or drop a task here to open the first station.");
}

/** @param {Station} station */
export function describe({ load, products, notes }) {
  return [`Load ${load}`, ...products.map((own) => `${own.name}: ${own.load}`), ...notes].join("; ");
}

/** @param {Station} station */
function caption(station) {
  if (station.operators > 1) return counted(station.operators, "operator");
  if (station.continues !== null) return `was ${station.continues}`;
  return state.view?.board?.hasToday ? "opens" : "";
}

/** @type {(view: View, board: Board) => (task: number) => import("../dom.js").Node} */
function taskDrawer(view, board) {
  const selected = board.tasks.findIndex((task) => task.id === state.selected);
  const linked = new Set(board.arcs.filter((arc) => arc.includes(selected)).flat());
  const blamed = new Set(board.faults.flatMap((fault) => fault.tasks));
  const inConflict = new Set(view.notice?.tasks);
  const entry = selected >= 0 ? selected : (board.unplaced[0] ?? board.stations.flatMap((x) => x.tasks)[0]);
  return (k) => {
    const task = /** @type {Task} */ (board.tasks[k]);
    const isBlamed = blamed.has(k) || inConflict.has(task.id);
    const marks = [task.pinned && "pinned", task.change, isBlamed && "breaks a rule"];
    const title = [`${task.id} ${task.name}`.trim(), `time ${task.time}`, ...marks]
      .filter(Boolean)
      .join(", ");
    const icons = [
      isBlamed && icon("warning"),
      task.pinned && icon("pin"),
      task.change && icon(task.change === "new" ? "plus" : "moved"),
    ];
    return h(
      "button.task",
      {
        type: "button",
        title,
        "aria-label": title,
        "aria-pressed": k === selected,
        "data-task": k,
        tabindex: k === entry ? 0 : -1,
        class: { blamed: isBlamed, linked: linked.has(k), moved: task.change, pinned: task.pinned },
        vars: { size: task.size },
        onpointerdown: (/** @type {PointerEvent} */ event) => startDrag(event, task),
        onclick: () => choose(task.id),
      },
      h("span.head", {}, h("b", {}, icons, task.id), h("i", {}, task.time)),
      task.name && h("span.name", {}, task.name),
    );
  };
}

/** Arrows go from task to task; with Shift they take the task along. */
async function onKey(/** @type {KeyboardEvent} */ event, /** @type {Board} */ board) {
  const k = Number(/** @type {HTMLElement} */ (event.target).dataset.task);
  const task = board.tasks[k];
  if (!task || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") return set({ selected: null });
  if (event.key.toLowerCase() === "p") return togglePin(task);
  const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
  const up = { ArrowDown: -1, ArrowUp: 1 }[event.key] ?? 0;
  if (!across && !up) return;
  event.preventDefault();
  const groups = [board.unplaced, ...board.stations.map((station) => station.tasks)];
  const at = groups.findIndex((group) => group.includes(k));
  if (event.shiftKey) {
    if (across && at + across > 0) await move(task, at + across - 1);
    return reveal(k);
  }
  const filled = groups.filter((group) => group.length);
  const own = filled.findIndex((group) => group.includes(k));
  const group = filled[own + across] ?? [];
  const next = group[Math.min((groups[at]?.indexOf(k) ?? 0) + up, group.length - 1)];
  if (next !== undefined) reveal(next);
}

/** @param {number} task */
export function reveal(task) {
  choose(state.view?.board?.tasks[task]?.id ?? null);
  focus(`[data-task="${task}"]`);
}
