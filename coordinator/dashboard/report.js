// The self-contained report: one study, told for a reader who does not use the dashboard.

import { chartPanel, hiddenSections, mapPanel, outageSections } from "./report/details.js";
import { point, stored, study } from "./report/stored.js";
import { caveatsBox, findingCards, termsList } from "./ui/briefing.js";
import { areasTable, causesTable } from "./ui/causes.js";
import { byId, h } from "./ui/dom.js";
import { unratedText } from "./ui/events.js";
import { certainty, dayTiles, pointTiles, riskScope, riskTile } from "./ui/findings.js";
import { counted, isAc, moment, number, quantity, sentence, studyKind, studyName } from "./ui/format.js";
import {
  detailPanels,
  movesTable,
  redispatchNotices,
  redispatchSummary,
  redispatchTiles,
  tradeFigure,
} from "./ui/moves.js";
import { limits, stateNotices } from "./ui/notices.js";
import { adviceParts } from "./ui/offers.js";
import { stressCases, stressTable } from "./ui/stress.js";
import { followSystemTheme } from "./ui/theme.js";
import { bullets, note, notice, panel, panels } from "./ui/widgets.js";
import { frontierFigure, mitigationTiles } from "./views/mitigation.js";
import { pointsFigure } from "./views/points.js";

const LISTED_CAUSES = 6;

/** @param {Child[]} children */
const lead = (...children) => h("p", { class: "summary span-12" }, ...children);
/** @param {Child[]} children */
const tiles = (...children) => h("div", { class: "tiles span-12" }, ...children);
/** @param {Child[]} children */
const status = (...children) => h("div", { class: "status span-12" }, ...children);

/** @param {string} title */
function pointsPanel(title) {
  const meaning = `${point.hidden_failure ? "" : "Colours tell the share of the load that is lost. "}The rest of this report is about the shaded point.`;
  return study.points.length > 1 && chartPanel(title, 12, () => pointsFigure(study, point.index), meaning);
}

/** @param {StressCase[]} cases */
function stressPanel(cases) {
  const meaning = note("Each row keeps the dispatch, changes one assumption, and tries the outages afresh.");
  return panel("Risk under other assumptions", 12, stressTable(cases), meaning);
}

/** @returns {Child[]} */
function gridSections() {
  const why = stored.briefing?.explanation;
  return [
    why?.causes.length ? panel("By the branch that trips first", 12, ...causesTable(why, LISTED_CAUSES)) : false,
    why?.areas.length ? panel("Load lost by area", 12, ...areasTable(why)) : false,
    mapPanel(),
    ...outageSections(),
  ];
}

/** @param {Briefing} briefing @returns {Child[]} */
function riskSections({ findings, advice, stress, explanation }) {
  const moves = advice && panel("Which units to move", 12, ...adviceParts(advice));
  moves?.classList.add("long");
  return [
    tiles(riskTile(point, `Risk at ${point.label}`), ...dayTiles(study).slice(1)),
    h("div", { class: "findings span-12" }, ...findingCards(findings)),
    status(
      caveatsBox(point),
      point.unrated_event_count > 0 && notice("warning", unratedText(point)),
      !advice &&
        explanation.risk_kw > 0 &&
        note(
          "To add the moves, run ",
          h(
            "code",
            {},
            study.id
              ? `gridrisk ${isAc(study) ? "mitigate" : "redispatch"} ${study.id.slice(0, 8)}`
              : "study.redispatch()",
          ),
          isAc(study) ? ", which has a report of its own." : ", and write this report again.",
        ),
    ),
    pointsPanel("Risk at each operating point"),
    stress && stressPanel(stress.cases),
    moves,
    ...gridSections(),
  ];
}

/** @param {HiddenReport} hidden @returns {Child[]} */
function hiddenFailureSections({ large_blackout_probability: chance }) {
  const solved = study.points.filter((other) => other.risk_kw !== null).length;
  const where = `At ${point.label}${solved > 1 ? `, the riskiest of ${solved} operating points with a figure` : ""}`;
  const risk = (certainty(point) === "exact" ? "" : "about ") + quantity(point.risk_kw, "kW");
  const large = chance ? `About one such trip in ${number(Math.round(1 / chance))} ends` : "No sample ended";
  const cost = `one branch trip is expected to cost ${risk} of load${riskScope(point) && ` (${riskScope(point)})`}`;
  return [
    lead(`${where}, ${cost} when relays can trip wrongly. ${large} in a large blackout.`),
    tiles(...pointTiles(point).filter(Boolean).slice(0, 4)),
    status(caveatsBox(point)),
    pointsPanel("Risk at each operating point"),
    mapPanel(),
    ...hiddenSections(),
  ];
}

/** @returns {Child[]} */
function followUpSections() {
  const { mitigation, redispatch } = study;
  const judged = "Each mark is a dispatch whose outages were counted afresh.";
  if (redispatch)
    return [
      lead(redispatchSummary(redispatch)),
      tiles(...redispatchTiles(redispatch, study.state)),
      status(...redispatchNotices(redispatch)),
      panel("Moves", 12, movesTable(redispatch)),
      chartPanel("Cost against risk", 12, () => tradeFigure(redispatch), judged),
      ...detailPanels(redispatch),
    ];
  if (mitigation)
    return [
      tiles(...mitigationTiles(study)),
      chartPanel(
        "Cost against risk",
        12,
        () => frontierFigure(mitigation, study.points),
        `${judged} The line joins those that no other beats in both cost and risk.`,
      ),
    ];
  return [study.purpose === "stress" ? stressPanel(stressCases(study)) : pointsPanel("Before and after")];
}

/** @returns {Child[]} */
function results() {
  if (point.hidden_failure) return hiddenFailureSections(point.hidden_failure);
  if (study.purpose === "risk" && stored.briefing) return riskSections(stored.briefing);
  return [
    ...followUpSections(),
    status(caveatsBox(point)),
    lead(`The rest of this report shows ${point.label} before any change.`),
    ...gridSections(),
  ];
}

function failuresPanel() {
  const failed = study.points.filter((other) => other.state === "failed");
  const reasons = failed.map((other) => `${other.label}: ${sentence(other.error ?? "no reason was recorded")}`);
  return study.state !== "failed" && failed.length > 0 && panel("Points that failed", 12, bullets(reasons));
}

followSystemTheme();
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
        `${isAc(study) ? "AC" : "DC"} model`,
        counted(study.simulations, "contingency", "contingencies"),
        study.created_at && moment(study.finished_at ?? study.created_at),
      ]
        .filter(Boolean)
        .join(" · "),
    ),
  ),
  h(
    "div",
    { class: "status" },
    ...stateNotices(study, point, "The end of this report says why."),
    study.state === "running" && notice("warning", "The study was still running, so these figures are not final."),
  ),
  panels(
    ...(point.total_load_mw > 0 ? results() : []),
    failuresPanel(),
    panel("Limits and notes", 12, bullets(limits(study, point))),
    panel("Terms", 12, termsList()),
  ),
  note(`Made by gridrisk ${study.id && `from study ${study.id} `}with seed ${study.settings?.seed}.`),
);
