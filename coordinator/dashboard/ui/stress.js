// A point's risk under other loads, relays and horizons, for the dashboard and the report alike.

import { h } from "./dom.js";
import { counted, number, recurrence, sentence } from "./format.js";
import { table } from "./widgets.js";

/**
 * Of a study that is a stress test.
 * @param {StudyReport} study
 * @returns {StressCase[]}
 */
export function stressCases({ points }) {
  return points.map((point) => ({
    label: point.stress ? point.label : "as studied",
    stress: point.stress ?? null,
    risk_kw: point.state === "done" ? point.risk_kw : null,
    large_blackouts_per_year: point.state === "done" ? point.large_blackouts_per_year : null,
    malignancies: point.orders.reduce((sum, order) => sum + order.found, 0),
    single_outages: point.orders.find((order) => order.k === 1)?.found ?? 0,
    error: point.error,
  }));
}

/** @param {StressCase[]} cases */
export function stressTable(cases) {
  const most_kw = Math.max(...cases.map((one) => one.risk_kw ?? 0));
  /** @param {StressCase} one */
  const bar = ({ risk_kw, stress }) =>
    h("i", {
      class: stress ? "bar" : "bar own",
      style: `width: ${most_kw > 0 ? (100 * (risk_kw ?? 0)) / most_kw : 0}%`,
    });
  /** @param {StressCase} one */
  const remark = ({ error, single_outages: count }) =>
    error
      ? sentence(error)
      : count > 0 && `${counted(count, "single outage causes", "single outages cause")} a large blackout`;
  return table(
    [
      { title: "With", cell: (one) => h("div", {}, one.label, h("small", {}, remark(one))) },
      { title: "Risk, kW", numeric: true, cell: (one) => number(one.risk_kw) },
      { title: "", minor: true, cell: (one) => h("span", { class: "track" }, bar(one)) },
      { title: "A large blackout", cell: ({ large_blackouts_per_year: times }) => (times ? recurrence(times) : "–") },
    ],
    cases,
  );
}
