// A point's results in words and tables, for the dashboard and the report alike.

import { caveatBadges } from "./briefing.js";
import { h } from "./dom.js";
import { setRisk } from "./events.js";
import { counted, number, percent, quantity, recurrence, setName, shortName } from "./format.js";
import { badge, empty, table, tile } from "./widgets.js";

const BASES = {
  census: "every set tried",
  sample: "unbiased sample",
  fit: "fitted count",
  chao1: "a bound on the count",
  found: "sets found so far",
};

/** @param {number} k */
export function orderName(k) {
  return ["single outages", "pairs", "triples"][k - 1] ?? `sets of ${k}`;
}

/** @param {PointReport} point @returns {"exact" | "estimated" | "lower bound"} */
export function certainty(point) {
  if (point.risk_is_lower_bound) return "lower bound";
  const isSampled =
    point.monte_carlo || point.hidden_failure || point.orders.some((order) => order.counted && !order.exact);
  return isSampled ? "estimated" : "exact";
}

/** @param {PointReport} point */
export function arePairsExact(point) {
  return point.orders.some((order) => order.k === 2 && order.exact);
}

/** @param {PointReport} point */
export function riskText(point) {
  return `${point.risk_is_lower_bound ? "≥ " : ""}${quantity(point.risk_kw, "kW")}`;
}

/**
 * What the figure covers, or how far off it may be.
 * @param {PointReport} point
 */
export function riskScope(point) {
  const [low_kw, high_kw] = point.risk_interval_kw ?? [0, 0];
  const counts = point.orders.filter((order) => order.counted);
  if (certainty(point) === "exact") return `up to ${counted(counts.at(-1)?.k ?? 1, "outage")} at once`;
  if (point.risk_is_lower_bound) return "not every set has been found";
  if (low_kw === high_kw) return "";
  // Random Chemistry's range runs from the sets found to the top of Chao's interval for their count.
  const isRange = counts.some((order) => !order.exact && order.basis !== "sample");
  return `${isRange ? "range" : "95% interval"} ${number(low_kw)} to ${quantity(high_kw, "kW")}`;
}

/** @param {PointReport} point */
export function riskTile(point, label = "Risk") {
  if (point.risk_kw === null) return tile(label, "–", "this point failed");
  if (!point.total_load_mw) return tile(label, "–", "not dispatched yet");
  const times = point.large_blackouts_per_year;
  const often = times
    ? h("small", {}, `a large blackout ${point.risk_is_lower_bound ? "at least " : ""}${recurrence(times)}`)
    : false;
  return tile(label, riskText(point), badge(certainty(point)), " ", riskScope(point), often, caveatBadges(point));
}

/** @param {Forecast} forecast */
function forecastTile({ mean_kw, p10_kw, p90_kw, finished, scenarios, has_lower_bound }) {
  const variants = finished < scenarios ? `${finished} of ${scenarios} variants` : counted(scenarios, "variant");
  const spread = `80% of ${variants} lie from ${number(p10_kw)} to ${quantity(p90_kw, "kW")}`;
  return tile("Mean over variants", `${has_lower_bound ? "≥ " : ""}${quantity(mean_kw, "kW")}`, spread);
}

/** @param {PointReport} point @returns {Child[]} */
export function pointTiles(point) {
  if (!point.total_load_mw) return [riskTile(point)];
  const [hidden, leading] = [point.hidden_failure, point.sensitivities[0]];
  const load = tile(
    "Load",
    quantity(point.total_load_mw, "MW"),
    `a blackout is large from ${quantity(point.threshold_mw, "MW")}`,
  );
  if (hidden) {
    return [
      riskTile(point, "Loss per initiating trip"),
      point.forecast && forecastTile(point.forecast),
      hidden.large_blackout_probability > 0
        ? tile(
            "Chance of a large blackout",
            number(hidden.large_blackout_probability),
            `standard error ${number(hidden.large_blackout_standard_error)}`,
          )
        : tile("Chance of a large blackout", "–", "too small to show in these samples"),
      tile(
        "Tail exponent",
        number(hidden.tail?.exponent),
        hidden.tail
          ? `R² ${number(hidden.tail.r_squared)}, from ${quantity(hidden.tail.from_mw, "MW")}`
          : "too few large blackouts to fit",
      ),
      tile("Samples", number(hidden.samples), `worth ${number(Math.round(hidden.effective_sample_size))} unweighted`),
      load,
    ];
  }
  const found = point.orders.reduce((sum, order) => sum + order.found, 0);
  return [
    riskTile(point),
    point.forecast && forecastTile(point.forecast),
    point.monte_carlo
      ? tile(
          "Large blackouts",
          number(point.monte_carlo.large_blackouts),
          `in ${counted(point.monte_carlo.samples, "sample")}`,
        )
      : tile("Dangerous sets found", number(found), "of outages that together cause a large blackout"),
    leading &&
      tile(
        point.event_sensitivities.length ? "Most sensitive branch" : "Most sensitive",
        leading.event ?? shortName(leading.name ?? `Branch ${leading.branch}`),
        `branch ${leading.branch}`,
        leading.event && `: ${leading.name}`,
      ),
    load,
    point.ac &&
      tile(
        "Lowest voltage",
        `${point.ac.lowest_voltage_pu.toFixed(3)} p.u.`,
        `at bus ${point.ac.lowest_voltage_bus} before any outage; losses ${quantity(point.ac.losses_mw, "MW")}`,
      ),
    point.cost_per_hour !== null &&
      tile(
        "Dispatch cost",
        `$${number(point.cost_per_hour)}/h`,
        { file: "outputs as given", scopf: "secure dispatch", proportional: "scaled with the load" }[point.dispatch],
        point.shed_mw > 0 && `, sheds ${quantity(point.shed_mw, "MW")}`,
      ),
  ];
}

/** @param {PointReport} point */
export function ordersTable(point) {
  if (!point.orders.length)
    return empty(
      point.monte_carlo ? "Monte Carlo samples blackouts, and does not count the sets behind them." : "No results yet.",
    );
  return table(
    [
      { title: "Order", cell: (order) => `N-${order.k}` },
      { title: "Found", numeric: true, cell: (order) => number(order.found) },
      {
        title: "In all",
        numeric: true,
        cell: (order) => `${order.exact ? "" : order.lower_bound ? "≥ " : "≈ "}${number(order.estimated)}`,
      },
      { title: "Risk, kW", numeric: true, cell: (order) => (order.counted ? number(order.risk_kw) : "not counted") },
      {
        title: "Basis",
        cell: (order) =>
          h(
            "div",
            {},
            badge(order.exact ? "exact" : order.lower_bound ? "lower bound" : "estimated"),
            h("small", {}, order.likely && `${counted(order.likely[0], "likely pair")}, then `, BASES[order.basis]),
          ),
      },
    ],
    point.orders,
  );
}

/** @param {PointReport} point @param {OutageSet[]} sets */
export function setsTable(point, sets) {
  return table(
    [
      { title: "Outages", wraps: true, cell: setName },
      { title: "Equipment", cell: (set) => h("div", {}, ...set.names.map((name) => h("div", {}, name))) },
      { title: "Lost, MW", numeric: true, cell: (set) => number(set.lost_mw) },
      { title: "Of the load", numeric: true, minor: true, cell: (set) => percent(set.lost_mw / point.total_load_mw) },
      { title: "Risk, kW", numeric: true, cell: (set) => setRisk(set, point) },
    ],
    sets,
  );
}

/** @param {StudyReport} study @returns {Child[]} */
export function dayTiles({ day, points }) {
  if (!day?.hours) return [];
  const all_h = points.reduce((sum, point) => sum + (point.minutes ?? 60) / 60, 0);
  const bound = points.some((point) => point.state !== "done" || point.risk_is_lower_bound) ? "≥ " : "";
  const peak = points.find((point) => point.hour === day.peak_hour);
  const times = peak?.large_blackouts_per_year;
  return [
    tile(
      "Peak risk",
      bound + quantity(day.peak_risk_kw, "kW"),
      `at ${peak?.label}`,
      times ? `, a large blackout ${recurrence(times)}` : false,
      peak && caveatBadges(peak),
    ),
    tile(
      "Expected energy lost",
      bound + quantity(day.expected_energy_lost_kwh, "kWh"),
      `over ${day.duration_h < all_h - 1e-6 ? `${number(day.duration_h)} of ` : ""}${counted(all_h, "hour")}`,
    ),
  ];
}
