// What an operating point ran under, and what it gave up, for the dashboard and the report alike.

import { h } from "./dom.js";
import { counted, number, setName } from "./format.js";
import { note, panel, table } from "./widgets.js";

const LISTED = 50;

/** @param {unknown[]} rows */
function rest(rows) {
  return rows.length > LISTED && note(`These are the first ${LISTED} of ${number(rows.length)}.`);
}

/** @param {string} title @param {string[]} elements Such as `96` and `g3`. @param {PointReport} point */
function elementsPanel(title, elements, { names }) {
  const list = table(
    [
      { title: "Row", cell: (element) => element },
      { title: "Equipment", cell: (element) => names[element] },
    ],
    elements.slice(0, LISTED),
  );
  return elements.length > 0 && panel(title, 6, list, rest(elements));
}

/** @param {string} title @param {Violation[]} limits @param {PointReport} point @param {string} meaning */
function limitsPanel(title, limits, { names, ac }, meaning) {
  const [flow, unit] = ac ? ["Current", "MVA"] : ["Flow", "MW"];
  const list = table(
    [
      { title: "Branch", cell: (limit) => `${limit.branch}: ${names[limit.branch]}` },
      { title: "After losing", cell: ({ after }) => (after === null ? "nothing" : `${after}: ${names[after]}`) },
      { title: `${flow}, ${unit}`, numeric: true, cell: (limit) => Math.abs(limit.flow_mw).toFixed(1) },
      { title: `Limit, ${unit}`, numeric: true, cell: (limit) => limit.limit_mw.toFixed(1) },
    ],
    limits.slice(0, LISTED),
  );
  return limits.length > 0 && panel(title, 12, list, rest(limits), note(meaning));
}

/** @param {Forecast} forecast */
function variantsPanel({ new_sets, new_set_count, finished }) {
  const list = table(
    [
      { title: "Outages", wraps: true, cell: setName },
      { title: "Equipment", cell: (set) => h("div", {}, ...set.names.map((name) => h("div", {}, name))) },
      { title: "Variants", numeric: true, cell: (set) => `${set.variants} of ${finished}` },
      { title: "Most lost, MW", numeric: true, minor: true, cell: (set) => number(set.lost_mw) },
      { title: "Mean risk, kW", numeric: true, cell: (set) => number(set.risk_kw) },
    ],
    new_sets,
  );
  const meaning = `Safe at the forecast, but not in every variant: ${counted(new_set_count ?? 0, "set")}.`;
  return new_sets.length > 0 && panel("Dangerous only in variants", 12, list, note(meaning));
}

/** @param {PointReport} point @returns {HTMLElement[]} */
export function conditionPanels(point) {
  const off = point.units_switched_off.map((unit) => `g${unit}`);
  return [
    elementsPanel("Out by plan", point.planned_outages, point),
    elementsPanel("Units switched off", off, point),
    limitsPanel("Limits that gave way", point.violations, point, "The dispatch does not hold these limits."),
    limitsPanel("Known overloads", point.known_overloads, point, "Each relay limit is taken to be this flow."),
    point.forecast !== null && variantsPanel(point.forecast),
  ].filter((shown) => shown !== false);
}
