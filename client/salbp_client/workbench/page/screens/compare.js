// Compare: the scenarios side by side, the moves between two of them, and the trade-off curve.

import { field, h } from "../dom.js";
import {
  button,
  commandLine,
  counted,
  downloadMenu,
  labelled,
  select,
  table,
  textInput,
  toneIcon,
} from "../parts/controls.js";
import { searchWords, stopButton } from "../parts/question.js";
import { loadScreen, send } from "../server.js";
import { set, state } from "../state.js";

/** @typedef {import("../dom.js").Child} Child */

/** @param {View} view */
export function compareScreen(view) {
  const { comparison } = state;
  return h(
    "main.page",
    { key: "compare" },
    comparison && [
      scenarios(view, comparison),
      difference(comparison),
      view.board && curve(view, comparison),
    ],
  );
}

/** @type {(title: string, tools: Child, ...children: Child[]) => Child} */
function card(title, tools, ...children) {
  return h("section.card", { "aria-label": title }, h(".toolbar", {}, h("h2", {}, title), tools), children);
}

/** @type {(view: View, comparison: Comparison) => Child} */
function scenarios(view, { sides }) {
  /** @type {(label: string, cell: (side: Side) => Child) => Child} */
  const row = (label, cell) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label),
      sides.map((side) => h("td", { class: { now: side.key === "now" } }, cell(side))),
    );
  const labels = new Set(sides.flatMap((side) => side.figures.map(([label]) => label)));
  const canKeep = view.board?.hasBalance;
  return card(
    "Scenarios",
    button("Keep the present balance", () => send("keep"), { icon: "keep", disabled: !canKeep }),
    h(
      ".scroll",
      {},
      h(
        "table.sides",
        {},
        row("Name", name),
        new Set(sides.map((side) => side.file)).size > 1 && row("File", (side) => side.file),
        row("Question", (side) => side.question),
        row("Verdict", ({ verdict }) =>
          h(`.tone.${verdict.tone}`, { title: verdict.detail }, toneIcon(verdict.tone), verdict.headline),
        ),
        [...labels].map((label) =>
          row(label, (side) => h("b", {}, side.figures.find(([own]) => own === label)?.[1] ?? "–")),
        ),
        row("Command", (side) => side.command && commandLine(side.command, side.key)),
        row("", actions),
      ),
    ),
  );
}

/** @type {(side: Side) => number | null} */
const scenarioIndex = (side) => (/^\d+$/.test(side.key) ? Number(side.key) : null);

/** @param {Side} side */
function name(side) {
  const index = scenarioIndex(side);
  if (index === null) return h("h3", {}, side.name);
  return textInput(side.name, (text) => send("rename", { index, name: text }), {
    "aria-label": "Scenario's name",
  });
}

/** @param {Side} side */
function actions(side) {
  const index = scenarioIndex(side);
  const restore = async () => {
    if (await send("restore", { index })) location.hash = "balance";
  };
  return h(
    ".buttons",
    {},
    side.key !== "today" && downloadMenu(side.key, side.isValid),
    index !== null && [
      button("Work on it", restore),
      button(`Delete ${side.name}`, () => send("forget", { index }), { icon: "close", bare: true }),
    ],
  );
}

/** @param {Comparison} comparison */
function difference({ sides, from, to, charts, moves, movesNote }) {
  if (sides.length < 2) {
    return card(
      "Moves",
      null,
      h("p.note.inset", {}, "Keep a scenario and change the balance, to see what moves."),
    );
  }
  /** @type {[string, string][]} */
  const names = sides.map((side) => [side.key, side.name]);
  /** @type {(changes: typeof state.sides) => void} */
  const pick = (changes) => {
    set({ sides: { from, to, ...changes } });
    loadScreen();
  };
  const figures = [from, to].map((key, k) =>
    h(
      "figure",
      {},
      h("figcaption", {}, sides.find((side) => side.key === key)?.name),
      h(".salbp", { markup: charts[k] ?? "" }),
    ),
  );
  const rows = moves.map(([id, ...rest]) => [h("b", {}, id), ...rest]);
  return card(
    "Moves",
    [
      labelled(
        "From",
        select(from, names, (key) => pick({ from: key })),
      ),
      labelled(
        "To",
        select(to, names, (key) => pick({ to: key })),
      ),
    ],
    h(".pair.inset", {}, figures),
    h("h3.inset", {}, movesNote),
    rows.length > 0 &&
      h(".scroll.short", {}, table(["Task", "Name", "Time", "From station", "To station"], rows)),
  );
}

/** @type {(view: View, comparison: Comparison) => Child} */
function curve(view, { curve, range }) {
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    const typed = new FormData(/** @type {HTMLFormElement} */ (field(event).closest("form")));
    send("trade_off", {
      fewest: Number(typed.get("fewest")),
      most: Number(typed.get("most")),
      of_moves: typed.get("of") === "moves",
    });
  };
  /** @type {(label: string, name: string, first: number) => Child} */
  const count = (label, name, first) =>
    labelled(
      label,
      h("input", {
        type: "number",
        name,
        min: 1,
        max: 50000,
        required: true,
        key: first,
        defaultValue: first,
      }),
    );
  const kinds = [h("option", { value: "cycle_time" }, "Shortest cycle time")];
  if (view.board?.hasToday) kinds.push(h("option", { value: "moves" }, "Fewest moves"));
  const form = h(
    "form.buttons",
    { onsubmit },
    labelled("Curve of", h("select", { name: "of" }, kinds)),
    count("From stations", "fewest", range[0]),
    count("To stations", "most", range[1]),
    view.search
      ? h("span", {}, stopButton(view.search))
      : h("button.button.primary", { type: "submit" }, "Draw the curve"),
  );
  const use = (/** @type {number} */ index) => async () => {
    if (await send("use_point", { index })) location.hash = "balance";
  };
  return card(
    "What each station buys",
    form,
    view.search && h("p.inset.working", {}, h("span.spinner"), searchWords(view, view.search).join("  ")),
    view.notice && h("p.inset.tone.broken", {}, toneIcon("broken"), view.notice.text),
    curve
      ? h(
          ".pair.inset",
          {},
          h(
            "div",
            {},
            h(".salbp", { markup: curve.chart }),
            h("p.note", {}, `${counted(curve.points.length, "point")}. A filled one is proved.`),
            curve.obstacle && h("p.note", {}, curve.obstacle),
            commandLine(curve.command),
          ),
          table(
            [...curve.header, ""],
            curve.points.map((point, index) => [...point.cells, point.usable && button("Use", use(index))]),
          ),
        )
      : h("p.note.inset", {}, "Solves the line for each number of stations in a range, with all its rules."),
  );
}
