// The frame around the four screens, and what holds on all of them.

import { h, patch } from "./dom.js";
import { button, counted, downloadMenu, icon } from "./parts/controls.js";
import { acceptDroppedFiles, chooseFile } from "./parts/files.js";
import { balanceScreen } from "./screens/balance.js";
import { clusterScreen } from "./screens/cluster.js";
import { compareScreen } from "./screens/compare.js";
import { dataScreen } from "./screens/data.js";
import { follow, followCluster, loadScreen, send } from "./server.js";
import { onChange, set, state } from "./state.js";

/** @type {Record<string, [string, (view: View) => import("./dom.js").Node]>} */
const SCREENS = {
  data: ["Data", dataScreen],
  balance: ["Balance", balanceScreen],
  compare: ["Compare", compareScreen],
  cluster: ["Cluster", clusterScreen],
};

/** @param {View} view */
function header(view) {
  /** @type {Record<string, string | false>} */
  const badges = {
    data: view.fileProblem && "?",
    compare: view.scenarioCount > 0 && `${view.scenarioCount}`,
  };
  /** @type {Record<string, string>} */
  const meanings = { data: "A question is open", compare: counted(view.scenarioCount, "scenario") };
  const isBusy = view.search !== null;
  const saved = state.isOffline ? "Not connected" : state.pending ? "Saving…" : "Saved";
  return h(
    "header.top",
    {},
    h("img", { src: "icon.svg", alt: "salbpd", width: 28, height: 28 }),
    h(".project", {}, h("h1", {}, view.name), h("span", { title: view.savedAt }, saved)),
    h(
      "nav",
      { "aria-label": "Screens" },
      Object.entries(SCREENS).map(([name, [label]]) =>
        h(
          "a",
          { href: `#${name}`, "aria-current": name === state.screen ? "page" : null },
          label,
          badges[name] && h(`span.badge.${name}`, { title: meanings[name] }, badges[name]),
        ),
      ),
    ),
    h(
      ".actions",
      {},
      button("Undo", () => send("undo"), { icon: "undo", bare: true, disabled: isBusy || !view.canUndo }),
      button("Redo", () => send("redo"), { icon: "redo", bare: true, disabled: isBusy || !view.canRedo }),
      button("Open…", () => chooseFile("file"), { icon: "open" }),
      downloadMenu("now", view.board?.isValid ?? false),
    ),
  );
}

function toast() {
  const { toast } = state;
  return h(
    ".toasts",
    { role: "alert" },
    toast &&
      h(
        ".toast",
        { class: { refusal: toast.isRefusal } },
        icon(toast.isRefusal ? "warning" : "check"),
        h("span", {}, toast.text),
        button("Dismiss", () => set({ toast: null }), { icon: "close", bare: true }),
      ),
  );
}

const root = /** @type {HTMLElement} */ (document.getElementById("app"));
/** @type {import("./dom.js").Node[]} */
let drawn = [];

function draw() {
  const { view } = state;
  const offline =
    "The workbench has stopped. Your work is saved: run salbp-client open again, as before, to go on.";
  const nodes = [
    view ? header(view) : "",
    state.isOffline ? h(".offline", { role: "alert" }, icon("warning"), offline) : "",
    view ? SCREENS[state.screen]?.[1](view) || "" : "",
    toast(),
  ];
  patch(root, drawn, nodes);
  drawn = nodes;
  root.ariaBusy = `${state.pending > 0 || state.chartWaits || !view}`;
  if (view) document.title = `${view.name} · salbpd`;
  // A file with an open question starts where it can be answered.
  if (view && !location.hash) location.replace(view.fileProblem ? "#data" : "#balance");
}

function route() {
  const name = location.hash.slice(1);
  set({ screen: Object.hasOwn(SCREENS, name) ? name : "balance" });
  loadScreen();
}

addEventListener("hashchange", route);
addEventListener("keydown", (event) => {
  if (event.target instanceof Element && event.target.matches("[type=text], textarea")) return;
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  if (key === "z" || key === "y") {
    event.preventDefault();
    send(key === "y" || event.shiftKey ? "redo" : "undo");
  }
});
onChange(draw);
acceptDroppedFiles();
route();
follow();
followCluster();
