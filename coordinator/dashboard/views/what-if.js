// The risk under correlated outages and other probabilities. Nothing is simulated again.

import { axis, Chart, logAxis } from "../charts/chart.js";
import { curve, sensitivityFigure } from "../charts/figures.js";
import { get } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { hasEvents, hasKinds, kindsTable, setRisk } from "../ui/events.js";
import { riskTile, setsTable } from "../ui/findings.js";
import { bandName, number, quantity, sentence } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import {
  bullets,
  check,
  empty,
  failure,
  field,
  latestOnly,
  note,
  notice,
  panel,
  panels,
  table,
  tile,
} from "../ui/widgets.js";

const CURVE_CORRELATIONS = [0, 0.05, 0.1, 0.15, 0.3, 0.5];
const LENGTH_MEASURES = { geographic: "km", plane: "coordinate units", computed: "mean branch lengths" };
const KM_PER_DEGREE = 111;
const LISTED_THREATS = 500;

/** @param {PointReport} answer @param {string} lengthSymbol @returns {Figure | string} */
function correlationFigure({ correlation_table: cells = [] }, lengthSymbol) {
  if (!cells.length) return "Correlation needs the dangerous sets of a census or of Random Chemistry.";
  if (!cells.some((cell) => cell.risk_kw > 0)) return "There is no risk for correlation to raise.";
  const lengths = [...new Set(cells.map((cell) => cell.correlation_length))].sort((a, b) => a - b);
  const traces = lengths.map((length, nth) => {
    const atLength = cells
      .filter((cell) => cell.correlation_length === length)
      .sort((a, b) => a.correlation - b.correlation);
    return curve(
      atLength.map((cell) => cell.correlation),
      atLength.map((cell) => cell.risk_kw),
      `L = ${quantity(length, lengthSymbol)}`,
      { color: colour(series(nth)) },
    );
  });
  traces.push({
    x: [cells[0].correlation],
    y: [cells[0].risk_kw],
    mode: "markers",
    marker: { color: colour("text"), size: 9 },
    showlegend: false,
    hoverinfo: "skip",
  });
  return {
    traces,
    x: axis("Correlation ρ₀"),
    y: logAxis(
      "Risk, kW",
      cells.map((cell) => cell.risk_kw),
    ),
    layout: { showlegend: true },
  };
}

/** @param {PointReport} point @param {PointReport} answer @returns {Figure | string} */
function bandsBesideFigure(point, answer) {
  if (!answer.bands.some((band) => band.risk_kw > 0)) return "No large blackout was found.";
  /**
   * @param {string} name
   * @param {PointReport} shown
   * @param {string} tone
   * @returns {import("plotly.js").Data}
   */
  const bars = (name, { bands }, tone) => ({
    type: "bar",
    name,
    x: bands.map(bandName),
    y: bands.map((band) => band.risk_kw),
    marker: { color: colour(tone) },
    hovertext: bands.map((band) => quantity(band.risk_kw, "kW")),
    hoverinfo: "text",
  });
  return {
    traces: [bars("As studied", point, "branch"), bars("As assumed", answer, series(0))],
    x: axis("Share of the load lost", { type: "category" }),
    y: axis("Risk, kW"),
    layout: { showlegend: true },
  };
}

/** @param {PointReport} answer */
function threats(answer) {
  if (!answer.n_1_1)
    return answer.worst.length ? setsTable(answer, answer.worst) : empty("No dangerous outages were found.");
  if (!answer.n_1_1.length)
    return empty("With these branches out, no further single outage is known to cause a large blackout.");
  return table(
    [
      { title: "One more outage", wraps: true, cell: (outage) => outage.event },
      { title: "Equipment", cell: (outage) => outage.name },
      { title: "Lost, MW", numeric: true, cell: (outage) => number(outage.lost_mw) },
      {
        title: "Risk, kW",
        numeric: true,
        cell: (outage) => setRisk({ members: [outage.member], risk_kw: outage.risk_kw }, answer),
      },
    ],
    answer.n_1_1.slice(0, LISTED_THREATS),
  );
}

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function whatIfView({ data, query }, study) {
  const canCorrelate = study.method !== "mc";
  const correlation = h("input", { type: "range", min: 0, max: 1, step: 0.01, value: 0 });
  const length = h("input", { type: "number", min: 0, step: "any" });
  const [givenOut, scale] = [
    h("input", { size: 10, placeholder: "96, g3", value: query.get("given_out") ?? "" }),
    h("input", { size: 14, placeholder: "area=2:10" }),
  ];
  const [eventRate, typicalRates] = [
    h("input", { size: 14, placeholder: "bus=0.01" }),
    h("input", { type: "checkbox" }),
  ];
  const [reading, measureName, status] = [
    h("output", {}, correlation.value),
    h("span", { class: "note" }),
    h("div", { class: "status" }),
  ];
  const [tiles, sets, basis] = [h("div", { class: "tiles span-12" }), h("div", { class: "scrolls long" }), h("div")];
  const [curves, bands, ranking] = [new Chart(), new Chart(), new Chart()];
  const kinds = h("div", { class: "panels span-12" });
  const results = panels(
    tiles,
    panel("Risk against correlation", 4, curves),
    panel("Risk by blackout size", 4, bands),
    panel("Most sensitive branches", 4, ranking),
    panel("Greatest threats", 8, sets),
    panel("What this rests on", 4, basis),
    kinds,
  );
  const load = latestOnly((error) => {
    results.hidden = true;
    patch(status, failure(error));
  });
  /** @type {PointReport | undefined} */
  let shown;
  let version = "";

  /** @param {PointReport} point */
  const question = async (point) => {
    const {
      shape: { layout },
      extent,
    } = await data.grid();
    measureName.textContent = LENGTH_MEASURES[layout];
    length.value ||= String(Number(((extent * (layout === "geographic" ? KM_PER_DEGREE : 1)) / 10).toPrecision(1)));
    // The first of each list is answered in full, and the others make the curves.
    const correlated = canCorrelate && {
      correlation: [...new Set([correlation.valueAsNumber, ...CURVE_CORRELATIONS])].join(),
      correlation_length: [...new Set([1, 0.5, 2].map((factor) => factor * length.valueAsNumber))].join(),
      layout: layout === "computed",
    };
    /** @type {StudyReport} */
    const report = await get(`${data.path}/risk`, {
      point: point.index,
      given_out: givenOut.value.trim(),
      scale: scale.value.trim(),
      event_rate: eventRate.value.trim(),
      typical_rates: typicalRates.checked,
      ...correlated,
    });
    const warnings = report.what_if?.warnings ?? [];
    return { answer: report.points[0], warnings, lengthSymbol: layout === "geographic" ? "km" : "" };
  };

  const ask = () => {
    const point = shown;
    if (!point) return;
    results.ariaBusy = "true";
    load(question(point), ({ answer, warnings, lengthSymbol }) => {
      [results.hidden, results.ariaBusy] = [false, "false"];
      patch(status, ...warnings.map((warning) => notice("warning", sentence(warning))));
      const ratio = point.risk_kw && answer.risk_kw !== null ? `× ${number(answer.risk_kw / point.risk_kw)}` : "–";
      patch(
        tiles,
        riskTile(point, "Risk as studied"),
        riskTile(answer, "Risk as assumed"),
        tile("Change", ratio, "assumed over studied"),
      );
      patch(kinds, hasKinds(answer) && panel("Risk by kind of event", 12, kindsTable(answer)));
      const threatCount = answer.n_1_1?.length ?? 0;
      patch(
        sets,
        threats(answer),
        threatCount > LISTED_THREATS && note(`These are the largest ${LISTED_THREATS} of ${number(threatCount)}.`),
      );
      patch(basis, bullets(answer.rests_on ?? []));
      curves.draw(() => correlationFigure(answer, lengthSymbol));
      bands.draw(() => bandsBesideFigure(point, answer));
      ranking.draw(() => sensitivityFigure(answer));
    });
  };
  correlation.oninput = () => (reading.value = correlation.value);

  const toolbar = h(
    "div",
    { class: "toolbar", onchange: ask },
    ...(canCorrelate ? [field("Correlation ρ₀", correlation), reading, field("Length L", length), measureName] : []),
    field("Out now", givenOut),
    field("Scale probabilities", scale),
    hasEvents(study) && field("Event rates", eventRate),
    check("Typical branch rates", typicalRates),
  );
  const about = note(
    canCorrelate && "Branches a distance d apart fail with correlation ρ₀ · exp(−d / L). ",
    "A scale is written 96,23:0.5, area=2:10 or all:3.",
    hasEvents(study) &&
      " An event goes by its name or its number, as e12, and a family is scaled by kind=bus:2. " +
        "Event rates are hours a year, as bus=0.01,list=0.1.",
  );
  return {
    element: h("div", { class: "stack" }, panels(panel("Assumptions", 12, toolbar, about, status)), results),
    update(_, point) {
      // An answer sums over every set, which is too much to ask again at each live update.
      const wanted = `${point.index} ${point.state} ${point.total_load_mw}`;
      shown = point;
      if (wanted !== version) ask();
      version = wanted;
    },
  };
}
