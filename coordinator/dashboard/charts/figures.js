// The charts of outage risk. Each function gives a figure, or the reason why there is none.

import { certainty, orderName } from "../ui/findings.js";
import { bandName, number, shortName } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import { axis, logAxis, plain } from "./chart.js";

const RANKED_BRANCHES = 10;
const LONGEST_LABEL = 42;
const CURVE_NAMES = { rc: "Random Chemistry", mc: "Monte Carlo", sample: "Sampling" };

/** @typedef {import("plotly.js").Data} Trace */

/** @param {PointReport} point */
function nothingFound(point) {
  if (point.state === "failed") return "This point failed.";
  return point.state === "running" ? "No large blackout has been found yet." : "No large blackout was found.";
}

/**
 * The largest blackouts are always the strongest colour, whichever bands a study has.
 * @param {Band[]} bands
 * @param {number} at
 */
export function bandColour(bands, at) {
  const step = 5 - (bands.length - 1 - at);
  return colour(step > 0 ? `ramp-${step}` : "branch");
}

/**
 * @param {number[]} x
 * @param {number[]} y
 * @param {string} name
 * @param {Partial<import("plotly.js").ScatterLine>} line
 * @returns {Trace}
 */
export function curve(x, y, name, line) {
  const text = x.map((value, at) => `${number(value)}: ${number(y[at])}`);
  return {
    x,
    y,
    text,
    name: plain(name),
    mode: x.length > 1 ? "lines" : "markers",
    line: { width: 2, ...line },
    hoverinfo: "text",
  };
}

/**
 * The range goes by the last intervals, since the first are so wide that they would flatten the rest.
 * @param {PointReport[]} points
 */
function convergenceRange(points) {
  const ends_kw = points.flatMap((point) => point.convergence[0]?.steps.at(-1)?.risk_interval_kw ?? point.risk_kw ?? 0);
  const [low_kw, high_kw] = [Math.min(...ends_kw), Math.max(...ends_kw)];
  const margin_kw = Math.min(0.6 * high_kw, Math.max(0.1 * high_kw, 8 * (high_kw - low_kw)));
  return high_kw > 0 ? [Math.max(0, low_kw - margin_kw), high_kw + margin_kw] : undefined;
}

/**
 * @param {PointReport} point
 * @param {{name: string, point: PointReport}} [other] The same point in another study.
 * @returns {Figure | string}
 */
export function convergenceFigure(point, other) {
  const sides = [{ name: "", point }, ...(other ? [other] : [])];
  const steps = sides.flatMap((side) => side.point.convergence.flatMap((convergence) => convergence.steps));
  if (!steps.length)
    return point.state === "running" ? "A curve appears once sampling begins." : "No samples were drawn.";
  const counts = steps.map((step) => step.simulations);
  const traces = sides.flatMap(({ name, point: sidePoint }, nth) => {
    const [tone, whose] = [series(nth), name && `: ${name}`];
    const [estimates] = sidePoint.convergence;
    if (!estimates) {
      const level = [sidePoint.risk_kw ?? 0, sidePoint.risk_kw ?? 0];
      return [
        curve([Math.min(...counts), Math.max(...counts)], level, `Census (${certainty(sidePoint)})${whose}`, {
          color: colour(tone),
          dash: "dash",
        }),
      ];
    }
    const x = estimates.steps.map((step) => step.simulations);
    const [lows, highs] = [0, 1].map((end) => estimates.steps.map((step) => step.risk_interval_kw[end]));
    /** @type {Trace} */
    const interval = {
      x: [...x, ...x.toReversed()],
      y: [...lows, ...highs.toReversed()],
      mode: "none",
      fill: "toself",
      fillcolor: colour(tone, 0.16),
      hoverinfo: "skip",
      showlegend: false,
    };
    return [
      interval,
      curve(
        x,
        estimates.steps.map((step) => step.risk_kw),
        CURVE_NAMES[estimates.method] + whose,
        { color: colour(tone) },
      ),
    ];
  });
  // Every interval goes under every line.
  traces.sort((a, b) => Number("fill" in b) - Number("fill" in a));
  return {
    traces,
    x: logAxis("Simulations", counts),
    y: axis("Risk, kW", { range: convergenceRange(sides.map((side) => side.point)) }),
    layout: { showlegend: true },
  };
}

/** @param {PointReport} point @returns {Figure | string} */
export function discoveryFigure(point) {
  const orders = point.orders.filter((order) => order.discovery.length > 0).slice(0, 3);
  if (!orders.length) return nothingFound(point);
  const mostFinds = Math.max(...orders.map((order) => order.discovery.at(-1)?.[0] ?? 1));
  const traces = orders.flatMap(({ k, discovery, estimated, basis }, nth) => {
    const [finds, color] = [discovery.map((step) => step[0]), colour(series(nth))];
    const source = { census: "exact", sample: "sampled", fit: "fitted", chao1: "at least", found: "at least" }[basis];
    return [
      curve(
        finds,
        discovery.map((step) => step[1]),
        `${orderName(k)}: ${source} ${number(estimated)}`,
        { color },
      ),
      {
        ...curve([1, mostFinds], [estimated, estimated], "", { color, dash: "dash", width: 1 }),
        showlegend: false,
      },
    ];
  });
  const counts = orders.flatMap((order) => [order.discovery[0][1], order.estimated]);
  return {
    traces,
    x: axis("Finds, repeats included"),
    y: logAxis("Distinct sets", counts),
    layout: { showlegend: true },
  };
}

/** @param {PointReport} point @returns {Figure | string} */
export function bandsFigure(point) {
  const { bands } = point;
  if (!bands.some((band) => band.risk_kw > 0)) return nothingFound(point);
  const y = bands.map((band) => band.risk_kw);
  const marker = { color: bands.map((_, at) => bandColour(bands, at)) };
  return {
    traces: [
      {
        type: "bar",
        x: bands.map(bandName),
        y,
        text: y.map(number),
        textposition: "outside",
        marker,
        hoverinfo: "skip",
      },
    ],
    x: axis("Share of the load lost", { type: "category" }),
    y: axis("Risk, kW", { range: [0, 1.15 * Math.max(...y)] }),
  };
}

/** @param {PointReport} point @returns {Figure | string} */
export function tailFigure(point) {
  if (!point.size_tail.length) return nothingFound(point);
  const [x, y] = [
    point.size_tail.map((tailPoint) => tailPoint.lost_mw),
    point.size_tail.map((tailPoint) => tailPoint.probability),
  ];
  return {
    traces: [curve(x, y, "", { color: colour(series(0)), shape: "vh" })],
    x: axis("Blackout size, MW"),
    y: logAxis("Chance of this size or more", y),
  };
}

/**
 * @param {{branch: number, value: number, name?: string | null, event?: string | null}[]} ranked
 * @param {string} title
 * @returns {Figure}
 */
export function rankingFigure(ranked, title) {
  const leading = ranked.slice(0, RANKED_BRANCHES);
  const hovertext = leading.map(
    ({ branch, name, event, value }) =>
      `${event ? `${plain(event)}<br>` : ""}${name ? `${plain(name)}<br>` : ""}Branch ${branch}: ${number(value)}`,
  );
  const labels = leading.map(({ branch, name, event }) => event ?? shortName(name ?? `Branch ${branch}`));
  const places = [...leading.keys()];
  return {
    traces: [
      {
        type: "bar",
        orientation: "h",
        x: leading.map((entry) => entry.value),
        y: places,
        customdata: leading.map((entry) => entry.branch),
        hovertext,
        hoverinfo: "text",
        marker: { color: colour(series(0)) },
      },
    ],
    x: axis(title, { nticks: 3, tickangle: 0 }),
    y: {
      autorange: "reversed",
      showgrid: false,
      tickvals: places,
      ticktext: labels.map(
        (label) => `${plain(label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label)} `,
      ),
      tickfont: { size: 10 },
    },
  };
}

/** @param {PointReport} point @returns {Figure | string} */
export function sensitivityFigure(point) {
  if (!point.sensitivities.length) return nothingFound(point);
  return rankingFigure(
    point.sensitivities.map((sensitivity) => ({ ...sensitivity, value: sensitivity.kw })),
    "Sensitivity, kW",
  );
}

/** @param {PointReport} point @returns {Figure | string} */
export function sensitivitySpreadFigure(point) {
  if (!point.sensitivities.length) return nothingFound(point);
  const x = point.sensitivities.map((sensitivity) => sensitivity.kw);
  const y = x.map((_, rank) => rank + 1);
  return {
    traces: [curve(x, y, "", { color: colour(series(0)), shape: "hv" })],
    x: logAxis("Sensitivity, kW", x),
    y: logAxis("Branches with this or more", y),
  };
}
