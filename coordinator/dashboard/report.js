// The self-contained report: one study, told for a reader who does not use the dashboard.

import { Chart } from "./charts/chart.js";
import { bandsFigure, convergenceFigure, sensitivityFigure, tailFigure } from "./charts/figures.js";
import { Grid } from "./data/grid.js";
import { baseLayers, pairLayer, relayLayers, sensitivityLayers } from "./map/layers.js";
import { GridMap } from "./map/map.js";
import { conditionPanels } from "./ui/conditions.js";
import { byId, h } from "./ui/dom.js";
import { eventSensitivitiesTable, eventsTable, hasKinds, kindsTable, unratedText } from "./ui/events.js";
import {
  arePairsExact,
  certainty,
  dayTiles,
  limits,
  ordersTable,
  pointTiles,
  recurrence,
  riskScope,
  setsTable,
  stateNotices,
} from "./ui/findings.js";
import { counted, HOURS_A_YEAR, moment, number, quantity, rowName, studyKind, studyName } from "./ui/format.js";
import {
  detailPanels,
  movesTable,
  redispatchNotices,
  redispatchSummary,
  redispatchTiles,
  tradeFigure,
} from "./ui/moves.js";
import { bullets, note, notice, panel, panels, table } from "./ui/widgets.js";
import { likeliestPaths, relaysFigure, sizesFigure } from "./views/hidden.js";
import { frontierFigure, mitigationTiles } from "./views/mitigation.js";
import { pointsFigure } from "./views/points.js";

const LISTED_SENSITIVITIES = 5;

/** @type {StoredStudy} */
const stored = JSON.parse(byId("stored").textContent ?? "");
const study = stored.report;
const point = study.points[stored.point];
const grid = new Grid(stored.map);

/**
 * @param {string} title
 * @param {number} columns
 * @param {() => Figure | string} describe
 * @param {string} meaning
 */
function chartPanel(title, columns, describe, meaning) {
  const chart = new Chart();
  chart.draw(describe);
  return panel(title, columns, chart, note(meaning));
}

function summary() {
  const hedge = { exact: "", estimated: "about ", "lower bound": "at least " }[certainty(point)];
  const risk = hedge + quantity(point.risk_kw, "kW");
  const isPeak = study.points.length > 1 && study.purpose === "risk";
  const where = `At ${point.label}${isPeak ? `, the riskiest of ${study.points.length} operating points` : ""}`;
  const scope = riskScope(point) && ` (${riskScope(point)})`;
  if (point.hidden_failure) {
    const chance = point.hidden_failure.large_blackout_probability;
    const large = chance ? `About one such trip in ${number(Math.round(1 / chance))} ends` : "No sample ended";
    const cost = `one branch trip is expected to cost ${risk} of load${scope}`;
    return `${where}, ${cost} when relays can trip wrongly. ${large} in a large blackout.`;
  }
  const blackouts = `blackouts of ${quantity(point.threshold_mw, "MW")} or more`;
  if (!point.risk_kw)
    return `${where}, the study found no ${point.unrated_event_count ? "risk of " : ""}${blackouts}${scope}. ${unratedText(point)}`;
  const yearly = hedge + quantity((point.risk_kw * HOURS_A_YEAR) / 1000, "MWh");
  const [leading, per_year] = [point.sensitivities[0], point.large_blackouts_per_year];
  const subject = point.event_sensitivities.length ? "Of the branches, the risk" : "The risk";
  return [
    `${where}, the load expected to be lost in cascading ${blackouts} is ${risk}${scope}.`,
    `A year at that risk comes to ${yearly}.`,
    per_year && `Such a blackout is expected ${hedge}${recurrence(per_year)}.`,
    leading && `${subject} depends most on branch ${leading.branch} (${grid.branchName(leading.branch)}).`,
    unratedText(point),
  ]
    .filter(Boolean)
    .join(" ");
}

function mapPanel() {
  const map = new GridMap();
  const layers = point.hidden_failure
    ? relayLayers(point)
    : [pairLayer(stored.malignancies, point), ...sensitivityLayers(point)];
  map.show(
    grid,
    [...baseLayers(grid, stored.flows), ...layers],
    point.hidden_failure ? "Relay's risk, kW" : "Sensitivity, kW",
  );
  return panel(
    "Where the risk lies",
    12,
    map,
    note(
      "The risk depends most on the thickest branches.",
      !point.hidden_failure && " Each arc joins two branches whose joint loss causes a large blackout.",
    ),
  );
}

/** @returns {Child[]} */
function eventSections() {
  const { unrated_events: unrated, unrated_event_count: count, event_sensitivities: sensitivities } = point;
  return [
    hasKinds(point) && panel("Risk by kind of event", 12, kindsTable(point)),
    unrated.length > 0 &&
      panel(
        "Events with no rate",
        12,
        note(
          "These are not in the total risk. They are ranked by what they lose, alone and with one more outage. ",
          !arePairsExact(point) && "Not every pair has been tried. ",
          count > unrated.length && `These are the first ${unrated.length} of ${number(count)}.`,
        ),
        eventsTable(unrated),
      ),
    sensitivities.length > 0 &&
      panel("Most sensitive events", 12, eventSensitivitiesTable(sensitivities.slice(0, LISTED_SENSITIVITIES))),
  ];
}

/** @returns {Child[]} */
function outageSections() {
  const leading = point.sensitivities.slice(0, LISTED_SENSITIVITIES);
  return [
    chartPanel(
      "Risk by blackout size",
      6,
      () => bandsFigure(point),
      "How the risk divides between smaller and larger blackouts.",
    ),
    chartPanel(
      "Tail of blackout sizes",
      6,
      () => tailFigure(point),
      "The chance, at any moment, of a blackout at least this large.",
    ),
    point.worst.length > 0 && panel("The outages that carry the most risk", 12, setsTable(point, point.worst)),
    ...eventSections(),
    ...conditionPanels(point),
    leading.length > 0 &&
      chartPanel(
        "Most sensitive branches",
        6,
        () => sensitivityFigure(point),
        "Making these branches fail less often lowers the risk most.",
      ),
    leading.length > 0 &&
      panel(
        "Where to act first",
        6,
        table(
          [
            { title: "Branch", wraps: true, cell: ({ branch, event }) => rowName(branch, event) },
            { title: "Buses", cell: (sensitivity) => grid.branchName(sensitivity.branch) },
            { title: "Sensitivity, kW", numeric: true, cell: (sensitivity) => number(sensitivity.kw) },
          ],
          leading,
        ),
      ),
    point.orders.length > 0 &&
      panel(
        "How sure the figures are",
        point.convergence.length ? 6 : 12,
        ordersTable(point),
        note("N-2 counts the pairs of outages that cause a large blackout, N-3 the triples, and so on."),
      ),
    point.convergence.length > 0 &&
      chartPanel(
        "Convergence",
        6,
        () => convergenceFigure(point),
        "The estimate and its interval as the study went on.",
      ),
  ];
}

/** @returns {Child[]} */
function hiddenSections() {
  return [
    chartPanel(
      "Tail of blackout sizes",
      6,
      () => sizesFigure(study, point, "exceedance_probability"),
      "The chance that one trip ends in a blackout at least this large.",
    ),
    chartPanel(
      "Riskiest relays",
      6,
      () => relaysFigure(point),
      "Testing or replacing these relays lowers the loss most.",
    ),
    panel("Likeliest paths to a large blackout", 12, ...likeliestPaths(point)),
  ];
}

/** @param {RedispatchReport} answer @returns {Child[]} */
function redispatchSections(answer) {
  return [
    h("p", { class: "summary span-12" }, redispatchSummary(answer)),
    h("div", { class: "tiles span-12" }, ...redispatchTiles(answer, study.state)),
    h("div", { class: "status span-12" }, ...redispatchNotices(answer)),
    panel("Moves", 12, movesTable(answer)),
    chartPanel("Cost against risk", 12, () => tradeFigure(answer), "Each mark is a dispatch that a census has judged."),
    ...detailPanels(answer),
    h("p", { class: "summary span-12" }, `The rest of this report shows ${point.label} before any move.`),
    mapPanel(),
    ...outageSections(),
  ];
}

/** @returns {Child[]} */
function results() {
  const { mitigation, redispatch } = study;
  if (redispatch) return redispatchSections(redispatch);
  return [
    h("p", { class: "summary span-12" }, summary()),
    h(
      "div",
      { class: "tiles span-12" },
      ...(mitigation
        ? mitigationTiles(study)
        : [
            ...pointTiles(point)
              .filter(Boolean)
              .slice(0, study.day ? 3 : 4),
            dayTiles(study).at(-1),
          ]),
    ),
    mitigation &&
      chartPanel(
        "Cost against risk",
        12,
        () => frontierFigure(mitigation),
        "Each mark is a dispatch. The line joins those that no other beats in both cost and risk. " +
          "The sections below show the grid before any change.",
      ),
    !mitigation &&
      study.points.length > 1 &&
      chartPanel(
        "Risk at each operating point",
        12,
        () => pointsFigure(study, point.index),
        "The rest of this report is about the shaded point.",
      ),
    mapPanel(),
    ...(point.hidden_failure ? hiddenSections() : outageSections()),
  ];
}

document.title = `${studyName(study)}: cascading-blackout risk`;
byId("main").replaceChildren(
  h(
    "header",
    {},
    note("Cascading-blackout risk"),
    h("h1", {}, studyName(study)),
    note(
      [
        study.case,
        studyKind(study),
        counted(study.simulations, "contingency", "contingencies"),
        moment(study.finished_at ?? study.created_at),
      ].join(" · "),
    ),
  ),
  h(
    "div",
    { class: "status" },
    ...stateNotices(study, point),
    study.state === "running" && notice("warning", "The study was still running, so these figures are not final."),
  ),
  panels(...(point.total_load_mw > 0 ? results() : []), panel("Limits and notes", 12, bullets(limits(study, point)))),
  note(`Made by gridrisk from study ${study.id}, seed ${study.settings?.seed}.`),
);
