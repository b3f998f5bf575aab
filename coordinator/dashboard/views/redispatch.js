// What to move: the form that starts a redispatch, and the page of its answer.

import { Chart } from "../charts/chart.js";
import { download, post } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { followUps } from "../ui/follow-ups.js";
import { studyName } from "../ui/format.js";
import { detailPanels, movesTable, redispatchNotices, redispatchTiles, tradeFigure } from "../ui/moves.js";
import { adviceParts } from "../ui/offers.js";
import { attempt, button, check, empty, field, form, note, panel, panels, select } from "../ui/widgets.js";
import { followBriefing } from "./answers.js";

/** @param {ViewContext} context @param {StudyReport} first @returns {View} */
export function movesView({ data }, first) {
  const [tiles, notices, details] = ["tiles", "status", "panels"].map((kind) => h("div", { class: `${kind} span-12` }));
  const [moves, downloads, status] = ["scrolls", "toolbar", "status"].map((kind) => h("div", { class: kind }));
  const chart = new Chart();
  /** @param {string} label @param {string} extension @param {string} route @param {Query} [query] */
  const saving = (label, extension, route, query) =>
    button(label, () =>
      attempt(status, () => download(`${studyName(first)}.${extension}`, `${data.path}/${route}`, query)),
    );
  return {
    element: panels(
      tiles,
      notices,
      panel("Moves", 7, moves, downloads, status),
      panel("Cost against risk", 5, chart, note("Each mark is a dispatch that a census has judged.")),
      details,
    ),
    update({ redispatch: answer, state }) {
      if (!answer) return;
      const point = answer.after?.point ?? null;
      patch(tiles, ...redispatchTiles(answer, state));
      patch(notices, ...(state === "running" ? [] : redispatchNotices(answer)));
      patch(moves, movesTable(answer));
      patch(
        downloads,
        answer.after && saving("Download outputs", "csv", "redispatch/outputs"),
        point !== null && saving("Download case", "m", "case", { point }),
      );
      patch(details, ...detailPanels(answer, "scrolls"));
      chart.draw(() => tradeFigure(answer));
    },
  };
}

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function redispatchView({ data, mayOperate }, study) {
  const goal = select({
    budget: "Least risk within a budget",
    target_risk: "Least cost within a risk",
    lost_load_price: "Best trade at a price of lost load",
    frontier: "The whole frontier",
  });
  /** @param {string} name */
  const amount = (name) => h("input", { name, type: "number", min: 0, step: "any", required: true });
  /** @type {Record<string, HTMLElement[]>} */
  const amounts = {
    budget: [field("Extra cost", amount("budget"), "$/h for one point, and $ for all. Without costs, MW moved.")],
    target_risk: [field("Risk, kW", amount("target_risk"))],
    lost_load_price: [field("Price, $/MWh", amount("lost_load_price"))],
    frontier: [],
  };
  const fields = h("div", { class: "fields" });
  goal.onchange = () => fields.replaceChildren(...amounts[goal.value]);
  fields.append(...amounts[goal.value]);
  const allPoints = h("input", { type: "checkbox" });
  /** @param {string} label @param {string} name @param {string} placeholder */
  const limit = (label, name, placeholder) => field(label, h("input", { name, placeholder }));
  let index = 0;
  const start = form(
    "Start redispatch",
    async (values) => {
      [...values].filter(([, value]) => value === "").forEach(([name]) => values.delete(name));
      values.set(allPoints.checked ? "all_points" : "point", allPoints.checked ? "true" : String(index));
      location.hash = `#/studies/${/** @type {StudyReport} */ (await post(`${data.path}/redispatch`, values)).id}`;
    },
    field("Goal", goal),
    fields,
    study.points.length > 1 && check(`All ${study.points.length} points, under one goal`, allPoints),
    h(
      "div",
      { class: "fields" },
      limit("Only these units", "units", "all"),
      limit("Units to hold", "hold", "such as g3,g12"),
      limit("Largest move", "max_move", "such as 50 or 10%"),
    ),
  );
  const about = note(
    "Finds the cheapest moves of running units that stop the cascades, with no single outage made worse. ",
    "Every figure comes from a fresh census of the dispatch.",
  );
  const [newest, status] = [h("div", { class: "panels span-12" }), h("div", { class: "status" })];
  const update = followBriefing(data, status, (briefing) =>
    patch(newest, briefing?.advice && panel("The newest answer for this point", 12, ...adviceParts(briefing.advice))),
  );
  return {
    element: panels(
      panel("What to move", 5, about, mayOperate ? start : empty("Starting a redispatch takes an operator's token.")),
      panel("Redispatches from this study", 7, followUps(study, "redispatch"), status),
      newest,
    ),
    update(latest, point) {
      index = point.index;
      update(latest, point);
    },
  };
}
