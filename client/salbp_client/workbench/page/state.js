// What the page knows: the server's last word, and what this tab alone has selected or half typed.

export const state = {
  view: /** @type {View | null} */ (null),
  data: /** @type {Data | null} */ (null),
  comparison: /** @type {Comparison | null} */ (null),
  cluster: /** @type {Cluster | null} */ (null),
  /** The chart of precedences, while it is shown. */
  diagram: /** @type {string | null} */ (null),
  screen: "balance",
  isOffline: false,
  /** The verdict on a change is painted first, and a large chart one frame later. */
  chartWaits: false,
  pending: 0,
  toast: /** @type {{text: string, isRefusal: boolean} | null} */ (null),
  /** Fields of the question that the server has not confirmed yet. */
  typed: /** @type {Partial<Form>} */ ({}),
  selected: /** @type {string | null} */ (null),
  /** For the selected task: the rule that it would break on each station. */
  places: /** @type {(string | null)[]} */ ([]),
  drag: /** @type {{over: number | null} | null} */ (null),
  newRule: /** @type {{kind: string, task: string, other: string, stations: string} | null} */ (null),
  sheet: /** @type {{name?: string, first?: string}} */ ({}),
  cell: /** @type {{row: number, column: number, isOpen: boolean} | null} */ (null),
  /** A column whose new role waits for its number. */
  role: /** @type {{column: number, role: string} | null} */ (null),
  sides: /** @type {{from?: string, to?: string}} */ ({}),
};

let draw = () => {};

/** @param {() => void} drawPage */
export function onChange(drawPage) {
  draw = drawPage;
}

/** @param {Partial<typeof state>} changes */
export function set(changes) {
  Object.assign(state, changes);
  draw();
}

let toastTimer = 0;

/** A refusal stays until the next change; good news goes by itself. */
export function tell(/** @type {string} */ text, isRefusal = false) {
  clearTimeout(toastTimer);
  if (!isRefusal) toastTimer = setTimeout(() => set({ toast: null }), 4000);
  set({ toast: { text, isRefusal } });
}
