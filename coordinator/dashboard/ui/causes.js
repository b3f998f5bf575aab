// Why a point is at risk, for the dashboard and the report alike.

import { h } from "./dom.js";
import { counted, number, percent, quantity } from "./format.js";
import { empty, note, table } from "./widgets.js";

const LISTED_AREAS = 20;

/** @param {number | null} share */
const loading = (share) => (share === null ? "–" : `${number(Math.round(100 * share))}%`);

/** @param {Cause[]} causes */
export function causesInWords(causes) {
  return h("ol", { class: "causes" }, ...causes.map((cause) => h("li", {}, cause.words)));
}

/**
 * @param {Explanation} explanation
 * @param {number} rows
 * @param {(cause: Cause) => Child} [show] Turns a cause's name into a control.
 * @returns {Child[]}
 */
export function causesTable(
  { causes, unrated_sets, unexplained_sets, unexplained_risk_kw },
  rows,
  show = (cause) => cause.name,
) {
  const unrated =
    unrated_sets > 0 && note(`Left out, since an event in each has no rate: ${counted(unrated_sets, "set")}.`);
  if (!causes.length) return [empty("No dangerous outages with a rate were found."), unrated];
  const rest = causes.slice(rows);
  const rest_kw = rest.reduce((sum, cause) => sum + cause.risk_kw, 0);
  /** @param {Cause} cause */
  const first = (cause) => h("div", {}, show(cause), h("small", {}, `after ${cause.worst.names.join(" and ")}`));
  return [
    table(
      [
        { title: "Trips first", wraps: true, cell: first },
        {
          title: "Loading",
          numeric: true,
          minor: true,
          cell: (cause) => cause.loading !== null && `${loading(cause.base_loading)} → ${loading(cause.loading)}`,
        },
        { title: "Sets", numeric: true, cell: (cause) => number(cause.sets) },
        { title: "Risk, kW", numeric: true, minor: true, cell: (cause) => number(cause.risk_kw) },
        { title: "Of all", numeric: true, cell: (cause) => percent(cause.share) },
      ],
      causes.slice(0, rows),
    ),
    rest.length > 0 && note(`${quantity(rest_kw, "kW")} more come from ${counted(rest.length, "other cause")}.`),
    unrated,
    unexplained_sets > 0 &&
      note(
        `The ${number(unexplained_sets)} least risky sets, with ${quantity(unexplained_risk_kw, "kW")}, were not replayed.`,
      ),
  ];
}

/** @param {Explanation} explanation @returns {Child[]} */
export function areasTable({ areas }) {
  if (!areas.length) return [empty("No load is expected to be lost.")];
  return [
    table(
      [
        { title: "Area", wraps: true, cell: ({ area, name }) => `${area} ${name ?? ""}`.trim() },
        { title: "Mean loss, MW", numeric: true, cell: (area) => number(area.mean_lost_mw) },
        {
          title: "Of its load",
          numeric: true,
          cell: (area) => area.load_mw > 0 && percent(area.mean_lost_mw / area.load_mw),
        },
        { title: "Risk, kW", numeric: true, cell: (area) => number(area.risk_kw) },
      ],
      areas.slice(0, LISTED_AREAS),
    ),
    areas.length > LISTED_AREAS && note(`These are the first ${LISTED_AREAS} of ${number(areas.length)}.`),
  ];
}
