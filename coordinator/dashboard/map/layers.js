// What the map shows, as layers.

import { linkOf } from "../data/grid.js";
import { holdsEvent } from "../ui/events.js";
import { counted, members, number } from "../ui/format.js";

const RAMP_WIDTHS_PX = [1, 1.5, 2, 2.6, 3.4];
const NAMED_BRANCHES = 5;
const LOADING_EDGES = [0.2, 0.4, 0.6, 0.75, 0.9];

/** @typedef {import("../data/grid.js").Grid} Grid */

/**
 * Every branch in grey.
 * @param {Grid} grid
 * @param {Flows | null} flows
 * @returns {Layer[]}
 */
export function baseLayers(grid, flows) {
  const out = grid.branches.filter((branch) => flows?.in_service[branch - 1] === false);
  return [
    { colour: "branch", branches: grid.branches.filter((branch) => flows?.in_service[branch - 1] ?? true) },
    { colour: "branch", dashed: true, branches: out, label: out.length ? "out of service" : undefined },
  ];
}

/**
 * Flow, or in AC current, over the limit that the relay acts on.
 * @param {Flows} flows
 * @param {number} branch
 */
export function loading(flows, branch) {
  const limit_mw = flows.limits_mw[branch - 1];
  return limit_mw ? Math.abs((flows.currents_mva ?? flows.flows_mw)[branch - 1]) / limit_mw : null;
}

/**
 * One layer from each edge up to the next. Width rises with colour, so that neither is needed alone.
 * @param {[branch: number, value: number][]} values
 * @param {number[]} edges
 * @param {(edge: number) => string} label
 * @returns {Layer[]}
 */
function rampLayers(values, edges, label) {
  return edges.map((edge, step) => ({
    colour: `ramp-${step + 1}`,
    width_px: RAMP_WIDTHS_PX[step],
    branches: values
      .filter(([, value]) => value >= edge && value < (edges[step + 1] ?? Infinity))
      .map(([branch]) => branch),
    label: label(edge),
    scaled: true,
  }));
}

/** @param {Grid} grid @param {Flows} flows */
export function loadingLayers(grid, flows) {
  return rampLayers(
    grid.branches.map((branch) => [branch, loading(flows, branch) ?? 0]),
    LOADING_EDGES,
    (edge) => `≥ ${number(100 * edge)}%`,
  );
}

/**
 * For values that span orders of magnitude.
 * @param {[branch: number, value: number][]} values
 */
export function decadeLayers(values) {
  const highest = values.reduce((most, [, value]) => Math.max(most, value), 0);
  if (highest <= 0) return [];
  // Steps of 1, 3, 10, 30 and so on, down from the highest value.
  const top = Math.floor(2 * Math.log10(highest));
  const edges = [3, 2, 1, 0]
    .map((below) => top - below)
    .map((half) => Number(`${half % 2 ? 3 : 1}e${Math.floor(half / 2)}`));
  return rampLayers(values, [Number.MIN_VALUE, ...edges], (edge) =>
    edge === Number.MIN_VALUE ? "> 0" : `≥ ${edge < 1e-3 ? edge.toExponential(0) : number(edge)}`,
  );
}

/** @param {PointReport} point */
export function sensitivityLayers(point) {
  const named = point.sensitivities.slice(0, NAMED_BRANCHES).map(({ branch }) => branch);
  const layers = decadeLayers(point.sensitivities.map(({ branch, kw }) => [branch, kw]));
  return layers.map((layer, step) => (step ? layer : { ...layer, named }));
}

/** @param {PointReport} point */
export function relayLayers(point) {
  return decadeLayers((point.hidden_failure?.riskiest_relays ?? []).map(({ branch, risk_kw }) => [branch, risk_kw]));
}

/** @param {OutageSet[]} sets @param {PointReport} point @returns {Layer} */
export function pairLayer(sets, point) {
  const pairs = sets.map(linkOf).filter((link) => link !== undefined);
  const found = point.orders.find((order) => order.k === 2)?.found ?? 0;
  return {
    colour: "link",
    opacity: Math.max(0.12, Math.min(0.7, 6 / Math.sqrt(pairs.length + 1))),
    links: pairs,
    label: found
      ? `${pairs.length < found ? `${number(pairs.length)} of ` : ""}${counted(found, "dangerous pair")}`
      : undefined,
  };
}

/**
 * @param {InfluenceReport} influence
 * @param {number} [branch] Only the links from and to it.
 * @returns {Layer[]}
 */
export function influenceLayers(influence, branch) {
  const edges = influence.edges.filter(({ from, to }) => !branch || from === branch || to === branch);
  /** @param {number} low @param {number} high @returns {[number, number][]} */
  const between = (low, high) =>
    edges.filter(({ h_1plus }) => h_1plus >= low && h_1plus < high).map(({ from, to }) => [from, to]);
  return [
    { colour: "link", opacity: 0.3, arrows: true, links: between(0, 0.3), label: "follows with chance < 0.3" },
    { colour: "link", opacity: 0.75, width_px: 1.5, arrows: true, links: between(0.3, Infinity), label: "≥ 0.3" },
  ];
}

/**
 * Whether a pair that opens a branch has it as a member, and not as a part of a larger event.
 * @param {OutageSet} pair
 * @param {number} branch
 */
export function isPartnership(pair, branch) {
  // A transformer's later windings go by the row of its first.
  return members(pair).includes(String(branch)) || !holdsEvent(pair);
}

/**
 * A branch that is out, and those whose loss would then cause a large blackout.
 * @param {number} branch
 * @param {OutageSet[]} pairs
 * @returns {Layer[]}
 */
export function partnerLayers(branch, pairs) {
  const partners = [...new Set(pairs.flatMap((pair) => (isPartnership(pair, branch) ? pair.branches : [])))].filter(
    (other) => other !== branch,
  );
  return [
    { colour: "danger", width_px: 3.5, branches: partners, label: partners.length ? "dangerous partners" : undefined },
    { colour: "surface", width_px: 6, stars: [branch] },
    { colour: "text", width_px: 2.2, branches: [branch], stars: [branch], named: [branch], label: `branch ${branch}` },
  ];
}
