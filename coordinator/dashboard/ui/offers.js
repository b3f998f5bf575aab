// What a redispatch offers for one point, for the dashboard and the report alike.

import { h } from "./dom.js";
import { counted, dollars, number, quantity, recurrence, sentence } from "./format.js";
import { moveColumns } from "./moves.js";
import { badge, bullets, note, table } from "./widgets.js";

/** @param {Advice} advice @param {Offer} offer */
function price({ has_costs }, { extra_cost_per_hour: cost, moved_mw }) {
  return has_costs ? `${dollars(cost)}/h` : quantity(moved_mw, "MW moved");
}

/** @param {Advice} advice */
function offersTable(advice) {
  const chosen = advice.offers[advice.chosen];
  /** @param {Offer} offer */
  const step = (offer) =>
    h(
      "span",
      { "aria-current": offer === chosen && "true" },
      offer.moves.length ? counted(offer.moves.length, "unit") : "none",
      " ",
      offer === chosen && badge(advice.has_goal ? "chosen" : "suggested"),
    );
  return table(
    [
      { title: "Move", cell: step },
      { title: "MW", numeric: true, minor: true, cell: (offer) => number(Math.round(offer.moved_mw)) },
      { title: "Extra cost", numeric: true, cell: (offer) => price(advice, offer) },
      {
        title: advice.has_variants ? "Mean risk, kW" : "Risk, kW",
        numeric: true,
        cell: (offer) => number(offer.risk_kw),
      },
      {
        title: "A large blackout",
        cell: ({ large_blackouts_per_year: times }) => (times === 0 ? "none found" : times && recurrence(times)) || "–",
      },
      { title: "$ a MWh saved", numeric: true, minor: true, cell: (offer) => number(offer.cost_per_mwh_avoided) },
    ],
    advice.offers,
  );
}

/**
 * The chosen moves stand open, and the others are a click away.
 * @param {Advice} advice
 * @returns {Child[]}
 */
export function adviceParts(advice) {
  /** @param {Offer} offer @param {number} at */
  const moves = (offer, at) =>
    offer.moves.length > 0 &&
    h(
      "details",
      { open: at === advice.chosen, class: "offer" },
      h(
        "summary",
        {},
        `The ${counted(offer.moves.length, "move")} for ${price(advice, offer)}, to ${quantity(offer.risk_kw, "kW")}`,
      ),
      table(moveColumns(), offer.moves),
    );
  const all = advice.offers.map(moves);
  return [
    offersTable(advice),
    note(
      "Each row is a whole dispatch, not a step on top of the row above, and its outages were counted afresh. ",
      !advice.has_goal &&
        "The suggestion is the cheapest that halves the risk, or a smaller step if that is too dear. ",
      advice.has_costs && "A row beats moving nothing where lost load costs more than its price for a MWh saved.",
    ),
    advice.notes.length > 0 && bullets(advice.notes.map(sentence)),
    all[advice.chosen],
    ...all.filter((_, at) => at !== advice.chosen),
  ];
}
