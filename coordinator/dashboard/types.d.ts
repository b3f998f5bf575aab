// The API's documents, as far as the dashboard reads them, and the shapes that its modules share.

type Interval = [number, number];
type StudyState = "running" | "paused" | "done" | "incomplete" | "failed" | "cancelled";
type Method = "auto" | "rc" | "mc" | "census" | "hidden-failure";

interface Session {
  role: "viewer" | "operator" | "worker" | "admin" | null;
  tokens_required: boolean;
  version: string;
}

interface LiveWorker {
  host: string;
  version: string;
  threads: number;
  batches_done: number;
  contingencies_per_s: number;
  busy: number;
  batches_failed: number;
  failures_in_a_row: number;
  last_error: string | null;
  back_off_s: number;
}

interface CaseInfo {
  name: string;
  buses: number;
  branches: number;
  total_load_mw: number;
  ready: boolean;
  obstacles: string[];
  warnings: string[];
  suggested_options: string[];
}

interface StudySummary {
  id: string;
  name: string | null;
  state: StudyState;
  case: string;
  method: Method;
  purpose: "risk" | "mitigation" | "verification";
  parent: string | null;
  created_at: string;
  finished_at: string | null;
  elapsed_s: number;
  point_count: number;
  progress: number;
  seconds_left: number | null;
  peak_risk_kw: number | null;
  has_lower_bound: boolean;
  failed_points: number;
}

interface StudyPage {
  studies: StudySummary[];
  next_cursor: string | null;
}

interface StudyReport extends StudySummary {
  activity: string | null;
  worker_threads: number;
  compute_s: number;
  simulations: number;
  settings: { seed: number; threshold: number; cascade: { horizon_s: number } } | null;
  warnings: string[];
  error: string | null;
  set_aside: { point: number; units: number; error: string }[];
  points: PointReport[];
  day: {
    hours: number;
    failed_hours: number;
    duration_h: number;
    peak_hour: string | null;
    peak_risk_kw: number;
    expected_energy_lost_kwh: number;
  } | null;
  mitigation: MitigationReport | null;
}

interface PointReport {
  index: number;
  label: string;
  hour: string | null;
  state: "running" | "done" | "incomplete" | "failed";
  error: string | null;
  total_load_mw: number;
  threshold_mw: number;
  dispatch: "file" | "scopf" | "proportional";
  cost_per_hour: number | null;
  shed_mw: number;
  minutes: number | null;
  planned_outages: string[];
  units_switched_off: number[];
  violations: Violation[];
  known_overloads: Violation[];
  /** By keys such as `96` and `g3`. */
  names: Record<string, string>;
  forecast: Forecast | null;
  warnings: string[];
  simulations: number;
  risk_kw: number | null;
  risk_interval_kw: Interval | null;
  risk_is_lower_bound: boolean;
  risk_label: string;
  orders: OrderReport[];
  bands: Band[];
  sensitivities: { branch: number; kw: number; name?: string; loading?: number }[];
  unit_sensitivities: { unit: number; bus: number; kw: number }[];
  worst: OutageSet[];
  size_tail: { lost_mw: number; probability: number }[];
  convergence: { method: "rc" | "mc" | "sample"; steps: Estimate[] }[];
  cascades: { cascading_pairs: number } | null;
  monte_carlo: { samples: number; large_blackouts: number } | null;
  hidden_failure: HiddenReport | null;
  n_1_1?: { branch: number | null; unit: number | null; name: string; lost_mw: number; risk_kw: number }[];
  rests_on?: string[];
  correlation_table?: { correlation: number; correlation_length: number; risk_kw: number }[];
}

interface Violation {
  branch: number;
  after: number | null;
  flow_mw: number;
  limit_mw: number;
}

interface Forecast {
  mean_kw: number;
  p10_kw: number;
  p90_kw: number;
  scenarios: number;
  finished: number;
  has_lower_bound: boolean;
  new_set_count: number | null;
  new_sets: (Omit<OutageSet, "probability"> & { variants: number })[];
}

interface Comparison {
  first: { label: string; risk_kw: number | null; cost_per_hour: number | null };
  second: Comparison["first"];
  stayed: number;
  appeared: number;
  went: number;
  sets: (Pick<OutageSet, "branches" | "units" | "names"> & {
    first_lost_mw: number | null;
    second_lost_mw: number | null;
    by_second_rows: boolean;
  })[];
  only_in_first: { element: string; name: string }[];
  only_in_second: Comparison["only_in_first"];
}

interface CompareReport {
  comparisons: Comparison[];
  totals: { expected_energy_lost_kwh: number; cost: number | null; shed_mwh: number }[] | null;
  left_out: string[];
}

interface OrderReport {
  k: number;
  found: number;
  estimated: number;
  exact: boolean;
  basis: "census" | "sample" | "fit" | "chao1" | "found";
  lower_bound: boolean;
  counted: boolean;
  risk_kw: number;
  fit: { count: number; scale: number; shape: number; exponent: number } | null;
  discovery: [finds: number, distinct: number][];
}

interface Band {
  from_share: number;
  to_share: number;
  risk_kw: number;
}

interface Estimate {
  simulations: number;
  risk_kw: number;
  risk_interval_kw: Interval;
}

interface OutageSet {
  branches: number[];
  units: number[];
  names: string[];
  lost_mw: number;
  probability: number;
  risk_kw: number;
  times_found?: number;
}

interface SetPage {
  malignancies: OutageSet[];
  next_cursor: string | null;
}

interface HiddenReport {
  settings: { hidden_probability: number; reserve: number; interval: number };
  samples: number;
  effective_sample_size: number;
  large_blackout_probability: number;
  large_blackout_standard_error: number;
  mean_trips: number;
  size_distribution: { from_mw: number; size_mw: number; density_per_mw: number; exceedance_probability: number }[];
  tail: { exponent: number; r_squared: number; from_mw: number } | null;
  likeliest_paths: { branches: number[]; wrong_trips: number[]; lost_mw: number; probability: number }[];
  riskiest_relays: { branch: number; risk_kw: number; share_of_risk: number }[];
  unsolved_risk_kw: number;
}

interface Candidate {
  point: number;
  derated: { branch: number; factor: number }[];
  extra_cost_per_hour: number;
  shed_mw: number;
  risk_kw: number;
  malignancies: number;
}

interface MitigationReport {
  goal: { budget_per_hour: number | null; target_risk_kw: number | null };
  before: Candidate | null;
  after: Candidate | null;
  goal_met: boolean;
  frontier: Candidate[];
  candidates: Candidate[];
}

interface InfluenceReport {
  cascades: number;
  lambda_0: number;
  lambda_1plus: number;
  critical: { branch: number; alpha: number; name: string | null }[];
  edge_count: number;
  edges: { from: number; to: number; h_1plus: number }[];
  size_distribution: { outages: number; real: number; synthetic: number }[];
  rests_on: string[];
}

/** Buses go by index from 0. Row `i` of a branch or unit column is number `i + 1`. */
interface GridShape {
  layout: "geographic" | "plane" | "computed";
  bus_numbers: number[];
  bus_names: string[];
  bus_positions: Point[];
  branch_ends: [from: number, to: number][];
  branch_circuits: string[];
  unit_buses: number[];
  bus_kv: number[];
  branch_names: [id: string, name: string][];
}

interface Flows {
  flows_mw: number[];
  limits_mw: (number | null)[];
  in_service: boolean[];
  loads_mw: number[];
}

interface ReplayStep {
  time_s: number;
  branches: number[];
  units: number[];
  lost_mw: number;
  new_islands: number[][];
  served: [bus: number, share: number][];
}

/** What `gridrisk report` puts in its page. */
interface StoredStudy {
  report: StudyReport;
  point: number;
  map: GridShape;
  flows: Flows | null;
  malignancies: OutageSet[];
}

type Point = [x: number, y: number];
type Child = Node | string | false | null | undefined;
type Query = Record<string, string | number | boolean | null | undefined>;

/** Something to draw on the map. Branches go by number, and colours by their name in theme.css. */
interface Layer {
  colour: string;
  /** Of lines. */
  width_px?: number;
  opacity?: number;
  dashed?: boolean;
  branches?: number[];
  /** Arcs between the middles of two branches. */
  links?: [from: number, to: number][];
  arrows?: boolean;
  discs?: { bus: number; radius_px: number }[];
  /** Branches marked with an asterisk. */
  stars?: number[];
  /** Its entry in the legend. */
  label?: string;
  /** Whether it is a step of the scale, which comes first in the legend. */
  scaled?: boolean;
}

interface Figure {
  traces: import("plotly.js").Data[];
  x: Partial<import("plotly.js").LayoutAxis>;
  y: Partial<import("plotly.js").LayoutAxis>;
  layout?: Partial<import("plotly.js").Layout>;
}

/** A part of a study's page. It is updated with every new report, and when another point is chosen. */
interface View {
  element: HTMLElement;
  update(study: StudyReport, point: PointReport): void;
}

interface ViewContext {
  data: import("./data/study-data.js").StudyData;
  query: URLSearchParams;
  mayOperate: boolean;
  choosePoint(index: number): void;
  /** The address of another tab at the present point. */
  link(tab: string, query?: Query): string;
}
