// Balance: ask, watch the search, then drag tasks and see what breaks.

import { field, h } from "../dom.js";
import { chart, describe, HINDRANCES, reveal } from "../parts/chart.js";
import {
  button,
  commandLine,
  emptyState,
  icon,
  labelled,
  panel,
  select,
  toneIcon,
} from "../parts/controls.js";
import { move, togglePin } from "../parts/moving.js";
import { questionBar, searchWords } from "../parts/question.js";
import { rulesPanel } from "../parts/rules.js";
import { load, send } from "../server.js";
import { set, state, tell } from "../state.js";

/** @typedef {import("../dom.js").Child} Child */

const MOST_LINKS = 30;

/** @param {View} view */
export function balanceScreen(view) {
  const { board } = view;
  if (!board) {
    const link = h("a.button.primary", { href: "#data" }, "Go to Data");
    return h(
      "main",
      { key: "unsettled" },
      emptyState("The file has an open question", view.fileProblem, link),
    );
  }
  return h(
    "main.split",
    { key: "balance" },
    h(
      ".work",
      {},
      questionBar(view, board),
      verdict(view, board),
      h(
        "section.card.board",
        { "aria-label": "Stations" },
        toolbar(view, board),
        board.undrawn
          ? h("p.note.diagram", {}, board.undrawn)
          : state.diagram === null
            ? [chart(view, board), legend(board)]
            : h(".salbp.diagram", { key: "diagram", markup: state.diagram }),
      ),
    ),
    h(
      "aside",
      // A new one is scrolled to its top, where the notice is.
      { key: view.notice?.text },
      view.notice && h(".panel.notice", {}, h("h2", {}, view.notice.title), h("p", {}, view.notice.text)),
      board.faults.length > 0 && faultsPanel(board),
      taskPanel(board),
      rulesPanel(view),
      board.unused.length > 0 &&
        panel(
          "Good to know",
          board.unused.map((text) => h("p.note", {}, text)),
        ),
      view.command && panel("Repeat this search", commandLine(view.command)),
    ),
  );
}

/** @type {(view: View, board: Board) => Child} */
function verdict(view, board) {
  let { tone, headline, detail } = board.verdict;
  if (view.search) [headline, detail] = searchWords(view, view.search);
  else if (view.notice) [tone, headline, detail] = ["broken", view.notice.title, view.notice.text];
  else if (view.formProblem) ({ tone, headline, detail } = view.formProblem);
  return h(
    `section.card.verdict.${view.search ? "busy" : tone}`,
    { "aria-label": "Verdict" },
    h(".sign", {}, view.search ? h(".spinner") : toneIcon(tone)),
    h(
      ".words",
      { role: "status", "aria-live": view.search ? "off" : "polite" },
      h("h2", {}, headline),
      h("p", { title: detail }, detail),
    ),
    h(
      "dl.numbers",
      {},
      board.figures.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value))),
    ),
  );
}

/** @type {(view: View, board: Board) => Child} */
function toolbar(view, board) {
  const find = (/** @type {KeyboardEvent} */ event) => {
    const wanted = field(event).value.trim().toLowerCase();
    if (event.key !== "Enter" || !wanted) return;
    event.preventDefault();
    const exact = board.tasks.findIndex((task) => task.id.toLowerCase() === wanted);
    const near = board.tasks.findIndex((task) => `${task.id} ${task.name}`.toLowerCase().includes(wanted));
    if (near < 0) tell(`No task is called “${wanted}”.`, true);
    else reveal(exact < 0 ? near : exact);
  };
  /** @type {(label: string, isOn: boolean, onclick: () => unknown) => Child} */
  const mode = (label, isOn, onclick) =>
    h("button", { type: "button", "aria-pressed": isOn, onclick }, label);
  const keep = async () => (await send("keep")) && tell("Kept as a scenario. See it under Compare.");
  return h(
    ".toolbar",
    {},
    h(
      ".segments",
      {},
      mode("Stations", state.diagram === null, () => set({ diagram: null })),
      mode("Precedences", state.diagram !== null, () => load("diagram")),
    ),
    h("input.find", {
      type: "text",
      placeholder: "Find a task",
      "aria-label": "Find a task",
      onkeydown: find,
    }),
    board.isToday
      ? h("span.tag", {}, "This is today's line")
      : board.hasToday && button("Back to today", () => send("reset"), { disabled: view.search !== null }),
    button("Keep as scenario", keep, { icon: "keep", disabled: !board.hasBalance }),
  );
}

/** @param {Board} board */
function legend(board) {
  const products = board.stations[0]?.products.map((product) => product.name).join(", ");
  return h(
    ".legend",
    {},
    board.hasToday && h("span", {}, icon("moved"), "moved"),
    h("span", {}, icon("pin"), "pinned"),
    h("span", {}, icon("warning"), "breaks a rule"),
    state.selected !== null && h("span", {}, h("i.swatch"), "just before or after"),
    products && h("span", {}, `Thin bars: ${products}`),
    h("span.keys", {}, "Drag a task, or select it and press Shift + ← →. P pins it."),
  );
}

/** @type {(board: Board, task: number, ...children: Child[]) => Child} */
function taskLink(board, task, ...children) {
  const title = board.tasks[task]?.name;
  return h(
    "button.chip",
    { type: "button", title, onclick: () => reveal(task) },
    board.tasks[task]?.id,
    children,
  );
}

/** @param {Board} board */
function faultsPanel(board) {
  const items = board.faults.map((fault) =>
    h(
      "li",
      {},
      h("b", {}, fault.rule),
      h("span", {}, fault.text),
      h(
        ".chips",
        {},
        fault.tasks.slice(0, MOST_LINKS).map((task) => taskLink(board, task)),
      ),
    ),
  );
  return panel("What breaks", h("ul.faults", {}, items));
}

/** @param {Board} board */
function taskPanel(board) {
  const k = board.tasks.findIndex((task) => task.id === state.selected);
  const task = board.tasks[k];
  if (!task) return panel("Task", h("p.note", {}, "Select a task to see where it may go, and to pin it."));
  const at = board.stations.findIndex((station) => station.tasks.includes(k));
  const station = board.stations[at];
  /** @type {(label: string, tasks: number[]) => Child} */
  const links = (label, tasks) =>
    tasks.length > 0 && [
      h("dt", {}, label),
      h(
        "dd.chips",
        {},
        tasks.slice(0, MOST_LINKS).map((other) => taskLink(board, other)),
        tasks.length > MOST_LINKS && "…",
      ),
    ];
  /** @type {(label: string, text: string | undefined) => Child} */
  const fact = (label, text) => text && [h("dt", {}, label), h("dd", {}, text)];
  /** @type {[string, string][]} */
  const targets = board.stations.map((_, to) => {
    const place = to === at ? null : state.places[to];
    const note = place ? ` (${HINDRANCES[place] ?? place})` : place === "" ? " (fits)" : "";
    return [`${to}`, `Station ${to + 1}${note}`];
  });
  if (station)
    targets.push([`+${at}`, "A new station before this one"], [`+${at + 1}`, "A new station after it"]);
  else targets.unshift(["-1", "No station"]);
  targets.push([`${board.stations.length}`, "A new station at the end"]);
  return panel(
    "Task",
    h("p.title", {}, h("b", {}, task.id), " ", task.name),
    h(
      "dl.facts",
      {},
      fact("Time", task.time),
      fact("Today", task.today),
      links(
        "Needs",
        board.arcs.flatMap(([before, after]) => (after === k ? [before] : [])),
      ),
      links(
        "Needed by",
        board.arcs.flatMap(([before, after]) => (before === k ? [after] : [])),
      ),
      links("Beside it", station?.tasks.filter((other) => other !== k) ?? []),
      fact("Its station", station && describe(station)),
    ),
    h(
      ".buttons",
      {},
      labelled(
        "Move to",
        select(`${at}`, targets, (to) => move(task, Number(to), to.startsWith("+"))),
      ),
      button(task.pinned ? "Unpin" : "Pin", () => togglePin(task), { icon: "pin", disabled: !station }),
    ),
  );
}
