// What stands in the way of a study's figures, for the dashboard and the report alike.

import { counted, duration, isAc, quantity, sentence } from "./format.js";
import { notice } from "./widgets.js";

/**
 * Why the figures are not final, if they are not.
 * @param {StudyReport} study
 * @param {PointReport} point
 * @param {string} advice How to learn why other points failed.
 * @returns {Child[]}
 */
export function stateNotices(study, point, advice) {
  const failed = study.points.filter((other) => other.state === "failed").length;
  const reasons = [...new Set(study.set_aside.map((batch) => batch.error))].slice(0, 3).map(sentence).join(" ");
  return [
    study.state === "failed" &&
      notice("error", `The study failed. ${sentence(study.error ?? "no reason was recorded")}`),
    study.state === "paused" && notice("info", "The study is paused. The figures cover the work done so far."),
    study.state === "cancelled" &&
      notice("warning", "The study was cancelled. The figures cover only the work done before that."),
    study.state === "incomplete" &&
      notice(
        "warning",
        "The study is incomplete: some of its work was not done, so the risk may be higher than shown.",
      ),
    study.set_aside.length > 0 &&
      notice(
        "warning",
        `Set aside after failing repeatedly: ${counted(study.set_aside.length, "batch", "batches")}. `,
        `${reasons} Resuming tries them again.`,
      ),
    study.state !== "failed" &&
      point.error &&
      notice("error", `The point “${point.label}” failed. ${sentence(point.error)}`),
    study.state !== "failed" &&
      !point.error &&
      failed > 0 &&
      notice("warning", `${failed} of ${study.points.length} operating points failed. ${advice}`),
  ];
}

/** @param {StudyReport} study @param {PointReport} point */
export function warnings(study, point) {
  const outages = point.planned_outages.length ? [`out by plan, by row: ${point.planned_outages.join(", ")}`] : [];
  const unsolved_kw = point.hidden_failure?.unsolved_risk_kw;
  const unsolved = unsolved_kw
    ? [`${quantity(unsolved_kw, "kW")} of the loss comes from islands for which no dispatch was found`]
    : [];
  return [...point.warnings, ...outages, ...unsolved, ...study.warnings];
}

/**
 * What the model leaves out, and then the warnings.
 * @param {StudyReport} study
 * @param {PointReport} point
 */
export function limits(study, point) {
  const horizon_s = study.settings?.cascade.horizon_s ?? Infinity;
  return [
    isAc(study)
      ? "Cascades are simulated with AC power flow. Dynamics, tap changers and switched shunts are left out, and past a voltage collapse a blackout's size is rough."
      : "Cascades are simulated with DC power flow. Voltage collapse and dynamics are left out.",
    ...(point.hidden_failure || horizon_s > 1e9 ? [] : [`A cascade is followed for ${duration(horizon_s)} at most.`]),
    ...warnings(study, point),
  ];
}
