// Selecting, dragging and pinning a task. Pointer events serve the mouse, a pen and a finger alike.

import { load, send } from "../server.js";
import { set, state } from "../state.js";

const SLACK_PX = 5;
const EDGE_PX = 48;

/** @param {string | null} id */
export function choose(id) {
  if (id === state.selected) return;
  set({ selected: id, places: [] });
  if (id !== null) load("places", { task: id });
}

/** @type {(task: Task, station: number, opens?: boolean) => Promise<boolean>} */
export function move(task, station, opens = false) {
  return send("move", { task: task.id, station, opens });
}

/** @param {Task} task */
export function togglePin(task) {
  send("pin", { task: task.id, pinned: !task.pinned });
}

/** @type {(start: PointerEvent, task: Task) => void} */
export function startDrag(start, task) {
  if (start.button !== 0 || state.view?.search) return;
  const source = /** @type {HTMLElement} */ (start.currentTarget);
  const [from, chart] = [stationAt(start), source.closest(".chart")];
  const ghost = Object.assign(document.createElement("div"), { className: "ghost" });
  ghost.textContent = `${task.id} ${task.name} · ${task.time}`;
  const ended = new AbortController();
  let pointer = start;

  const hover = () => {
    const over = stationAt(pointer);
    if (over !== state.drag?.over) set({ drag: { over } });
  };
  const scroll = () => {
    if (ended.signal.aborted || !chart) return;
    const { top, bottom } = chart.getBoundingClientRect();
    const step = Math.max(0, pointer.y - bottom + EDGE_PX) - Math.max(0, top + EDGE_PX - pointer.y);
    if (step) {
      chart.scrollBy(0, step / 3);
      hover();
    }
    requestAnimationFrame(scroll);
  };
  /** @param {Promise<unknown>} [answer] The drop's target stays marked until this comes. */
  const end = async (answer) => {
    const { drag } = state;
    ended.abort();
    ghost.remove();
    await answer;
    if (drag && drag === state.drag) set({ drag: null });
  };
  /** @type {<K extends keyof WindowEventMap>(name: K, listener: (event: WindowEventMap[K]) => void) => void} */
  const on = (name, listener) => addEventListener(name, listener, { signal: ended.signal });

  on("pointermove", (event) => {
    pointer = event;
    if (!ghost.isConnected) {
      if (Math.hypot(event.x - start.x, event.y - start.y) < SLACK_PX) return;
      document.body.append(ghost);
      choose(task.id);
      requestAnimationFrame(scroll);
    }
    ghost.style.translate = `${event.x + 12}px ${event.y + 8}px`;
    hover();
  });
  on("pointerup", () => {
    const to = (ghost.isConnected ? state.drag?.over : null) ?? null;
    end(to !== null && to !== from ? move(task, to) : undefined);
  });
  on("pointercancel", () => end());
  on("keydown", (event) => event.key === "Escape" && end());
}

/** @param {PointerEvent} event */
function stationAt(event) {
  const station = document.elementFromPoint(event.x, event.y)?.closest("[data-station]");
  return station ? Number(station.getAttribute("data-station")) : null;
}
