// What the server sends. The modules of `views` make these, field for field.

interface Task {
  id: string;
  name: string;
  time: string;
  size: number;
  today: string;
  change: "" | "moved" | "new";
  pinned: boolean;
}

interface Station {
  tasks: number[];
  load: string;
  operators: number;
  continues: string | null;
  products: { name: string; load: string; size: number }[];
  notes: string[];
}

interface Fault {
  rule: string;
  text: string;
  tasks: number[];
  stations: number[];
}

interface Verdict {
  tone: "empty" | "broken" | "valid" | "optimal";
  headline: string;
  detail: string;
}

interface Board {
  tasks: Task[];
  arcs: [number, number][];
  stations: Station[];
  unplaced: number[];
  undrawn: string;
  cycleTime: string;
  axis: [number, string][];
  faults: Fault[];
  verdict: Verdict;
  figures: [string, string][];
  isToday: boolean;
  unused: string[];
  hasBalance: boolean;
  isValid: boolean;
  hasToday: boolean;
  fileCycleTime: string;
  fileRules: string[];
}

interface Form {
  aim: "stations" | "cycle_time" | "moves";
  by_demand: boolean;
  cycle_time: string;
  demand: string;
  available: string;
  stations: string;
  smooth: boolean;
  fewest_moves: boolean;
  max_moves: string;
  time_limit: string;
}

interface Command {
  text: string;
  needsDownload: boolean;
}

interface Search {
  phase: "compiling" | "searching" | "stopping";
  seconds: number;
  text: string;
}

interface Pulse {
  serial: number;
  search: Search | null;
}

interface View extends Pulse {
  revision: number;
  name: string;
  savedAt: string;
  canUndo: boolean;
  canRedo: boolean;
  hasCluster: boolean;
  maxUploadBytes: number;
  form: Form;
  formProblem: Verdict | null;
  fileProblem: string;
  command: Command | null;
  ownRules: string[];
  isParallel: boolean;
  scenarioCount: number;
  notice: { title: string; text: string; tasks: string[] } | null;
  board: Board | null;
}

interface Answer {
  refusal?: string;
  view?: View;
}

interface Choice {
  column: number | null;
  label: string;
  option: string;
  value: string;
}

interface Column {
  letter: string;
  role: string;
  amount: string;
  hint: string;
  fixed: boolean;
}

interface Row {
  row: number;
  kind: "task" | "header" | "other" | "blank";
  cells: string[];
  edited: number[];
}

interface Setting {
  option: string;
  label: string;
  help: string;
  example: string;
  kind: "flag" | "choice" | "text" | "list";
  choices: string[];
  values: string[];
}

interface Data {
  file: string;
  arcFile: string;
  summary: string[];
  problem: {
    text: string;
    sheet: string;
    row: number | null;
    column: number | null;
    choices: Choice[];
  } | null;
  sheets: string[];
  sheet: string;
  holdsTasks: boolean;
  hasRoles: boolean;
  columnCount: number;
  columns: Column[];
  roles: { role: string; label: string; option: string; amount: string }[];
  rows: Row[];
  first: number;
  rowCount: number;
  pageRows: number;
  editCount: number;
  unused: string[];
  settings: Setting[];
}

interface Side {
  key: string;
  name: string;
  file: string;
  question: string;
  verdict: Verdict;
  figures: [string, string][];
  command: Command | null;
  isValid: boolean;
}

interface Comparison {
  sides: Side[];
  from: string;
  to: string;
  charts: string[];
  moves: string[][];
  movesNote: string;
  curve: {
    chart: string;
    obstacle: string;
    command: Command;
    points: { cells: string[]; usable: boolean }[];
    header: string[];
  } | null;
  range: [number, number];
}

interface Cluster {
  problem: string;
  peers: {
    address: string;
    depth: number;
    workers: number;
    speed: string;
    share: number;
    version: string;
    fault: string;
  }[];
  jobs: {
    id: string;
    name: string;
    state: string;
    turn: string;
    seconds: string;
    text: string;
    canCancel: boolean;
  }[];
  jobCount: number;
}
