// What the server sends. `src/plan/view.rs`, `src/panel/view.rs` and `src/run.rs` write it.

type Point = [number, number];
type Way = "left" | "right";
type Kind = "track" | "signal" | "level_crossing" | "crossing" | "detection" | "route";
type Item = { kind: Kind; name: string };
type Diagnostic = { message: string; help: string | null };
type Finding = Diagnostic & {
  rule: string | null;
  severity: "error" | "warning";
  because?: string[];
  item: Item | null;
};

/** An element of the schematic. */
type Drawn = Item & {
  noun: string;
  at: Point;
  way?: Way;
  /** For each end of an element of track, the line from its centre to there. */
  legs: [string, Point[]][];
  svg: string;
  frame: [number, number, number, number];
  fields?: Fields;
};

type Fields = {
  length?: number;
  distance?: number;
  detection?: string | null;
  worked_by?: string | null;
  crossing?: string | null;
  neighbours?: [string, string][];
  track?: string[];
};

type RouteTrack = { path: string[]; overlap: string[]; points: [string, string][] };

type Route = RouteTrack & {
  name: string;
  source: string;
  destination: string;
  signals: string[];
  level_crossings: string[];
  conflicts: string[];
  approach_time: number | null;
  overlap_time: number | null;
  /** As elements of track, where the row may list train detection sections. */
  lit: RouteTrack;
};

type Schematic = { elements: Drawn[]; routes: Route[] };

type Plan = Schematic & {
  revision: number;
  name: string;
  safety_distance: number;
  file: string;
  is_saved: boolean;
  can_undo: boolean;
  can_redo: boolean;
  made: Item | null;
  notes: string[];
  file_notes: string[];
  draft_failure: Diagnostic | null;
  application: string;
  bench: string | null;
  has_table: boolean;
  table_notes: string[];
  findings: Finding[];
  errors: number;
  warnings: number;
};

type PanelButton = { item: Item; label: string; step: string; is_fault: boolean };

type Wire = { name: string; is_input: boolean; element: string | null };

type PanelLayout = Schematic & {
  id: number;
  key: [string, number];
  wires: Wire[];
  principles: { id: string; text: string; instances: number; waived: number }[];
  buttons: PanelButton[];
  links: string[];
  is_simulator: boolean;
  is_on_bench: boolean;
  has_simulated_clock: boolean;
};

type PanelState = {
  version: number;
  is_live: boolean;
  shapes: string[];
  wires: ([number, string] | null)[];
  stages: string[];
  tags: [string, string][];
  possible: boolean[];
  broken: { id: string; kind: string; expected: string; observed: string; elements: string[]; at: number }[];
  illegal: string | null;
  caveats: string[];
  busy: string | null;
  obstacle: string | null;
  failure: string | null;
  is_paused: boolean;
};

type PanelStatus = { id: number; now: number; jitter: number; is_outdated: boolean; state: PanelState | null };

type RunStatus = {
  is_running: boolean;
  is_stopping: boolean;
  is_on_bench: boolean;
  seconds: number;
  is_outdated: boolean;
  progress: { stage: string; done: number; total: number; left: string | null } | null;
  lines: string[];
  folder: string;
  code: number | null;
  has_report: boolean;
  conclusion: string | null;
  passed: number | null;
  failed: number | null;
  inconclusive: number | null;
};

type Status = {
  revision: number;
  has_changed_on_disk: boolean;
  panel: PanelStatus | null;
  steps: string[];
  run: RunStatus | null;
};

/** A drag under way. */
type Drag = { move: (at: Point) => void; end: (at: Point) => void };
