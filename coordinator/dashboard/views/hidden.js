// The distributions of a hidden-failure study, with its riskiest relays and likeliest paths.

import { Chart, logAxis } from "../charts/chart.js";
import { curve, rankingFigure } from "../charts/figures.js";
import { Explorer } from "../map/explorer.js";
import { h, patch } from "../ui/dom.js";
import { pointTiles } from "../ui/findings.js";
import { number, reason } from "../ui/format.js";
import { colour, series } from "../ui/theme.js";
import { empty, latestOnly, note, panel, panels, table } from "../ui/widgets.js";

const MOST_CURVES = 6;
const LISTED_PATHS = 12;
const NO_BLACKOUTS = "No sample has lost any load.";

/**
 * The chosen point, drawn heavier, among others spread evenly over the sweep.
 * @param {StudyReport} study
 * @param {PointReport} chosen
 * @param {"density_per_mw" | "exceedance_probability"} measure
 * @returns {Figure | string}
 */
export function sizesFigure({ points }, chosen, measure) {
  const every = Math.ceil(points.length / (points.length > MOST_CURVES ? MOST_CURVES - 1 : MOST_CURVES));
  const curves = points
    .filter((point) => point === chosen || point.index % every === 0)
    .flatMap((point) => {
      const bins = point.hidden_failure?.size_distribution ?? [];
      const x = bins.map((bin) => (measure === "density_per_mw" ? bin.size_mw : bin.from_mw));
      return bins.length ? [{ point, x, y: bins.map((bin) => bin[measure]) }] : [];
    });
  if (!curves.length) return NO_BLACKOUTS;
  return {
    traces: curves.map(({ point, x, y }, nth) =>
      curve(x, y, point.label, { color: colour(series(nth)), width: point === chosen ? 2.6 : 1.2 }),
    ),
    x: logAxis(
      "Blackout size, MW",
      curves.flatMap((drawn) => drawn.x),
    ),
    y: logAxis(
      measure === "density_per_mw" ? "Probability per MW" : "Chance of this size or more",
      curves.flatMap((drawn) => drawn.y),
    ),
    layout: { showlegend: points.length > 1 },
  };
}

/** @param {PointReport} point @param {import("../data/grid.js").Grid} grid @returns {Figure | string} */
export function relaysFigure(point, grid) {
  const relays = point.hidden_failure?.riskiest_relays ?? [];
  if (!relays.length) return "No wrong trip has led to a blackout.";
  return rankingFigure(
    relays.map(({ branch, risk_kw }) => ({ branch, name: grid.branchName(branch), value: risk_kw })),
    "Loss with its wrong trip, kW",
  );
}

/** @param {PointReport} point @param {import("../data/grid.js").Grid} grid @returns {Child[]} */
export function likeliestPaths(point, grid) {
  const paths = point.hidden_failure?.likeliest_paths.slice(0, LISTED_PATHS) ?? [];
  if (!paths.length) return [empty("No sample has ended in a large blackout.")];
  /** @param {(typeof paths)[number]} path */
  const trips = ({ branches, wrong_trips }) =>
    branches.flatMap((branch, at) => [
      at > 0 && " → ",
      h(wrong_trips.includes(branch) ? "mark" : "span", {}, `${grid.shortName(branch)} [${branch}]`),
    ]);
  return [
    table(
      [
        { title: "Branches, as they trip", cell: (path) => h("span", {}, ...trips(path)) },
        { title: "Lost, MW", numeric: true, cell: (path) => number(path.lost_mw) },
        { title: "Probability", numeric: true, cell: (path) => number(path.probability) },
      ],
      paths,
    ),
    note(
      h("mark", {}, "Marked"),
      " relays tripped wrongly. Each probability is exact, but a likelier path may not have been sampled.",
    ),
  ];
}

/** @param {ViewContext} context @returns {View} */
export function hiddenView({ data }) {
  const [tiles, paths, explorer] = [h("div", { class: "tiles span-12" }), h("div"), new Explorer(data, "relays")];
  const [density, exceedance, relays] = [new Chart(), new Chart(), new Chart((branch) => explorer.select(branch))];
  const load = latestOnly((error) => relays.draw(() => reason(error)));
  return {
    element: panels(
      tiles,
      panel("Distribution of blackout sizes", 4, density),
      panel("Tail of blackout sizes", 4, exceedance),
      panel("Riskiest relays", 4, relays),
      panel("Grid", 7, explorer.element),
      panel("Likeliest paths to a large blackout", 5, paths),
    ),
    update(study, point) {
      patch(tiles, ...pointTiles(point));
      density.draw(() => sizesFigure(study, point, "density_per_mw"));
      exceedance.draw(() => sizesFigure(study, point, "exceedance_probability"));
      load(data.grid(), (grid) => {
        relays.draw(() => relaysFigure(point, grid));
        patch(paths, ...likeliestPaths(point, grid));
      });
      explorer.update(point);
    },
  };
}
