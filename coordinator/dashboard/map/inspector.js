// What stands beside the map: the riskiest sets, or one branch with its partners.

import { LARGEST_PAGE } from "../data/study-data.js";
import { h } from "../ui/dom.js";
import { setRisk } from "../ui/events.js";
import { arePairsExact } from "../ui/findings.js";
import { counted, equipmentName, members, number, percent, quantity, setName } from "../ui/format.js";
import { button, empty, note, table } from "../ui/widgets.js";
import { isPartnership, loading } from "./layers.js";
import { voltage } from "./voltages.js";

const LISTED_OTHERS = 20;

/** @typedef {{select(branch: number): void, play(outages: string[]): void}} Picks */

/**
 * @param {NamedSet} set
 * @param {Pick<Picks, "play">} picks
 */
export function playButton(set, picks, label = setName(set)) {
  return button(label, () => picks.play(members(set)), {
    class: "link play",
    "aria-label": `Play ${setName(set)}`,
    title: set.names?.join("\n"),
  });
}

/** @param {number} branch @param {Pick<Picks, "select">} picks */
export function branchButton(branch, picks, label = String(branch)) {
  return button(label, () => picks.select(branch), { class: "link", "aria-label": `Show branch ${branch}` });
}

/** @param {PointReport} point @param {Picks} picks @returns {Child[]} */
export function riskiestSets(point, picks) {
  if (!point.worst.length)
    return [
      empty(
        point.state === "running" ? "No dangerous outages have been found yet." : "No dangerous outages were found.",
      ),
    ];
  return [
    table(
      [
        {
          title: "Outages",
          cell: (set) =>
            h(
              "div",
              {},
              playButton(set, picks, equipmentName(set)),
              h("small", {}, `${quantity(set.lost_mw, "MW")} lost`),
            ),
        },
        { title: "Risk, kW", numeric: true, cell: (set) => setRisk(set, point) },
      ],
      point.worst,
    ),
    note("Click a set to play its cascade, or a branch to see its partners."),
  ];
}

/** @param {HiddenReport} hidden @param {import("../data/grid.js").Grid} grid @param {Picks} picks */
export function riskiestRelays({ riskiest_relays: relays }, grid, picks) {
  if (!relays.length) return empty("No wrong trip has led to a blackout.");
  return table(
    [
      { title: "Branch", cell: (relay) => branchButton(relay.branch, picks, grid.shortName(relay.branch)) },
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
  const [ends, voltages_pu] = [grid.shape.branch_ends[branch - 1], flows?.voltages_pu];
  const unit = voltages_pu ? "MVA" : "MW";
  const faults = ends.map((bus) =>
    playButton({ members: [`bus:${grid.shape.bus_numbers[bus]}`], names: [grid.busName(bus)] }, picks),
  );
  return [
    h("p", { class: "name" }, grid.branchName(branch)),
    facts([
      ["Listed as", point.sensitivities[rank]?.event],
      [
        "Flow",
        flows &&
          (flows.in_service[branch - 1] ? quantity(Math.abs(flows.flows_mw[branch - 1]), "MW") : "out of service"),
      ],
      [
        "Loading",
        flows && (share === null ? "no limit" : `${percent(share)} of ${quantity(flows.limits_mw[branch - 1], unit)}`),
      ],
      ["Voltages", voltages_pu && ends.map((bus) => voltage(voltages_pu[bus])).join(" to ")],
      ["Sensitivity", rank >= 0 && `${quantity(point.sensitivities[rank].kw, "kW")}, rank ${rank + 1}`],
      ["Relay's risk", relay && quantity(relay.risk_kw, "kW")],
      [
        "In parallel",
        parallels.length > 0 &&
          h("span", { class: "row" }, ...parallels.map((parallel) => branchButton(parallel, picks))),
      ],
      ["Fault a bus", !point.hidden_failure && h("span", { class: "row" }, ...faults)],
    ]),
    ...(point.hidden_failure ? [] : partnerList(branch, point, partners, picks)),
  ];
}

/**
 * @param {number} branch
 * @param {PointReport} point
 * @param {OutageSet[]} opening The pairs that open it.
 * @param {Picks} picks
 * @returns {Child[]}
 */
function partnerList(branch, point, opening, picks) {
  const [pairs, others] = [true, false].map((wanted) =>
    opening.filter((pair) => isPartnership(pair, branch) === wanted),
  );
  /** @param {OutageSet} pair */
  const partnerName = (pair) => pair.names.filter((_, at) => members(pair)[at] !== String(branch)).join("; ");
  /** @param {OutageSet[]} listed */
  const list = (listed) =>
    listed.length > 0 &&
    table(
      [
        {
          title: "Outages",
          cell: (pair) => h("div", {}, playButton(pair, picks), h("small", {}, partnerName(pair))),
        },
        { title: "Lost, MW", numeric: true, cell: (pair) => number(pair.lost_mw) },
      ],
      listed,
    );
  return [
    h("h4", {}, counted(pairs.length, "dangerous partner")),
    note(
      pairs.length ? "With this branch out, the loss of any of these causes a large blackout. " : "",
      opening.length === LARGEST_PAGE
        ? `A lower bound: these are among the ${number(LARGEST_PAGE)} largest pairs that open it.`
        : arePairsExact(point)
          ? "Exact: every pair was tried."
          : "A lower bound: not every pair has been tried.",
    ),
    list(pairs),
    others.length > 0 && h("h4", {}, `${counted(others.length, "pair")} with an event that opens it`),
    list(others.slice(0, LISTED_OTHERS)),
    others.length > LISTED_OTHERS && note(`These are the largest ${LISTED_OTHERS}.`),
  ];
}
