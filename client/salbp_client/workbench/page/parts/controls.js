// Small pieces that several screens use.

import { field, h } from "../dom.js";
import { download } from "../server.js";
import { tell } from "../state.js";

/** @typedef {import("../dom.js").Child} Child */

/** Strokes on a grid of 16. */
const ICONS = {
  check: "M3 8.5l3.5 3.5L13 4.5",
  close: "M4 4l8 8M12 4l-8 8",
  copy: "M6 6h7v8H6zM3 10V2h7",
  download: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10",
  info: "M8 1.5a6.5 6.5 0 100 13 6.5 6.5 0 000-13zM8 7.5v4M8 4.8v.2",
  keep: "M4 2h8v12l-4-3-4 3z",
  moved: "M2 8h11M9 4l4 4-4 4",
  open: "M2 13V3h4l1.5 2H14v8z",
  pin: "M5.5 2h5M6.5 2v4L4 9.5h8L9.5 6V2M8 9.5V15",
  play: "M5 3l8 5-8 5z",
  plus: "M8 3v10M3 8h10",
  redo: "M10 3l3.5 3.5L10 10M13 6.5H6a3.3 3.3 0 000 6.6h2",
  stop: "M4 4h8v8H4z",
  undo: "M6 3L2.5 6.5 6 10M3 6.5h7a3.3 3.3 0 010 6.6H8",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.4v.2",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  return h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] }));
}

/** @param {Verdict["tone"]} tone */
export function toneIcon(tone) {
  return icon(tone === "optimal" ? "check" : tone === "broken" ? "warning" : "info");
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {{icon?: keyof typeof ICONS, bare?: boolean, primary?: boolean, disabled?: boolean}} looks
 */
export function button(label, onclick, { icon: name, bare, primary, disabled } = {}) {
  const named = bare ? { "aria-label": label, title: label } : {};
  return h(
    "button.button",
    { type: "button", onclick, disabled, class: { bare, primary }, ...named },
    name && icon(name),
    !bare && label,
  );
}

/** @type {(label: string, control: Child) => import("../dom.js").Node} */
export function labelled(label, control) {
  return h("label.field", {}, h("span", {}, label), control);
}

/**
 * @param {string} value
 * @param {(value: string) => unknown} change
 * @param {import("../dom.js").Props} props
 */
export function textInput(value, change, props = {}) {
  const onchange = (/** @type {Event} */ event) => change(field(event).value.trim());
  return h("input", { type: "text", value, onchange, maxlength: 200, autocomplete: "off", ...props });
}

/**
 * @param {string} value
 * @param {[string, string][]} options each a value and its label
 * @param {(value: string) => unknown} change
 * @param {import("../dom.js").Props} props
 */
export function select(value, options, change, props = {}) {
  const onchange = (/** @type {Event} */ event) => change(field(event).value);
  const items = options.map(([own, label]) => h("option", { value: own }, label));
  return h("select", { value, onchange, ...props }, items);
}

/** @type {(label: string, checked: boolean, change: (checked: boolean) => unknown) => Child} */
export function checkbox(label, checked, change) {
  const onchange = (/** @type {Event} */ event) => change(field(event).checked);
  return h("label.check", {}, h("input", { type: "checkbox", checked, onchange }), label);
}

/** @type {(title: string, ...children: Child[]) => import("../dom.js").Node} */
export function panel(title, ...children) {
  return h("section.panel", { key: title, "aria-label": title }, h("h2", {}, title), children);
}

/** @type {(title: string, text: string, ...children: Child[]) => import("../dom.js").Node} */
export function emptyState(title, text, ...children) {
  return h(".blank", {}, h("h2", {}, title), h("p", {}, text), children);
}

/** @type {(header: Child[], rows: Child[][]) => import("../dom.js").Node} */
export function table(header, rows) {
  /** @type {(tag: string, cells: Child[]) => Child} */
  const row = (tag, cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h(tag, {}, cell)),
    );
  const body = rows.map((cells) => row("td", cells));
  return h("table.list", {}, h("thead", {}, row("th", header)), h("tbody", {}, body));
}

/** @type {(count: number, noun: string) => string} */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @type {(command: Command, side?: string) => import("../dom.js").Node} */
export function commandLine(command, side = "now") {
  const copy = () =>
    navigator.clipboard.writeText(command.text).then(
      () => tell("The command is copied."),
      () => tell("The browser does not allow copying. Select the command instead.", true),
    );
  // So that no line ends at the hyphen of an option.
  const words = command.text.split(" ").map((word, k) => [k > 0 && " ", h("span", {}, word)]);
  const save = h(
    "button.link",
    { type: "button", onclick: () => download("salbp", side) },
    "this scenario's project",
  );
  return h(
    ".command",
    {},
    h("div", {}, h("code", {}, words), button("Copy the command", copy, { icon: "copy", bare: true })),
    command.needsDownload && h("p.note", {}, "First download ", save, "."),
  );
}

/** @type {(side: string, isValid: boolean) => import("../dom.js").Node} */
export function downloadMenu(side, isValid) {
  const id = `downloads-${side}`;
  /** @type {(format: string, label: string, disabled: boolean) => Child} */
  const item = (format, label, disabled) => {
    const onclick = () => download(format, side);
    return h("button", { type: "button", popovertarget: id, disabled, onclick }, label);
  };
  const place = (/** @type {Event} */ event) => {
    const { bottom, right } = field(event).getBoundingClientRect();
    const style = document.getElementById(id)?.style;
    style?.setProperty("top", `${Math.min(bottom + 4, innerHeight - 240)}px`);
    style?.setProperty("left", `${Math.max(right - 240, 8)}px`);
  };
  return h(
    "span",
    {},
    h("button.button", { type: "button", popovertarget: id, onclick: place }, icon("download"), "Download"),
    h(
      ".menu",
      { id, popover: "auto" },
      item("xlsx", "Excel workbook (.xlsx)", !isValid),
      item("html", "Report to print (.html)", !isValid),
      item("csv", "Table (.csv)", !isValid),
      item("json", "For programs (.json)", !isValid),
      item("salbp", "Project (.salbp)", false),
      !isValid && h("p.note", {}, "Only a valid balance can be exported."),
    ),
  );
}
