// Where a cascade lost its load, and why.

import { h } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { note, table } from "../ui/widgets.js";

const LISTED = 10;
const CAUSES = /** @type {const} */ ([
  ["opened_mw", "opened"],
  ["cut_off_mw", "cut off"],
  ["shed_mw", "shed"],
  ["undervoltage_mw", "shed for voltage"],
]);

/**
 * @template {Loss} Place
 * @param {string} title
 * @param {Place[]} losses
 * @param {(loss: Place) => string} name
 * @returns {Child[]}
 */
function largest(title, losses, name) {
  /** @param {Loss} loss */
  const causes = (loss) => CAUSES.flatMap(([key, cause]) => (loss[key] ? `${number(loss[key])} ${cause}` : []));
  return [
    table(
      [
        { title, cell: (loss) => h("div", {}, name(loss), h("small", {}, causes(loss).join(" · "))) },
        { title: "Lost, MW", numeric: true, cell: (loss) => number(loss.lost_mw) },
      ],
      losses.toSorted((a, b) => b.lost_mw - a.lost_mw).slice(0, LISTED),
    ),
    losses.length > LISTED && note(`These are the largest ${LISTED} of ${number(losses.length)}.`),
  ];
}

/** @param {import("../data/grid.js").Grid} grid @param {Replay} replay */
export function lossesSection(grid, { lost_by_area: areas, lost_by_bus: buses }) {
  const title = "Load lost in the end";
  return h(
    "section",
    { class: "scrolls losses", "aria-label": title },
    h("h4", {}, title),
    ...largest("Area", areas, ({ area, name }) => `${area} ${name ?? ""}`.trim()),
    ...largest("Bus", buses, ({ bus }) => grid.busName(grid.shape.bus_numbers.indexOf(bus))),
    note("Load is opened by the event itself, cut off in an island that goes dark, or shed to balance an island."),
  );
}
