// Buying risk down: the form that starts a search, and the frontier of cost against risk that it finds.

import { axis, Chart, plain } from "../charts/chart.js";
import { post } from "../data/api.js";
import { Explorer } from "../map/explorer.js";
import { caveatBadges } from "../ui/briefing.js";
import { h, patch } from "../ui/dom.js";
import { certainty } from "../ui/findings.js";
import { followUps, goalLines } from "../ui/follow-ups.js";
import { counted, number, percent, quantity, shortName } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import { badge, button, empty, field, form, note, panel, panels, select, table, tile } from "../ui/widgets.js";

/** The axis reaches this many times as far as the goal or the choice, if the frontier does. */
const REACH = 10;

/** @param {Candidate} candidate @param {PointReport[]} points */
function deratings({ point, derated }, points) {
  if (point === 0) return "as it was";
  const name = (/** @type {number} */ branch) => shortName(points[point].names[branch] ?? `branch ${branch}`);
  return derated.map(({ branch, factor }) => `${name(branch)} to ${percent(factor)}`).join(", ") || "secure dispatch";
}

/**
 * A candidate that sheds load costs millions, and would press the others into one vertical line.
 * @param {MitigationReport} mitigation
 */
function costRange({ frontier, before, after, goal }) {
  const [chosen, budget] = [after?.extra_cost_per_hour ?? 0, goal.budget_per_hour ?? 0];
  const aim = Math.max(chosen, budget);
  const costs = frontier
    .filter((one) => one.shed_mw <= (before?.shed_mw ?? 0) + 0.005 && (!aim || one.extra_cost_per_hour <= REACH * aim))
    .map((one) => one.extra_cost_per_hour);
  const reach = Math.max(0, chosen, ...costs);
  const [low, high] = [Math.min(0, ...costs), Math.max(reach, !reach || budget <= REACH * reach ? budget : 0)];
  const margin = 0.06 * (high - low || 1);
  return [low - margin, high + margin];
}

/**
 * @param {MitigationReport} mitigation
 * @param {PointReport[]} points
 * @param {number} [shown] The point to ring.
 * @returns {Figure | string}
 */
export function frontierFigure(mitigation, points, shown) {
  const { candidates, frontier, before, after, goal } = mitigation;
  if (!candidates.length) return "No candidate has been judged yet.";
  const range = costRange(mitigation);
  const beyond = candidates.filter((candidate) => candidate.extra_cost_per_hour > range[1]).length;
  /**
   * @param {string} name
   * @param {(Candidate | null)[]} some
   * @param {Partial<import("plotly.js").PlotData>} look
   * @returns {import("plotly.js").Data}
   */
  const marks = (name, some, look) => {
    const judged = some.filter((candidate) => candidate !== null);
    return {
      name,
      mode: "markers",
      hoverinfo: "text",
      x: judged.map((candidate) => candidate.extra_cost_per_hour),
      y: judged.map((candidate) => candidate.risk_kw),
      customdata: judged.map((candidate) => candidate.point),
      text: judged.map((candidate) => {
        const [risk, cost] = [quantity(candidate.risk_kw, "kW"), number(candidate.extra_cost_per_hour)];
        return `${plain(deratings(candidate, points))}<br>${risk} for $${cost}/h more`;
      }),
      ...look,
    };
  };
  return {
    traces: [
      marks("Tried", candidates, { marker: { color: colour("branch"), size: 7 } }),
      marks("Frontier", frontier, {
        mode: "lines+markers",
        line: { color: colour(series(0)), shape: "hv" },
        marker: { size: 7 },
      }),
      marks("Before", [before], { marker: { color: colour("text"), size: 10, symbol: "square" } }),
      marks("Chosen", [after], { marker: { color: colour(series(1)), size: 13, symbol: "diamond" } }),
      marks(
        "",
        candidates.filter((candidate) => candidate.point === shown),
        { showlegend: false, marker: { color: colour("accent"), size: 21, symbol: "circle-open" } },
      ),
    ],
    x: axis(`Extra cost, $/h${beyond ? ` (off the chart: ${counted(beyond, "dearer candidate")})` : ""}`, { range }),
    y: axis("Risk, kW", { rangemode: "tozero" }),
    layout: { showlegend: true, shapes: goalLines(goal.budget_per_hour, goal.target_risk_kw) },
  };
}

/** @param {StudyReport} study @returns {Child[]} */
export function mitigationTiles({ mitigation, points, state }) {
  const { before, after, goal_met } = mitigation ?? {};
  if (!before) return [];
  const first = tile(
    "Risk before",
    quantity(before.risk_kw, "kW"),
    badge(certainty(points[before.point])),
    " ",
    counted(before.malignancies, "dangerous set"),
    caveatBadges(points[before.point]),
  );
  if (!after) return [first];
  const change =
    before.risk_kw > 0 &&
    `${percent(Math.abs(1 - after.risk_kw / before.risk_kw))} ${after.risk_kw > before.risk_kw ? "more" : "less"}`;
  return [
    first,
    tile("Risk after", quantity(after.risk_kw, "kW"), badge(certainty(points[after.point])), " ", change),
    tile(
      "Extra cost",
      `$${number(after.extra_cost_per_hour)}/h`,
      after.shed_mw > 0 ? `with ${quantity(after.shed_mw, "MW")} shed at its penalty` : "no load is shed",
    ),
    tile("Goal", goal_met ? "Met" : state === "running" ? "Not yet" : "Not met", deratings(after, points)),
  ];
}

/** @param {ViewContext} context @returns {View} */
export function frontierView({ data, choosePoint }) {
  const [tiles, list, chart, explorer] = [
    h("div", { class: "tiles span-12" }),
    h("div", { class: "scrolls short" }),
    new Chart(choosePoint),
    new Explorer(data),
  ];
  return {
    element: panels(tiles, panel("Cost against risk", 5, chart, list), panel("Grid", 7, explorer.element)),
    update(study, point) {
      const { mitigation } = study;
      if (!mitigation) return;
      patch(tiles, ...mitigationTiles(study));
      patch(
        list,
        table(
          [
            {
              title: "Deratings on the frontier",
              cell: (candidate) =>
                button(deratings(candidate, study.points), () => choosePoint(candidate.point), {
                  class: "link",
                  "aria-current": candidate.point === point.index && "true",
                }),
            },
            { title: "Extra $/h", numeric: true, cell: (candidate) => number(candidate.extra_cost_per_hour) },
            { title: "Risk, kW", numeric: true, cell: (candidate) => number(candidate.risk_kw) },
            { title: "Sets", numeric: true, minor: true, cell: (candidate) => number(candidate.malignancies) },
          ],
          mitigation.frontier,
        ),
      );
      chart.draw(() => frontierFigure(mitigation, study.points, point.index));
      explorer.update(point);
    },
  };
}

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function mitigateView({ data, mayOperate }, study) {
  const goal = select({
    derate_top: "Derate the most sensitive branches",
    budget: "Least risk within a budget",
    target_risk: "Least cost within a risk",
  });
  const inputs = {
    derate_top: field("Branches", h("input", { name: "derate_top", type: "number", min: 1, value: 3, required: true })),
    factor: field(
      "Factor on their ratings",
      h("input", { name: "factor", type: "number", min: 0.01, max: 1, step: "any", value: 0.5, required: true }),
    ),
    budget: field(
      "Extra cost, $/h",
      h("input", { name: "budget", type: "number", min: 0, step: "any", required: true }),
    ),
    target_risk: field(
      "Risk, kW",
      h("input", { name: "target_risk", type: "number", min: 0, step: "any", required: true }),
    ),
  };
  const fields = h("div", { class: "fields" });
  const showInputs = () =>
    fields.replaceChildren(
      ...Object.entries(inputs).flatMap(([key, input]) =>
        (key === "factor" ? "derate_top" : key) === goal.value ? [input] : [],
      ),
    );
  goal.onchange = showInputs;
  showInputs();
  let index = 0;
  const start = form(
    "Start mitigation",
    async (values) => {
      values.set("point", String(index));
      location.hash = `#/studies/${/** @type {StudyReport} */ (await post(`${data.path}/mitigate`, values)).id}`;
    },
    field("Goal", goal),
    fields,
  );

  const about = note(
    "The dispatch is made again as if some branches had lower ratings. ",
    "Each candidate gets its own census, since a new dispatch makes other outages dangerous. ",
    "This is the papers' method. Redispatch names the units, and removes more risk for the same cost.",
  );
  return {
    element: panels(
      panel("Buy risk down", 5, about, mayOperate ? start : empty("Starting a mitigation takes an operator's token.")),
      panel("Frontiers from this study", 7, followUps(study, "mitigation")),
    ),
    update: (_, point) => (index = point.index),
  };
}
