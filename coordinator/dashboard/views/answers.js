// The answers at the top of a study, each with the way to more.

import { poll, post } from "../data/api.js";
import { findingCards } from "../ui/briefing.js";
import { h, patch } from "../ui/dom.js";
import { isAc } from "../ui/format.js";
import { attempt, button, failure, latestOnly, notice } from "../ui/widgets.js";

/**
 * Hands `show` a point's briefing once the point has ended, and null until then.
 * @param {import("../data/study-data.js").StudyData} data
 * @param {HTMLElement} status Where a failure is shown.
 * @param {(briefing: Briefing | null, study: StudyReport) => void} show
 * @returns {(study: StudyReport, point: PointReport, isStale?: boolean) => void}
 */
export function followBriefing(data, status, show) {
  const load = latestOnly((error) => patch(status, failure(error)));
  let version = "";
  return (study, point, isStale = false) => {
    const isDue = point.state !== "running" && point.total_load_mw > 0;
    const wanted = `${point.index} ${point.state} ${isDue && study.state}`;
    if (wanted === version && !isStale) return;
    version = wanted;
    patch(status);
    show(null, study);
    load(isDue ? data.briefing(point) : Promise.resolve(null), (briefing) => show(briefing, study));
  };
}

/** @param {ViewContext} context @returns {View} */
export function answersView({ data, link, mayOperate }) {
  const [cards, status] = [h("div", { class: "findings" }), h("div", { class: "status" })];
  /** @type {PointReport | undefined} */
  let shown;
  let isSearching = false;
  /** @param {string} tab @param {string} label */
  const way = (tab, label) => h("a", { href: link(tab) }, label);
  /**
   * The answer comes to this page, which suggests one of the dispatches that are found.
   * @param {number} point
   * @param {StudyReport} study
   */
  const redispatch = async (point, study) => {
    const values = new FormData();
    values.set("point", String(point));
    const { id } = /** @type {StudyReport} */ (await post(`${data.path}/redispatch`, values));
    const [following, toIt] = [new AbortController(), h("a", { href: `#/studies/${id}` }, "See the redispatch")];
    isSearching = true;
    cards.querySelector("button")?.remove();
    /** @param {Child} [ending] */
    const end = (ending) => {
      following.abort();
      isSearching = false;
      if (shown) update(study, shown, true);
      patch(status, ending);
    };
    poll(() => `studies/${id}`, following.signal, {
      onChange(/** @type {StudyReport} */ { state, finished_at, worker_threads }) {
        const doing = worker_threads ? "Finding the moves… " : "Waiting for a worker to find the moves… ";
        if (!cards.isConnected) following.abort();
        else if (!finished_at) patch(status, notice("info", doing, toIt.cloneNode(true)));
        else end(state !== "done" && notice("warning", `The search for moves is ${state}. `, toIt));
      },
      onRefusal: (error) => end(failure(error)),
    });
  };
  /** @param {Briefing} briefing @param {StudyReport} study @param {Finding} finding */
  const more = ({ advice, stress, point }, study, { question }) => {
    if (question === "When") return way("points", "See each");
    if (question === "Why") return way("why", "See every cause");
    if (question === "How firm") return way("stress", stress ? "See the stress test" : "Test it");
    if (question !== "What to do") return false;
    if (isAc(study)) return way("mitigate", "Mitigate");
    if (advice) return way("redispatch", "See the moves");
    return (
      mayOperate &&
      !isSearching &&
      button("Find the moves", () => attempt(status, () => redispatch(point, study)), { class: "primary" })
    );
  };
  const update = followBriefing(data, status, (briefing, study) =>
    patch(cards, ...(briefing ? findingCards(briefing.findings, (finding) => more(briefing, study, finding)) : [])),
  );
  return {
    element: h("div", { class: "contents" }, cards, status),
    update(study, point) {
      shown = point;
      if (study.purpose === "risk") update(study, point);
    },
  };
}
