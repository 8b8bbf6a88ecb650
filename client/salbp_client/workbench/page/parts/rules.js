// The line's rules, and the form that adds one.

import { h } from "../dom.js";
import { send } from "../server.js";
import { set, state } from "../state.js";
import { button, checkbox, labelled, panel, select, textInput } from "./controls.js";

/** @type {[string, string][]} */
const KINDS = [
  ["together", "shares a station with"],
  ["apart", "is kept apart from"],
  ["allowed", "is allowed only on"],
];

/** @param {View} view */
export function rulesPanel(view) {
  const fileRules = view.board?.fileRules ?? [];
  const [first, second] = view.board?.tasks ?? [];
  const task = state.selected ?? first?.id ?? "";
  const other = (task === second?.id ? first : second)?.id ?? "";
  const open = () => set({ newRule: { kind: "together", task, other, stations: "" } });
  return panel(
    "Rules",
    view.board &&
      fileRules.length + view.ownRules.length === 0 &&
      h("p.note", {}, "Only the precedences hold so far."),
    h(
      "ul.rules",
      {},
      view.ownRules.map((text, index) =>
        h(
          "li",
          {},
          h("span", {}, text),
          button(`Remove: ${text}`, () => send("drop_rule", { index }), { icon: "close", bare: true }),
        ),
      ),
      fileRules.map((text) =>
        h("li", {}, h("span", {}, text), h("a.tag", { href: "#data", title: "Set under Data" }, "Data")),
      ),
    ),
    state.newRule && view.board
      ? ruleForm(state.newRule, view.board)
      : button("Add a rule", open, { icon: "plus", disabled: !first }),
    checkbox("Several operators for a long task", view.isParallel, (on) =>
      send("set_option", { option: "--parallel", values: on ? [""] : [] }),
    ),
  );
}

/** @type {(rule: NonNullable<typeof state.newRule>, board: Board) => import("../dom.js").Node} */
function ruleForm(rule, board) {
  /** @type {[string, string][]} */
  const tasks = board.tasks.map((task) => [task.id, `${task.id} ${task.name}`.trim()]);
  /** @type {(name: string) => (value: string) => void} */
  const setter = (name) => (value) => set({ newRule: { ...rule, [name]: value } });
  const isAllowed = rule.kind === "allowed";
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    const { kind, task, other, stations } = state.newRule ?? rule;
    const added = isAllowed ? { kind, tasks: [task], stations } : { kind, tasks: [task, other] };
    if (await send("add_rule", { rule: added })) set({ newRule: null });
  };
  return h(
    "form.stacked",
    { onsubmit },
    labelled("Task", select(rule.task, tasks, setter("task"))),
    labelled("Rule", select(rule.kind, KINDS, setter("kind"))),
    isAllowed
      ? labelled(
          "Allowed stations",
          textInput(rule.stations, setter("stations"), { placeholder: "3, 2-4, 1;5, last or stay" }),
        )
      : labelled("Other task", select(rule.other, tasks, setter("other"))),
    h(
      ".buttons",
      {},
      h("button.button.primary", { type: "submit" }, "Add"),
      button("Cancel", () => set({ newRule: null })),
    ),
    h("p.note", {}, "Machines, sums and products are columns: give them their role under Data."),
  );
}
