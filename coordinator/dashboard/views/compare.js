// This study beside another, hour by hour.

import { axis, Chart, plain, pointTicks } from "../charts/chart.js";
import { get } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { moment, number, quantity, setName, studyName } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import {
  bullets,
  empty,
  failure,
  field,
  latestOnly,
  note,
  notice,
  options,
  panel,
  panels,
  table,
  tile,
} from "../ui/widgets.js";

const LISTED = 20;

/** @param {number | null} first @param {number | null} second */
function change(first, second) {
  return `${number(first)} → ${number(second)}`;
}

/** @param {string} label @param {number | null} first @param {number | null} second */
function totalTile(label, first, second) {
  if (first === null || second === null) return false;
  return tile(label, `${second > first ? "+" : ""}${number(second - first)}`, change(first, second));
}

/** @param {Comparison[]} comparisons */
function pointsTable(comparisons) {
  /** @param {Comparison} pair */
  const label = ({ first, second }) =>
    first.label === second.label ? first.label : `${first.label} → ${second.label}`;
  return table(
    [
      { title: "Point", cell: label },
      { title: "Risk, kW", numeric: true, cell: ({ first, second }) => change(first.risk_kw, second.risk_kw) },
      {
        title: "Cost, $/h",
        numeric: true,
        cell: ({ first, second }) => change(first.cost_per_hour, second.cost_per_hour),
      },
      { title: "Pairs stay", numeric: true, minor: true, cell: (pair) => number(pair.stayed) },
      { title: "Appear", numeric: true, cell: (pair) => number(pair.appeared) },
      { title: "Go", numeric: true, cell: (pair) => number(pair.went) },
    ],
    comparisons,
  );
}

/** @param {Comparison["sets"]} sets */
function changedTable(sets) {
  return table(
    [
      { title: "Outages", wraps: true, cell: (set) => setName(set) + (set.by_second_rows ? " there" : "") },
      { title: "Equipment", cell: (set) => h("div", {}, ...set.names.map((name) => h("div", {}, name))) },
      { title: "Lost, MW", numeric: true, cell: (set) => change(set.first_lost_mw, set.second_lost_mw) },
    ],
    sets.slice(0, LISTED),
  );
}

/** @param {Comparison[]} comparisons @returns {Figure} */
function besideFigure(comparisons) {
  /** @param {"first" | "second"} side @param {string} name @param {number} nth @returns {import("plotly.js").Data} */
  const bars = (side, name, nth) => ({
    type: "bar",
    name,
    x: [...comparisons.keys()],
    y: comparisons.map((pair) => pair[side].risk_kw),
    hovertext: comparisons.map((pair) => `${plain(pair[side].label)}: ${quantity(pair[side].risk_kw, "kW")}`),
    hoverinfo: "text",
    marker: { color: colour(series(nth)) },
  });
  return {
    traces: [bars("first", "This study", 0), bars("second", "The other", 1)],
    x: { showgrid: false, ...pointTicks(comparisons.map((pair) => pair.first.label)) },
    y: axis("Risk, kW", { rangemode: "tozero" }),
    layout: { showlegend: true },
  };
}

/** @param {CompareReport} report @returns {Child[]} */
function results({ comparisons, totals, left_out }) {
  const [{ first, second, sets, only_in_first, only_in_second }] = comparisons;
  const changed = sets.filter((set) => set.first_lost_mw === null || set.second_lost_mw === null);
  const unmatched = [
    ...only_in_first.map(({ element, name }) => `Only here: ${element}, ${name}`),
    ...only_in_second.map(({ element, name }) => `Only there: ${element}, ${name}`),
    ...left_out.map((label) => `Not compared: ${label}`),
  ];
  const models = `This study is in ${first.model.toUpperCase()} and the other in ${second.model.toUpperCase()}`;
  return [
    first.model !== second.model &&
      h("div", { class: "span-12" }, notice("warning", `${models}, so some of the difference is the model's.`)),
    totals &&
      h(
        "div",
        { class: "tiles span-12" },
        totalTile("Expected loss, kWh", totals[0].expected_energy_lost_kwh, totals[1].expected_energy_lost_kwh),
        totalTile("Cost, $", totals[0].cost, totals[1].cost),
        totalTile("Shed, MWh", totals[0].shed_mwh, totals[1].shed_mwh),
      ),
    panel("From this study to the other", 12, pointsTable(comparisons)),
    changed.length > 0 && panel("The largest sets that appear or go", 12, changedTable(changed)),
    unmatched.length > 0 && panel("Without a match", 12, bullets(unmatched)),
  ];
}

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function compareView({ data }, study) {
  const [chooser, shown] = [h("select"), h("div", { class: "panels span-12" })];
  const chart = new Chart();
  const beside = panel("Risk side by side", 12, chart);
  beside.hidden = true;
  const load = latestOnly((error) => {
    beside.hidden = true;
    patch(shown, panel("Not compared", 12, failure(error)));
  });
  /** @param {CompareReport | null} report */
  const show = (report) => {
    beside.hidden = !report || report.comparisons.length < 2;
    chart.draw(() => besideFigure(report?.comparisons ?? []));
    patch(shown, ...(report ? results(report) : []));
  };
  const compare = () =>
    load(chooser.value ? get(`${data.path}/compare`, { other: chooser.value }) : Promise.resolve(null), show);
  chooser.onchange = compare;
  load(get("studies"), (/** @type {StudyPage} */ { studies }) => {
    const others = studies.filter(({ id, state, method, purpose }) => {
      return id !== study.id && state !== "failed" && method !== "hidden-failure" && purpose === "risk";
    });
    /** @param {StudySummary} other */
    const label = (other) => {
      const isShared = others.some((third) => third !== other && studyName(third) === studyName(other));
      return studyName(other) + (isShared ? `, ${moment(other.created_at)} (${other.id.slice(0, 8)})` : "");
    };
    chooser.replaceChildren(
      ...options([["", "Choose a study"]]),
      ...options(others.map((other) => [other.id, label(other)])),
    );
    if (!others.length) patch(shown, panel("Not compared", 12, empty("There is no other study yet.")));
  });
  const toolbar = h("div", { class: "toolbar" }, field("Other study", chooser));
  const meaning = note("Equipment is matched by its id, name or buses, and points by their hour or load level.");
  let state = study.state;
  return {
    element: panels(panel("Compare", 12, toolbar, meaning), beside, shown),
    update(latest) {
      if (latest.state !== state && chooser.value) compare();
      state = latest.state;
    },
  };
}
