// Risk by hour or load level, with the map following the chosen point.

import { axis, Chart, plain, pointTicks } from "../charts/chart.js";
import { bandColour } from "../charts/figures.js";
import { download } from "../data/api.js";
import { Explorer } from "../map/explorer.js";
import { conditionPanels } from "../ui/conditions.js";
import { h, patch } from "../ui/dom.js";
import { certainty, dayTiles, pointTiles, riskText } from "../ui/findings.js";
import { bandName, quantity, studyName } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import { attempt, button, field, panel, panels } from "../ui/widgets.js";

/**
 * Stacked by size band, with the chosen point shaded.
 * @param {StudyReport} study
 * @param {number} chosen
 * @returns {Figure | string}
 */
export function pointsFigure({ points }, chosen) {
  if (!points.some((point) => point.risk_kw)) return "No point has shown any risk.";
  const indices = points.map((point) => point.index);
  const bands = points.find((point) => point.bands.length)?.bands ?? [];
  const hovertext = points.map(
    (point) =>
      `${plain(point.label)}: ${point.state === "failed" ? "failed" : `${riskText(point)}, ${certainty(point)}`}`,
  );
  const common = { x: indices, customdata: indices, hoverinfo: /** @type {const} */ ("text") };
  /** @type {import("plotly.js").Data[]} */
  const traces = bands.map((band, at) => ({
    ...common,
    type: "bar",
    name: bandName(band),
    marker: { color: bandColour(bands, at) },
    y: points.map((point) => point.bands[at]?.risk_kw ?? 0),
    hovertext: points.map((point) => `${bandName(band)}: ${quantity(point.bands[at]?.risk_kw ?? 0, "kW")}`),
  }));
  /** @param {number} end */
  const error_kw = (end) =>
    points.map((point) => Math.abs((point.risk_interval_kw?.[end] ?? 0) - (point.risk_kw ?? 0)));
  const hasIntervals = error_kw(1).some((kw) => kw > 0);
  traces.push({
    ...common,
    mode: "markers",
    showlegend: false,
    hovertext,
    y: points.map((point) => point.risk_kw ?? 0),
    marker: { color: colour(series(0), bands.length ? 0 : 1), size: 8 },
    error_y: {
      type: "data",
      symmetric: false,
      array: error_kw(1),
      arrayminus: error_kw(0),
      visible: hasIntervals,
      color: colour("muted"),
      thickness: 1,
      width: 2,
    },
  });
  const varied = points.flatMap(({ index, forecast }) => (forecast ? [{ index, ...forecast }] : []));
  if (varied.length) {
    const [x, line] = [varied.map((point) => point.index), { color: colour("muted"), width: 1 }];
    const quiet = { x, mode: /** @type {const} */ ("lines"), hoverinfo: /** @type {const} */ ("skip") };
    traces.push(
      { ...quiet, y: varied.map((point) => point.p10_kw), line: { width: 0 }, showlegend: false },
      {
        ...quiet,
        y: varied.map((point) => point.p90_kw),
        name: "80% of variants",
        line: { width: 0 },
        fill: "tonexty",
        fillcolor: colour("muted", 0.22),
      },
      { ...quiet, y: varied.map((point) => point.mean_kw), name: "their mean", line },
    );
  }
  const failed = points.filter((point) => point.state === "failed").map((point) => point.index);
  if (failed.length)
    traces.push({
      x: failed,
      y: failed.map(() => 0),
      name: "failed",
      mode: "markers",
      cliponaxis: false,
      hoverinfo: "skip",
      marker: { color: colour("danger"), size: 10, symbol: "x" },
    });
  const isProfile = points[0].hour !== null && !points[0].hidden_failure;
  return {
    traces,
    x: axis(isProfile ? "Hour" : "Operating point", {
      range: [-0.6, points.length - 0.4],
      showgrid: false,
      ...pointTicks(points.map((point) => (isProfile ? (point.hour ?? "") : point.label))),
    }),
    y: axis("Risk, kW", { rangemode: "tozero" }),
    layout: {
      barmode: "stack",
      hovermode: "x",
      showlegend: bands.length > 0,
      shapes: [
        {
          type: "rect",
          layer: "below",
          yref: "paper",
          x0: chosen - 0.5,
          x1: chosen + 0.5,
          y0: 0,
          y1: 1,
          fillcolor: colour("accent", 0.16),
          line: { width: 0 },
        },
      ],
    },
  };
}

/** @param {ViewContext} context @param {StudyReport} first @returns {View} */
export function pointsView({ data, choosePoint }, first) {
  const [tiles, chart] = [h("div", { class: "tiles span-12" }), new Chart(choosePoint)];
  const explorer = new Explorer(data, first.method === "hidden-failure" ? "relays" : "outages");
  const [slider, chosen] = [h("input", { type: "range", min: 0 }), h("output")];
  slider.oninput = () => choosePoint(slider.valueAsNumber);
  const scrubber = h("div", { class: "toolbar scrubber" }, field("Point on the map", slider), chosen);
  const [status, conditions] = [h("div", { class: "status" }), h("div", { class: "panels span-12" })];
  /** @param {string} name @param {string} path @param {Query} query */
  const save = (name, path, query) => attempt(status, () => download(`${studyName(first)}${name}`, path, query));
  const downloads = h(
    "div",
    { class: "toolbar" },
    button("Download CSV", () => save(".csv", data.path, { format: "csv" })),
    button("Download this point's case", () =>
      save(` ${chosen.value}.m`, `${data.path}/case`, { point: slider.value }),
    ),
  );
  const title =
    first.method === "hidden-failure" ? "Loss at each point" : "Risk by blackout size, as a share of the load";
  return {
    element: panels(
      tiles,
      panel(title, 5, chart, scrubber, downloads, status),
      panel("Grid", 7, explorer.element),
      conditions,
    ),
    update(study, point) {
      patch(tiles, ...[...dayTiles(study), ...pointTiles(point)].filter(Boolean).slice(0, 5));
      slider.max = String(study.points.length - 1);
      slider.valueAsNumber = point.index;
      slider.ariaValueText = chosen.value = point.label;
      chart.draw(() => pointsFigure(study, point.index));
      patch(conditions, ...conditionPanels(point));
      explorer.update(point);
    },
  };
}
