// Numbers, times and names in words.

const LOCALE = "en-US";
const WHOLE = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 3 });
const LONGEST_NAME = 30;
const ABSENT = "–";

export const HOURS_A_YEAR = 8760;

/** @type {Record<Method, string>} */
export const METHOD_NAMES = {
  auto: "Automatic",
  census: "Census",
  rc: "Random Chemistry",
  mc: "Monte Carlo",
  "hidden-failure": "Hidden failures",
};

/**
 * Three significant digits, or every whole one.
 * @param {number | null | undefined} value
 */
export function number(value) {
  if (value === null || value === undefined) return ABSENT;
  const size = Math.abs(value);
  if (size > 0 && size < 1e-3) return value.toExponential(2);
  return (size >= 1000 ? WHOLE : SHORT).format(value + 0);
}

/** @param {number | null | undefined} value @param {string} symbol */
export function quantity(value, symbol) {
  return value === null || value === undefined ? ABSENT : `${number(value)} ${symbol}`;
}

/**
 * Only a small amount has cents.
 * @param {number} amount
 */
export function dollars(amount) {
  const size = Math.abs(amount);
  return `${amount < -0.005 ? "−" : ""}$${size < 99.995 ? size.toFixed(2) : WHOLE.format(size)}`;
}

/** @param {number} share */
export function percent(share) {
  return `${number(Math.round(share * 1000) / 10)}%`;
}

/** @param {number} amount @param {string} one @param {string} many */
export function counted(amount, one, many = `${one}s`) {
  return `${number(amount)} ${amount === 1 ? one : many}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  const [whole_s, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole_s < 60) return `${whole_s} s`;
  if (whole_s < 3600) return `${Math.floor(whole_s / 60)} min${whole_s % 60 ? ` ${whole_s % 60} s` : ""}`;
  return minutes < 2880
    ? `${Math.floor(minutes / 60)} h ${minutes % 60} min`
    : `${number(Math.round(minutes / 1440))} days`;
}

/**
 * In the reader's time zone.
 * @param {string} timestamp
 */
export function moment(timestamp) {
  return new Date(timestamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
}

/** @param {StudySummary} study */
export function studyName(study) {
  return study.name ?? `${study.case} ${study.id.slice(0, 8)}`.trim();
}

/** @param {StudySummary} study */
export function studyKind(study) {
  const derived = {
    mitigation: "Mitigation",
    verification: "Verification",
    redispatch: "Redispatch",
    stress: "Stress test",
  };
  return study.purpose === "risk" ? METHOD_NAMES[study.method] : derived[study.purpose];
}

/** @param {StudyReport} study */
export function isAc({ settings }) {
  return settings?.cascade.model === "ac";
}

/**
 * As the API names them: `96` for a branch, `g3` for a unit and `e12` for another event.
 * @param {NamedSet} set
 */
export function members({ members: keys = [], branches = [], units = [] }) {
  return keys.length ? keys : [...branches.map(String), ...units.map((unit) => `g${unit}`)];
}

/**
 * For people only, since an event's name may look like a row or hold a comma.
 * @param {NamedSet} set
 */
export function setName(set) {
  return (set.events?.length ? set.events : members(set)).join(" + ");
}

/**
 * A row with its name, or with that of the listed event that stands for it.
 * @param {number | string} row
 * @param {string | null} [event]
 */
export function rowName(row, event) {
  return event ? `${row} (${event})` : String(row);
}

/**
 * A branch's description as a label: its own name if it has one, or else its buses and any second circuit.
 * @param {string} description
 */
export function shortName(description) {
  const [, buses, circuit, own] = /^(.*?), circuit (.*?)(?:, [\d./]+ kV)?(?: \((.*)\))?$/s.exec(description) ?? [];
  if (!buses) return description;
  // A long one is a machine's id.
  return own && own.length <= LONGEST_NAME
    ? own
    : buses.replace(/^(\d+) – (\d+)$/, "$1–$2") + (circuit === "1" ? "" : ` (${circuit})`);
}

/**
 * By its members' own names, and by their equipment where they have only a row.
 * @param {NamedSet} set
 */
export function equipmentName(set) {
  const named = members(set).map((member, at) => {
    const [event = member, name] = [set.events?.[at], set.names?.[at]];
    return event === member && name ? shortName(name) : event;
  });
  return named.join(" and ");
}

/**
 * As the coordinator's sentences give it.
 * @param {number} per_year
 */
export function recurrence(per_year) {
  const [span, unit] = per_year > 1.05 ? [365 / per_year, "day"] : [Math.max(1, 1 / per_year), "year"];
  const rounded = Number(span.toPrecision(2));
  return rounded === 1 ? `once a ${unit}` : `once in ${counted(rounded, unit)}`;
}

/** @param {Band} band */
export function bandName(band) {
  const [from, to] = [number(100 * band.from_share), number(100 * band.to_share)];
  return band.to_share >= 1 ? `≥ ${from}%` : `${from}–${to}%`;
}

/** @param {unknown} error */
export function reason(error) {
  return error instanceof Error ? error.message : String(error);
}
