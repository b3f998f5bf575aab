// The influence graph over the grid, and the branches whose upgrade would shorten cascades most.

import { axis, Chart, logAxis } from "../charts/chart.js";
import { curve } from "../charts/figures.js";
import { download } from "../data/api.js";
import { Explorer } from "../map/explorer.js";
import { branchButton } from "../map/inspector.js";
import { h, patch } from "../ui/dom.js";
import { counted, number } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import { attempt, button, empty, failure, latestOnly, note, panel, panels, table, tile } from "../ui/widgets.js";

const LISTED_BRANCHES = 50;

/** @param {InfluenceReport} influence @returns {Figure} */
function lengthsFigure({ size_distribution: sizes }) {
  /** @param {"real" | "synthetic"} kind */
  const atLeast = (kind) => {
    const seen = sizes.filter((size) => size[kind] > 0);
    return [
      seen.map((size) => size.outages),
      seen.map((_, at) => seen.slice(at).reduce((sum, size) => sum + size[kind], 0)),
    ];
  };
  const [real, synthetic] = [atLeast("real"), atLeast("synthetic")];
  return {
    traces: [
      curve(real[0], real[1], "Simulated", { color: colour(series(0)) }),
      curve(synthetic[0], synthetic[1], "Drawn from the graph", { color: colour(series(1)), dash: "dash" }),
    ],
    x: axis("Outages in a cascade"),
    y: logAxis("Cascades this long or longer", [...real[1], ...synthetic[1]]),
    layout: { showlegend: true },
  };
}

/** @param {InfluenceReport} influence */
function influenceTiles({ cascades, lambda_0, lambda_1plus, edge_count, edges, rests_on }) {
  return [
    tile("Cascades", number(cascades), `from ${rests_on[0]}`),
    tile("Propagation at first", number(lambda_0), "λ₀: trips for each initiating outage"),
    tile("Propagation later", number(lambda_1plus), "λ₁₊: trips for each earlier trip"),
    tile(
      "Influences",
      number(edge_count),
      edges.length < edge_count ? `the map shows the strongest ${number(edges.length)}` : "all are on the map",
    ),
  ];
}

/** @param {ViewContext} context @returns {View} */
export function influenceView({ data }) {
  const [explorer, lengths] = [new Explorer(data, "influence"), new Chart()];
  const [tiles, ranking, status] = [
    h("div", { class: "tiles span-12" }),
    h("div", { class: "scrolls short" }),
    h("div", { class: "status" }),
  ];
  const exports = h("div", { class: "row" });
  const load = latestOnly((error) => patch(status, failure(error)));
  const map = panel("Influence graph over the grid", 8, explorer.element);
  map.classList.add("two-rows");

  /** @param {PointReport} point @param {InfluenceReport | null} influence */
  const show = (point, influence) => {
    const missing = point.cascades
      ? "No pair of outages trips anything at this point."
      : "This needs a finished census of pairs.";
    /** @param {string} label @param {string} format */
    const exporter = (label, format) =>
      button(label, () =>
        attempt(status, () =>
          download(`influence.${format}`, `${data.path}/influence`, { point: point.index, format }),
        ),
      );
    patch(status, ...(influence?.rests_on.slice(1) ?? []).map((text) => note(text)));
    patch(tiles, ...(influence ? influenceTiles(influence) : []));
    patch(
      exports,
      ...(influence
        ? [
            exporter("Download CSV", "csv"),
            exporter("GraphML", "graphml"),
            note(counted(influence.critical.length, "branch", "branches"), " ranked"),
          ]
        : []),
    );
    patch(
      ranking,
      !influence
        ? empty(missing)
        : table(
            [
              { title: "Branch", cell: (critical) => branchButton(critical.branch, explorer) },
              { title: "Buses", cell: (critical) => critical.name },
              {
                title: h(
                  "abbr",
                  { title: "The fall in expected outages if the branch's chance of tripping is halved" },
                  "α",
                ),
                numeric: true,
                cell: (critical) => number(critical.alpha),
              },
            ],
            influence.critical.slice(0, LISTED_BRANCHES),
          ),
    );
    lengths.draw(() => (influence ? lengthsFigure(influence) : missing));
  };

  return {
    element: panels(
      tiles,
      map,
      panel("Most critical branches", 4, status, ranking, exports),
      panel("Length of cascades", 4, lengths),
    ),
    update(_, point) {
      explorer.update(point);
      load(data.influence(point), (influence) => show(point, influence));
    },
  };
}
