// The bar in which the planner asks the question.

import { h } from "../dom.js";
import { send } from "../server.js";
import { set, state } from "../state.js";
import { button, checkbox, icon, labelled, select, textInput } from "./controls.js";

/** @param {Partial<Form>} fields */
function ask(fields) {
  set({ typed: { ...state.typed, ...fields } });
  send("ask", { form: { ...state.view?.form, ...state.typed } });
}

/** @type {(view: View, board: Board) => import("../dom.js").Node} */
export function questionBar(view, board) {
  const form = { ...view.form, ...state.typed };
  /** @type {(label: string, name: keyof Form, placeholder?: string) => import("../dom.js").Node} */
  const amount = (label, name, placeholder = "") =>
    h(
      "label.field.amount",
      {},
      h("span", {}, label),
      textInput(`${form[name]}`, (text) => ask({ [name]: text }), { placeholder, key: name }),
    );
  /** @type {[string, string][]} */
  const aims = [
    ["stations", "Fewest stations"],
    ["cycle_time", "Shortest cycle time"],
  ];
  if (board.hasToday || form.aim === "moves") aims.push(["moves", "Fewest moves"]);
  const paces = /** @type {[string, string][]} */ ([
    ["", "Cycle time"],
    ["demand", "Demand"],
  ]);
  const hasPace = form.aim !== "cycle_time";
  const showsMoves = board.hasToday || form.fewest_moves || form.max_moves !== "";
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    send("solve");
  };
  return h(
    "form.question",
    { onsubmit, "aria-label": "Question" },
    h(
      "fieldset",
      { disabled: view.search !== null },
      labelled(
        "Find",
        select(form.aim, aims, (aim) => ask({ aim: /** @type {Form["aim"]} */ (aim) })),
      ),
      hasPace &&
        labelled(
          "Pace set by",
          select(form.by_demand ? "demand" : "", paces, (pace) => ask({ by_demand: pace !== "" })),
        ),
      hasPace && !form.by_demand && amount("Cycle time", "cycle_time", board.fileCycleTime),
      hasPace && form.by_demand && amount("Units to make", "demand"),
      hasPace && form.by_demand && amount("Time available", "available"),
      form.aim !== "stations" && amount("Stations", "stations"),
      showsMoves && amount("Most moves", "max_moves", "any"),
      amount("Time limit (s)", "time_limit", "none"),
      h(
        ".checks",
        {},
        showsMoves &&
          form.aim !== "moves" &&
          checkbox("Then move the fewest tasks", form.fewest_moves, (on) => ask({ fewest_moves: on })),
        checkbox("Then even out the loads", form.smooth, (on) => ask({ smooth: on })),
      ),
    ),
    view.search
      ? h("span", {}, stopButton(view.search))
      : h(
          "button.button.primary",
          { type: "submit" },
          icon("play"),
          board.tasks.some((task) => task.pinned) ? "Solve the rest" : "Solve",
        ),
  );
}

/** @param {Search} search */
export function stopButton(search) {
  return button("Stop", () => send("stop"), { icon: "stop", disabled: search.phase === "stopping" });
}

/** @type {(view: View, search: Search) => [string, string]} */
export function searchWords(view, search) {
  const clock = `${Math.floor(search.seconds / 60)}:${`${Math.floor(search.seconds % 60)}`.padStart(2, "0")}`;
  if (search.phase === "compiling") {
    return [`Compiling the search for this PC… ${clock}`, "This happens once, and can take a minute or two."];
  }
  const doing =
    search.phase === "stopping" ? "Stopping" : `Searching${view.hasCluster ? " on the cluster" : ""}`;
  return [`${doing}… ${clock}`, search.text];
}
