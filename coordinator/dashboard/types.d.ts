// The API's documents, and the shapes that the dashboard's modules share.

/** `.ci/js/check` generates these from `gridrisk openapi`. */
type Schemas = import("../../.ci/js/openapi.js").components["schemas"];

type Method = Schemas["Method"];
type Session = Schemas["Session"];
type LiveWorker = Schemas["LiveWorker"];
type LiveWorkers = Schemas["Workers"];
type CaseInfo = Schemas["CaseInfo"];
type StudySummary = Schemas["StudySummary"];
type StudyPage = Schemas["StudyPage"];
type StudyReport = Schemas["StudyReport"];
type PointReport = Schemas["PointReport"];
type Violation = Schemas["Violation"];
type Forecast = Schemas["Forecast"];
type Comparison = Schemas["Comparison"];
type CompareReport = Schemas["CompareReport"];
type Band = Schemas["Band"];
type StudyState = Schemas["StudyState"];
type OutageSet = Schemas["SetReport"];
type Malignancy = Schemas["Malignancy"];
type SetPage = Schemas["MalignancyPage"];
type HiddenReport = Schemas["HiddenReport"];
type Candidate = Schemas["Candidate"];
type MitigationReport = Schemas["MitigationReport"];
type RedispatchReport = Schemas["RedispatchReport"];
type Outlay = Schemas["Outlay"];
type Move = Schemas["Move"];
type Removal = Schemas["Removal"];
type InfluenceReport = Schemas["InfluenceReport"];
type GridShape = Schemas["Map"];
type Flows = Schemas["Flows"];
type Replay = Schemas["Replay"];
type ReplayStep = Schemas["Step"];
type Verified = Schemas["Verified"];
type Loss = Omit<Schemas["LostAtBus"], "bus">;
type EventReport = Schemas["EventReport"];
type EventSensitivity = Schemas["EventSensitivity"];
type Briefing = Schemas["Briefing"];
type Finding = Schemas["Finding"];
type Explanation = Schemas["Explanation"];
type Cause = Schemas["Cause"];
type Advice = Schemas["Advice"];
type Offer = Schemas["Offer"];
type StressCase = Schemas["StressCase"];
type RankedEvents = Schemas["RankedEvents"];

/** A set by its members, or by its rows alone, as earlier releases stored it. */
type NamedSet = Partial<Pick<OutageSet, "members" | "events" | "names" | "branches" | "units">>;

/** What `gridrisk report` puts in its page. */
interface StoredStudy {
  report: StudyReport;
  point: number;
  map: GridShape;
  flows: Flows | null;
  briefing: Briefing | null;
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
  /** Branches whose buses are labelled at any zoom. */
  named?: number[];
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
