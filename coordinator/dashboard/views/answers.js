// The answers at the top of a study, each with the way to more.

import { post } from "../data/api.js";
import { findingCards } from "../ui/briefing.js";
import { h, patch } from "../ui/dom.js";
import { isAc } from "../ui/format.js";
import { attempt, button, failure, latestOnly } from "../ui/widgets.js";

/**
 * Hands `show` a point's briefing once the point has ended, and null until then.
 * @param {import("../data/study-data.js").StudyData} data
 * @param {HTMLElement} status Where a failure is shown.
 * @param {(briefing: Briefing | null, study: StudyReport) => void} show
 * @returns {View["update"]}
 */
export function followBriefing(data, status, show) {
  const load = latestOnly((error) => patch(status, failure(error)));
  let version = "";
  return (study, point) => {
    const isDue = point.state !== "running" && point.total_load_mw > 0;
    const wanted = `${point.index} ${point.state} ${isDue && study.state}`;
    if (wanted === version) return;
    version = wanted;
    patch(status);
    show(null, study);
    load(isDue ? data.briefing(point) : Promise.resolve(null), (briefing) => show(briefing, study));
  };
}

/** @param {ViewContext} context @returns {View} */
export function answersView({ data, link, mayOperate }) {
  const [cards, status] = [h("div", { class: "findings" }), h("div", { class: "status" })];
  /** @param {string} tab @param {string} label */
  const way = (tab, label) => h("a", { href: link(tab) }, label);
  /** @param {number} point */
  const redispatch = async (point) => {
    const values = new FormData();
    values.set("point", String(point));
    location.hash = `#/studies/${/** @type {StudyReport} */ (await post(`${data.path}/redispatch`, values)).id}`;
  };
  /** @param {Briefing} briefing @param {StudyReport} study @param {Finding} finding */
  const more = ({ advice, stress, point }, study, { question }) => {
    if (question === "When") return way("points", "See each");
    if (question === "Why") return way("why", "See every cause");
    if (question === "How firm") return way("stress", stress ? "See the stress test" : "Test it");
    if (question !== "What to do") return false;
    if (isAc(study)) return way("mitigate", "Mitigate");
    if (advice) return way("redispatch", "See the moves");
    return mayOperate && button("Find the moves", () => attempt(status, () => redispatch(point)), { class: "primary" });
  };
  const update = followBriefing(data, status, (briefing, study) =>
    patch(cards, ...(briefing ? findingCards(briefing.findings, (finding) => more(briefing, study, finding)) : [])),
  );
  return {
    element: h("div", { class: "contents" }, cards, status),
    update: (study, point) => study.purpose === "risk" && update(study, point),
  };
}
