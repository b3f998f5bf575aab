// A Plotly chart that follows its size and the theme.

import { h, patch } from "../ui/dom.js";
import { colour, theme } from "../ui/theme.js";
import { empty } from "../ui/widgets.js";

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 1 });

/**
 * Plotly reads tags in labels, so a name must pass through here.
 * @param {string} text
 */
export function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** @param {string} title @param {Figure["x"]} more @returns {Figure["x"]} */
export function axis(title, more = {}) {
  return { title: { text: title, standoff: 8, font: { size: 12 } }, ...more };
}

/**
 * Plotly's own ticks crowd a logarithmic axis with bare digits, so the range of `values` picks them.
 * @param {string} title
 * @param {number[]} values
 */
export function logAxis(title, values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const [low, high] = [
    logs.reduce((a, b) => Math.min(a, b), Infinity),
    logs.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  if (!(high - low > 0.7)) return axis(title, { type: "log", exponentformat: "e" });
  const [tickvals, multiples] = [/** @type {number[]} */ ([]), high - low > 2.3 ? [1] : [1, 2, 5]];
  for (let power = Math.floor(low); power <= Math.ceil(high); power += Math.ceil((high - low) / 7)) {
    tickvals.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  const ticktext = tickvals.map((value) => (value < 1e-3 ? value.toExponential(0) : COMPACT.format(value)));
  return axis(title, { type: "log", tickvals, ticktext });
}

/**
 * Upright ticks for marks at 0, 1, 2 and so on, since a slanted label ends under its neighbour's mark.
 * A timestamp gives its time, with its date below where that changes.
 * @param {string[]} labels
 * @returns {Figure["x"]}
 */
export function pointTicks(labels) {
  const times = labels.map((label) => /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d)/.exec(label));
  const characters = Math.max(...labels.map((label, at) => (times[at] ? 5 : Math.min(label.length, 12))));
  const isLong = new Set(times.map((time) => time?.[1])).size > 2;
  const most = Math.max(2, Math.floor(56 / (2 + (isLong ? 10 : characters))));
  const tickvals = [...labels.keys()].filter((at) => at % Math.ceil(labels.length / most) === 0);
  const ticktext = tickvals.map((at, nth) => {
    const time = times[at];
    if (!time) return labels[at].split(", ").map(plain).join("<br>");
    return time[1] === times[tickvals[nth - 1]]?.[1] ? time[2] : `${time[2]}<br>${time[1]}`;
  });
  return { tickvals, ticktext, tickangle: 0, ticks: "outside", tickcolor: colour("line") };
}

/** @param {Figure} figure @returns {Partial<import("plotly.js").Layout>} */
function layoutOf(figure) {
  const common = {
    gridcolor: colour("line", 0.6),
    linecolor: colour("line"),
    zeroline: false,
    separatethousands: true,
    exponentformat: /** @type {const} */ ("none"),
    automargin: true,
    fixedrange: true,
  };
  return {
    margin: { l: 8, r: 12, t: 8, b: 8 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("muted") },
    hoverlabel: { bgcolor: colour("surface"), bordercolor: colour("line"), font: { color: colour("text") } },
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...common, showline: true, showgrid: figure.x.type !== "category", ...figure.x },
    yaxis: { ...common, ...figure.y },
    ...figure.layout,
  };
}

/** @type {Promise<unknown> | undefined} */
let library;

/** Plotly is large, so only a page with a chart fetches it. The report has it built in. */
function loadPlotly() {
  library ??= new Promise((onload, onerror) =>
    document.head.append(h("script", { src: "assets/plotly.min.js", onload, onerror })),
  );
  library.catch(() => (library = undefined));
  return library;
}

export class Chart extends HTMLElement {
  #plot = h("div", { class: "plot" });
  #message = h("div");
  #resizes = new ResizeObserver(() => this.#render());
  /** @type {() => Figure | string} */
  #describe = () => "Loading…";
  #drawn = "";
  #onPick;

  /** @param {(value: number) => void} [onPick] Takes the `customdata` of a mark that is clicked. */
  constructor(onPick) {
    super();
    this.#onPick = onPick;
  }

  connectedCallback() {
    this.append(this.#plot, this.#message);
    this.#resizes.observe(this);
    theme.addEventListener("change", this.#render);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    theme.removeEventListener("change", this.#render);
    if (this.#drawn) Plotly.purge(this.#plot);
    this.#drawn = "";
  }

  /** @param {() => Figure | string} describe Gives the figure in the present colours, or why there is none. */
  draw(describe) {
    this.#describe = describe;
    this.#render();
  }

  #render = () => {
    const { clientWidth: width, clientHeight: height } = this;
    if (!width) return;
    if (!("Plotly" in globalThis)) {
      loadPlotly().then(this.#render, () => patch(this.#message, empty("The charts could not be loaded.")));
      return;
    }
    const figure = this.#describe();
    const wanted = JSON.stringify([figure, width, height, colour("text")]);
    if (wanted === this.#drawn) return;
    this.#drawn = wanted;
    const isMissing = typeof figure === "string";
    patch(this.#message, isMissing && empty(figure));
    if (isMissing) return Plotly.purge(this.#plot);
    void Plotly.react(
      this.#plot,
      figure.traces,
      { ...layoutOf(figure), width, height },
      { displayModeBar: false },
    ).then((plot) => {
      if (!this.#onPick || this.#drawn !== wanted) return;
      plot.removeAllListeners("plotly_click");
      plot.on("plotly_click", (event) => this.#onPick?.(Number(event.points[0].customdata)));
    });
  };
}

customElements.define("risk-chart", Chart);
