// The report's later pages, which are for an engineer.

import { Chart } from "../charts/chart.js";
import { bandsFigure, convergenceFigure, sensitivityFigure, tailFigure } from "../charts/figures.js";
import { baseLayers, pairLayer, relayLayers, sensitivityLayers } from "../map/layers.js";
import { GridMap } from "../map/map.js";
import { conditionPanels } from "../ui/conditions.js";
import { eventSensitivitiesTable, eventsTable, hasKinds, kindsTable } from "../ui/events.js";
import { arePairsExact, ordersTable, setsTable } from "../ui/findings.js";
import { number } from "../ui/format.js";
import { note, panel } from "../ui/widgets.js";
import { likeliestPaths, relaysFigure, sizesFigure } from "../views/hidden.js";
import { grid, point, stored, study } from "./stored.js";

const LISTED_SENSITIVITIES = 5;

/**
 * @param {string} title
 * @param {number} columns
 * @param {() => Figure | string} describe
 * @param {string} meaning
 */
export function chartPanel(title, columns, describe, meaning) {
  const chart = new Chart();
  chart.draw(describe);
  return panel(title, columns, chart, note(meaning));
}

export function mapPanel() {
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
export function outageSections() {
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
    point.sensitivities.length > 0 &&
      chartPanel(
        "Most sensitive branches",
        12,
        () => sensitivityFigure(point),
        "Making these branches fail less often lowers the risk most, and taking one out for work raises it most.",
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
export function hiddenSections() {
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
      () => relaysFigure(point, grid),
      "Testing or replacing these relays lowers the loss most.",
    ),
    panel("Likeliest paths to a large blackout", 12, ...likeliestPaths(point, grid)),
  ];
}
