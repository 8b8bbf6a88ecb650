// All talk with the server. Addresses are relative, so each carries the secret.

import { set, state, tell } from "./state.js";

const BUSY_PULSE_MS = 200;
const IDLE_PULSE_MS = 1000;
const SMALL_CHART_TASKS = 60;

/** @type {(path: string, query?: Record<string, string>, init?: RequestInit) => Promise<any>} */
async function call(path, query = {}, init = {}) {
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, init).catch(() => null);
  if (!response || response.status === 403) {
    set({ isOffline: true });
    return null;
  }
  if (state.isOffline) set({ isOffline: false });
  if (response.ok) return response.json();
  tell(await response.text(), true);
  return null;
}

/** @type {Record<string, number>} */
const latest = {};

/**
 * Fills one field of the state. An answer that a later request has overtaken is dropped.
 * @param {"data" | "comparison" | "cluster" | "places" | "diagram"} name
 * @param {Record<string, string>} query
 */
export async function load(name, query = {}) {
  const turn = (latest[name] ?? 0) + 1;
  latest[name] = turn;
  const answer = await call(name, query);
  if (answer?.refusal) tell(answer.refusal, true);
  else if (answer !== null && latest[name] === turn) set({ [name]: answer });
}

/** Fetches what the present screen shows beyond the view. */
export async function loadScreen() {
  if (state.screen === "data") await load("data", state.sheet);
  if (state.screen === "compare") await load("comparison", state.sides);
  if (state.screen === "cluster" && state.view?.hasCluster) await load("cluster");
  if (state.screen === "balance" && state.diagram !== null) await load("diagram");
  if (state.screen === "balance" && state.selected !== null) await load("places", { task: state.selected });
}

/** @param {View | undefined} view */
async function show(view) {
  if (!view || view.serial < (state.view?.serial ?? 0)) return;
  const chartWaits = (state.view?.board?.tasks.length ?? 0) > SMALL_CHART_TASKS && !document.hidden;
  set({ view, chartWaits });
  if (chartWaits) {
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    set({ chartWaits: false });
  }
  loadScreen();
}

/** Changes go one at a time, each with the revision that the one before it left. */
let queue = Promise.resolve(true);

/** @type {(path: string, query: Record<string, string>, body: BodyInit) => Promise<boolean>} */
function post(path, query, body) {
  set({ pending: state.pending + 1, toast: null });
  queue = queue.then(async () => {
    const revision = `${state.view?.revision}`;
    /** @type {Answer | null} */
    const answer = await call(path, { ...query, revision }, { method: "POST", body }).catch(() => null);
    state.pending -= 1;
    if (!state.pending) state.typed = {};
    if (answer?.refusal) tell(answer.refusal, true);
    if (answer?.view) await show(answer.view);
    set({});
    return answer !== null && !answer.refusal;
  });
  return queue;
}

/**
 * Asks for a change, and tells whether it was made.
 * @param {string} type
 * @param {object} fields
 */
export function send(type, fields = {}) {
  return post("change", {}, JSON.stringify({ type, ...fields }));
}

/**
 * @param {Blob} content
 * @param {string} name
 * @param {"file" | "cells" | "arcs"} as
 */
export async function upload(content, name, as) {
  const limit = state.view?.maxUploadBytes ?? 0;
  if (content.size > limit) {
    tell(`${name} is larger than the limit of ${limit / 2 ** 20} MiB. Save the tasks alone.`, true);
  } else if (await post("upload", { name, as }, content)) {
    set({ sheet: {}, cell: null, selected: null, data: null });
    location.hash = "data";
    await loadScreen();
  }
}

/** @type {(format: string, side?: string) => Promise<void>} */
export async function download(format, side = "now") {
  await queue;
  const response = await fetch(`api/download?${new URLSearchParams({ format, side })}`).catch(() => null);
  const name = response?.headers.get("Content-Disposition")?.split("''")[1];
  if (!response) return set({ isOffline: true });
  if (!name) return tell(response.ok ? (await response.json()).refusal : await response.text(), true);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = decodeURIComponent(name);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {string} job */
export async function cancelJob(job) {
  const answer = await call("cancel", { job }, { method: "POST" });
  if (answer?.refusal) tell(answer.refusal, true);
  await loadScreen();
}

/** Follows the search, and what other tabs do. */
export async function follow() {
  for (let waited = IDLE_PULSE_MS; ; waited += BUSY_PULSE_MS) {
    if (waited >= IDLE_PULSE_MS || (state.view?.search && !state.isOffline)) {
      waited = 0;
      /** @type {Pulse | null} */
      const pulse = await call("pulse").catch(() => null);
      if (pulse && pulse.serial > (state.view?.serial ?? -1)) show(await call("view").catch(() => null));
      else if (pulse?.search && state.view?.search) set({ view: { ...state.view, search: pulse.search } });
    }
    await new Promise((resolve) => setTimeout(resolve, BUSY_PULSE_MS));
  }
}

/** Keeps the Cluster screen fresh. Apart from `follow`, because a lost peer can take seconds to show. */
export async function followCluster() {
  for (;;) {
    if (state.screen === "cluster" && !state.isOffline) await loadScreen().catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, IDLE_PULSE_MS));
  }
}
