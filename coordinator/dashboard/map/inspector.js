// What stands beside the map: the riskiest sets, or one branch with its partners.

import { h } from "../ui/dom.js";
import { counted, members, number, percent, quantity } from "../ui/format.js";
import { button, empty, note, table } from "../ui/widgets.js";
import { loading } from "./layers.js";

/** @typedef {{select(branch: number): void, play(outages: string[]): void}} Picks */

/**
 * @param {{branches: number[], units: number[], names?: string[]}} set
 * @param {Pick<Picks, "play">} picks
 */
export function playButton(set, picks) {
  const name = members(set).join(" + ");
  return button(name, () => picks.play(members(set)), {
    class: "link play",
    "aria-label": `Play ${name}`,
    title: set.names?.join("\n"),
  });
}

/** @param {number} branch @param {Pick<Picks, "select">} picks */
export function branchButton(branch, picks) {
  return button(String(branch), () => picks.select(branch), { class: "link", "aria-label": `Show branch ${branch}` });
}

/** @param {PointReport} point @param {Picks} picks @returns {Child[]} */
export function riskiestSets(point, picks) {
  if (!point.worst.length)
    return [empty(point.state === "running" ? "No malignancy has been found yet." : "No malignancy was found.")];
  return [
    table(
      [
        { title: "Outages", cell: (set) => playButton(set, picks) },
        { title: "Lost, MW", numeric: true, cell: (set) => number(set.lost_mw) },
        { title: "Risk, kW", numeric: true, cell: (set) => number(set.risk_kw) },
      ],
      point.worst,
    ),
    note("Click a set to play its cascade, or a branch to see its partners."),
  ];
}

/** @param {HiddenReport} hidden @param {Picks} picks */
export function riskiestRelays({ riskiest_relays: relays }, picks) {
  if (!relays.length) return empty("No wrong trip has led to a blackout.");
  return table(
    [
      { title: "Branch", cell: (relay) => branchButton(relay.branch, picks) },
      { title: "Loss, kW", numeric: true, cell: (relay) => number(relay.risk_kw) },
      { title: "Of all", numeric: true, cell: (relay) => percent(relay.share_of_risk) },
    ],
    relays,
  );
}

/** @param {[string, Child][]} rows */
function facts(rows) {
  return h(
    "dl",
    { class: "facts" },
    ...rows.flatMap(([term, value]) => (value ? [h("dt", {}, term), h("dd", {}, value)] : [])),
  );
}

/**
 * @param {number} branch
 * @param {{grid: import("../data/grid.js").Grid, flows: Flows | null, point: PointReport, partners: OutageSet[]}} known
 * @param {Picks} picks
 * @returns {Child[]}
 */
export function branchDetails(branch, { grid, flows, point, partners }, picks) {
  const [share, parallels] = [flows && loading(flows, branch), grid.parallels(branch)];
  const rank = point.sensitivities.findIndex((sensitivity) => sensitivity.branch === branch);
  const relay = point.hidden_failure?.riskiest_relays.find((risky) => risky.branch === branch);
  return [
    h("p", { class: "name" }, grid.branchName(branch)),
    facts([
      [
        "Flow",
        flows &&
          (flows.in_service[branch - 1] ? quantity(Math.abs(flows.flows_mw[branch - 1]), "MW") : "out of service"),
      ],
      [
        "Loading",
        flows && (share === null ? "no limit" : `${percent(share)} of ${quantity(flows.limits_mw[branch - 1], "MW")}`),
      ],
      ["Sensitivity", rank >= 0 && `${quantity(point.sensitivities[rank].kw, "kW")}, rank ${rank + 1}`],
      ["Relay's risk", relay && quantity(relay.risk_kw, "kW")],
      [
        "In parallel",
        parallels.length > 0 &&
          h("span", { class: "row" }, ...parallels.map((parallel) => branchButton(parallel, picks))),
      ],
    ]),
    ...(point.hidden_failure ? [] : partnerList(branch, point, partners, picks)),
  ];
}

/**
 * @param {number} branch
 * @param {PointReport} point
 * @param {OutageSet[]} pairs
 * @param {Picks} picks
 * @returns {Child[]}
 */
function partnerList(branch, point, pairs, picks) {
  const isExact = point.orders.some((order) => order.k === 2 && order.exact);
  /** @param {OutageSet} pair */
  const partnerName = (pair) => pair.names[pair.branches[0] === branch ? 1 : 0];
  return [
    h("h4", {}, counted(pairs.length, "(N-1)-1 partner")),
    note(
      pairs.length ? "With this branch out, the loss of any of these causes a large blackout. " : "",
      isExact ? "Exact: every pair was tried." : "A lower bound: not every pair has been tried.",
    ),
    pairs.length > 0 &&
      table(
        [
          {
            title: "Outages",
            cell: (pair) => h("div", {}, playButton(pair, picks), h("small", {}, partnerName(pair))),
          },
          { title: "Lost, MW", numeric: true, cell: (pair) => number(pair.lost_mw) },
        ],
        pairs,
      ),
  ];
}
