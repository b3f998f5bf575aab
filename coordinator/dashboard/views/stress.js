// How far the risk moves with its assumptions: the form that starts a stress test, and its answer.

import { post } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { stressCases, stressTable } from "../ui/stress.js";
import { empty, field, form, note, panel, panels } from "../ui/widgets.js";
import { followBriefing } from "./answers.js";

const MEANING = "Each row keeps the dispatch, changes one assumption, and tries the outages afresh.";

/**
 * Of a study that is a stress test.
 * @returns {View}
 */
export function stressedView() {
  const cases = h("div");
  return {
    element: panels(panel("Risk under other assumptions", 12, cases, note(MEANING))),
    update: (study) => patch(cases, stressTable(stressCases(study))),
  };
}

/** @param {ViewContext} context @returns {View} */
export function stressView({ data, mayOperate }) {
  const [cases, status] = [h("div"), h("div", { class: "status" })];
  /** @param {string} label @param {string} name @param {string} placeholder */
  const values = (label, name, placeholder) => field(label, h("input", { name, placeholder, autocomplete: "off" }));
  let index = 0;
  const start = form(
    "Start stress test",
    async (given) => {
      [...given].filter(([, value]) => value === "").forEach(([name]) => given.delete(name));
      given.set("point", String(index));
      location.hash = `#/studies/${/** @type {StudyReport} */ (await post(`${data.path}/stress`, given)).id}`;
    },
    h(
      "div",
      { class: "fields" },
      values("Load, times", "load", "such as 0.98,1.02"),
      values("Horizon", "horizon", "such as 10m,none"),
      values("Relay pickup", "relay_pickup", "such as 1.05,1.25"),
      values("Relay constant, s", "relay_constant", "such as 3.75,15"),
    ),
  );
  const update = followBriefing(data, status, (briefing) =>
    patch(
      cases,
      briefing && (briefing.stress ? stressTable(briefing.stress.cases) : empty("This point has not been tested.")),
    ),
  );
  const about = note(MEANING, " With no field filled in, it tries two values of each.");
  return {
    element: panels(
      panel("Change an assumption", 5, about, mayOperate ? start : empty("A stress test takes an operator's token.")),
      panel("Risk under other assumptions", 7, status, cases),
    ),
    update(study, point) {
      index = point.index;
      update(study, point);
    },
  };
}
