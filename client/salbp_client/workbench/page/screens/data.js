// Data: the planner's sheet as it was understood, and everything that settles how it is read.

import { field, focus, h } from "../dom.js";
import { button, checkbox, counted, icon, labelled, panel, select, textInput } from "../parts/controls.js";
import { chooseFile, pasteCells } from "../parts/files.js";
import { rulesPanel } from "../parts/rules.js";
import { loadScreen, send } from "../server.js";
import { set, state, tell } from "../state.js";

/** @typedef {import("../dom.js").Child} Child */

/** @type {(option: string, values: string[]) => Promise<boolean>} */
const setOption = (option, values) => send("set_option", { option, values });

/** @param {View} view */
export function dataScreen(view) {
  const { data } = state;
  if (!data) return h("main", { key: "reading" });
  return h(
    "main.split",
    { key: "data" },
    h(
      ".work",
      {},
      status(data),
      h("section.card.sheet", { "aria-label": "Sheet" }, toolbar(data), grid(data), pager(data)),
    ),
    h(
      "aside",
      {},
      filePanel(data),
      data.unused.length > 0 &&
        panel(
          "Not used",
          h(
            "ul.rules",
            {},
            data.unused.map((text) => h("li", {}, text)),
          ),
        ),
      rulesPanel(view),
      data.settings.length > 0 && settingsPanel(data),
    ),
  );
}

/** @param {Choice[]} choices */
function answers(choices) {
  const answer = async (/** @type {Choice} */ choice) => {
    state.sheet = {};
    await send("answer", { option: choice.option, value: choice.value });
  };
  return h(
    ".buttons",
    {},
    choices.map((choice) => button(choice.label, () => answer(choice), { primary: true })),
  );
}

/** @param {Data} data */
function status({ problem, summary }) {
  const [found, ...notes] = summary;
  const headline = problem?.choices.length
    ? "One question about this file"
    : "This file cannot be read as it is";
  return h(
    `section.card.verdict.tall.${problem ? "asking" : "optimal"}`,
    { "aria-label": "Reading" },
    h(".sign", {}, icon(problem ? "warning" : "check")),
    h(
      ".words",
      { role: "status" },
      h("h2", {}, problem ? headline : found),
      h("p", {}, problem ? problem.text : notes.join(" ")),
      problem && problem.choices.length > 0 && answers(problem.choices),
    ),
    !problem && h("a.button.primary", { href: "#balance" }, "Balance this line"),
  );
}

/** @param {typeof state.sheet} sheet */
function turnTo(sheet) {
  set({ sheet, cell: null });
  loadScreen();
}

/** @param {Data} data */
function toolbar(data) {
  const tabs = data.sheets.map((name) =>
    h(
      "button",
      { type: "button", "aria-pressed": name === data.sheet, onclick: () => turnTo({ name }) },
      name,
    ),
  );
  const revert = `Undo ${counted(data.editCount, "changed cell")}`;
  return h(
    ".toolbar",
    {},
    tabs.length > 1 ? h(".segments", {}, tabs) : h("h2", {}, data.sheet || data.file),
    !data.holdsTasks && data.sheet && button("The tasks are here", () => setOption("--sheet", [data.sheet])),
    h("span.note.rest", {}, "Double-click a cell, or press Enter, to change it. Your file stays as it is."),
    data.editCount > 0 && button(revert, () => send("clear_edits")),
  );
}

/** @type {(data: Data, column: Column, k: number) => Child} */
function roleCell(data, column, k) {
  const role = state.role?.column === k ? state.role.role : column.role;
  const amountOf = (/** @type {string} */ wanted) => data.roles.find((own) => own.role === wanted)?.amount;
  /** @type {(role: string, amount: string) => Promise<void>} */
  const assign = async (role, amount) => {
    if (await send("set_role", { column: k, role, amount })) set({ role: null });
  };
  const choose = (/** @type {string} */ wanted) => {
    set({ role: { column: k, role: wanted } });
    if (wanted === "sum") focus(".roles input:placeholder-shown");
    else assign(wanted, amountOf(wanted) ? "1" : "");
  };
  /** @type {[string, string][]} */
  const offered = data.roles.flatMap((own) =>
    own.option || own.role === role ? [[own.role, own.label]] : [],
  );
  const amount = amountOf(role);
  const named = { "aria-label": `Role of column ${column.letter}`, disabled: column.fixed };
  return h(
    "th",
    { scope: "col", class: { used: role && role !== "ignored" } },
    h("span.letter", {}, column.letter),
    data.hasRoles && select(role, [["", data.problem ? "Undecided" : "Not used"], ...offered], choose, named),
    amount &&
      labelled(
        amount,
        textInput(role === column.role ? column.amount : "", (text) => assign(role, text), {
          placeholder: "",
        }),
      ),
    column.hint && h("span.hint", {}, icon("info"), column.hint),
  );
}

/** @param {Data} data */
function grid(data) {
  const at = data.problem?.sheet === data.sheet ? data.problem : null;
  const entry = state.cell ?? { row: data.rows[0]?.row, column: 0, isOpen: false };
  const rows = data.rows.map((row) =>
    h(
      `tr.${row.kind}-row`,
      { class: { asked: at?.row === row.row && at.column === null } },
      h("th", { scope: "row" }, `${row.row + 1}`),
      data.columns.map((column, k) => {
        const isEntry = entry.row === row.row && entry.column === k;
        const isAsked = at?.row === row.row && at.column === k;
        const text = row.cells[k] ?? "";
        return h(
          "td",
          {
            "data-cell": `${column.letter}${row.row + 1}`,
            tabindex: isEntry ? 0 : -1,
            title: row.edited.includes(k) && "Changed here",
            class: {
              edited: row.edited.includes(k),
              asked: isAsked,
              idle: data.hasRoles && !data.problem && ["", "ignored"].includes(column.role),
            },
            onfocus: () => isEntry || set({ cell: { row: row.row, column: k, isOpen: false } }),
            ondblclick: () => openCell(row.row, k),
          },
          isAsked && icon("warning"),
          isEntry && entry.isOpen ? editor(data, row.row, k, text) : text,
          row.kind === "blank" && k === 0 && !(isEntry && entry.isOpen) && h("i", {}, "Add a row"),
          row.kind === "header" && cellAnswers(data, k),
        );
      }),
    ),
  );
  const roles = data.columns.map((column, k) => roleCell(data, column, k));
  return h(
    ".scroll",
    { key: `${data.sheet} ${data.first}` },
    h(
      "table.cells",
      {},
      h("thead", {}, h("tr.roles", {}, h("td"), roles)),
      h("tbody", { onkeydown: (/** @type {KeyboardEvent} */ event) => onKey(event, data) }, rows),
    ),
  );
}

/** A choice between columns is also offered at each of their headers. */
function cellAnswers(/** @type {Data} */ data, /** @type {number} */ column) {
  const own = data.problem?.choices.filter((choice) => choice.column === column) ?? [];
  return own.length === 1 && answers(own.map((choice) => ({ ...choice, label: "Use this one" })));
}

/** @type {(row: number, column: number) => void} */
function openCell(row, column) {
  set({ cell: { row, column, isOpen: true } });
  const input = /** @type {HTMLInputElement | null} */ (document.querySelector(".cells tbody input"));
  input?.focus();
  input?.select();
}

/** @type {(data: Data, row: number, column: number, text: string) => Child} */
function editor(data, row, column, text) {
  const onblur = (/** @type {Event} */ event) => {
    const typed = field(event).value.trim();
    if (typed !== text) send("edit_cell", { edit: { sheet: data.sheet, row, column, text: typed } });
    // Later, because a redraw must not remove the field while the browser is still leaving it.
    const own = state.cell;
    setTimeout(() => state.cell === own && set({ cell: { row, column, isOpen: false } }));
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    event.stopPropagation();
    if (event.key === "Escape") field(event).value = text;
    if (event.key === "Escape" || event.key === "Enter") field(event).closest("td")?.focus();
  };
  return h("input", { type: "text", value: text, maxlength: 1000, "aria-label": "Cell", onblur, onkeydown });
}

/** @type {(event: KeyboardEvent, data: Data) => void} */
function onKey(event, data) {
  if (!(event.target instanceof HTMLTableCellElement)) return;
  const { row, column } = state.cell ?? { row: data.rows[0]?.row ?? 0, column: 0 };
  const down = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
  const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
  if (event.key === "Enter" || event.key === "F2") openCell(row, column);
  else if (down || across) {
    const next = data.rows[data.rows.findIndex((own) => own.row === row) + down];
    if (next) focus(`[data-cell="${data.columns[column + across]?.letter}${next.row + 1}"]`);
  } else return;
  event.preventDefault();
}

/** @param {Data} data */
function pager({ sheet, first, rowCount, pageRows, columns, columnCount }) {
  if (rowCount <= pageRows && columns.length === columnCount) return null;
  const turn = (/** @type {number} */ by) => () => turnTo({ name: sheet, first: `${first + by * pageRows}` });
  const last = Math.min(first + pageRows, rowCount);
  return h(
    ".legend",
    {},
    button("Previous", turn(-1), { disabled: first === 0 }),
    button("Next", turn(1), { disabled: last === rowCount }),
    `${first + 1} to ${last} of ${counted(rowCount, "filled row")}`,
    columns.length < columnCount && `. All ${columnCount} columns are read, and ${columns.length} are shown.`,
  );
}

/** @param {Data} data */
function filePanel(data) {
  const paste = () =>
    navigator.clipboard
      .readText()
      .then(pasteCells, () => tell("The browser keeps the clipboard to itself. Press Ctrl+V instead.", true));
  const openExample = () => {
    state.sheet = {};
    send("open_example");
  };
  const drop = button("Remove the file of precedences", () => send("drop_arcs"), {
    icon: "close",
    bare: true,
  });
  return panel(
    "File",
    h("p.title", {}, h("b", {}, data.file)),
    h(
      ".dropzone",
      {},
      h("p.note", {}, "Drop a spreadsheet here, or copy its cells and press Ctrl+V."),
      h(
        ".buttons",
        {},
        button("Choose a file", () => chooseFile("file")),
        button("Paste cells", paste),
      ),
    ),
    data.arcFile
      ? h("ul.rules", {}, h("li", {}, h("span", {}, `Precedences from ${data.arcFile}`), drop))
      : h(
          "button.link",
          { type: "button", onclick: () => chooseFile("arcs") },
          "The precedences are in a second file",
        ),
    h("button.link", { type: "button", onclick: openExample }, "Open the example"),
  );
}

/** @param {Setting} setting */
function settingField({ option, label, example, kind, choices, values }) {
  const [value = ""] = values;
  const change = (/** @type {string} */ text) => setOption(option, text ? [text] : []);
  if (kind === "flag") return checkbox(label, values.length > 0, (on) => setOption(option, on ? [""] : []));
  if (kind === "text") return labelled(label, textInput(value, change, { placeholder: example }));
  if (kind === "list") {
    const split = (/** @type {string} */ text) => text.split(";").flatMap((part) => part.trim() || []);
    const input = textInput(values.join("; "), (text) => setOption(option, split(text)), {
      placeholder: `${example}; …`,
    });
    return labelled(label, input);
  }
  /** @type {[string, string][]} */
  const options = choices.map((choice) => [choice, choice]);
  return labelled(label, select(value, [["", "As found"], ...options], change));
}

/** @param {Data} data */
function settingsPanel(data) {
  const fields = data.settings.map((setting) =>
    h("div", {}, settingField(setting), h("p.note", {}, setting.help)),
  );
  const inUse = data.settings.filter((setting) => setting.values.length).length;
  return h(
    "details.panel",
    {},
    h("summary", {}, h("h2", {}, "More options", inUse > 0 && ` (${inUse} set)`)),
    h(".stacked", {}, fields),
  );
}
