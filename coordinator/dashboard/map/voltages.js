// Bus voltages on the map, and what the AC model adds to a cascade's steps.

import { quantity } from "../ui/format.js";

/** From high to low. A disc grows as its colour deepens, so that neither is needed alone. */
const EDGES_PU = [1, 0.97, 0.95, 0.9, 0.8];
const RADII_PX = [2, 3, 4, 5.5, 7];
/** During a cascade the map is busy, and shows only the voltages under this. */
const LOW_PU = 0.95;

/** @param {number} pu */
export function voltage(pu) {
  return `${pu.toFixed(3)} p.u.`;
}

/**
 * A dark bus has no voltage, and no disc.
 * @param {number[]} voltages_pu By bus index.
 * @param {number} [under_pu]
 * @returns {Layer[]}
 */
export function voltageLayers(voltages_pu, under_pu = EDGES_PU[0]) {
  const layers = EDGES_PU.map((edge_pu, step) => ({
    colour: `ramp-${step + 1}`,
    discs: voltages_pu.flatMap((pu, bus) =>
      pu > 0 && pu < edge_pu - 1e-4 && pu >= (EDGES_PU[step + 1] ?? 0) - 1e-4
        ? [{ bus, radius_px: RADII_PX[step] }]
        : [],
    ),
    label: `< ${edge_pu} p.u.`,
    scaled: true,
  }));
  return layers.filter((_, step) => EDGES_PU[step] <= under_pu);
}

/**
 * @param {Flows} flows
 * @param {ReplayStep[]} steps Those that have happened.
 */
export function lowVoltageLayers({ voltages_pu }, steps) {
  if (!voltages_pu) return [];
  const now_pu = [...voltages_pu];
  for (const [bus, pu] of steps.flatMap((step) => step.ac?.voltages ?? [])) now_pu[bus] = pu;
  return voltageLayers(now_pu, LOW_PU).filter((layer) => layer.discs?.length);
}

/**
 * @param {import("../data/grid.js").Grid} grid
 * @param {ReplayStep} step
 */
export function voltageReading(grid, { ac }) {
  if (!ac) return "";
  const [bus, pu] = ac.lowest_voltage ?? [];
  return [
    ac.met_nose && "Voltage collapse",
    bus !== undefined && pu !== undefined && `Lowest ${voltage(pu)} at bus ${grid.busName(bus)}`,
    ac.shed_for_voltage_mw > 0 && `${quantity(ac.shed_for_voltage_mw, "MW")} shed for voltage`,
  ]
    .filter(Boolean)
    .join(" · ");
}
