// Playing one cascade: its state after each step, and the controls that move through the steps.

import { h, patch } from "../ui/dom.js";
import { counted, duration, equipmentName, number, percent, quantity } from "../ui/format.js";
import { series } from "../ui/theme.js";
import { button, table } from "../ui/widgets.js";
import { lossesSection } from "./losses.js";
import { lowVoltageLayers, voltageReading } from "./voltages.js";

/** A cascade plays in about this long, within the bounds for one step. */
const PLAY_MS = 9000;
const [SHORTEST_STEP_MS, LONGEST_STEP_MS] = [100, 800];
const LARGEST_DISC_PX = 13;
/** Those of the series that are far from the colours of trips and of lost load. */
const ISLAND_COLOURS = [0, 2, 3, 5].map(series);

/** @typedef {import("../data/grid.js").Grid} Grid */

/**
 * Each island takes the colour that covers the fewest buses so far, so large ones differ and none changes later.
 * @param {number[][]} islands
 */
function islandColours(islands) {
  const covered = ISLAND_COLOURS.map(() => 0);
  const colours = islands.map(({ length: size }) => {
    const least = covered.indexOf(Math.min(...covered));
    covered[least] += size;
    return ISLAND_COLOURS[least];
  });
  // What is left of the whole grid counts as cut off once another island is larger.
  return [series(4), ...colours];
}

/**
 * @param {Grid} grid
 * @param {Flows} flows
 * @param {ReplayStep[]} steps Those that have happened.
 */
function stateAfter(grid, flows, steps) {
  const islandOf = new Int32Array(grid.positions.length);
  const islands = steps.flatMap((step) => step.new_islands);
  islands.forEach((buses, nth) => buses.forEach((bus) => (islandOf[bus] = nth + 1)));
  const sizes = new Int32Array(islands.length + 1);
  islandOf.forEach((island) => sizes[island]++);
  const mainIsland = sizes.reduce((largest, size, island) => (size > sizes[largest] ? island : largest), 0);
  const served = new Map(steps.flatMap((step) => step.served));
  const losses = [...served]
    .map(([bus, share]) => ({ bus, lost_mw: flows.loads_mw[bus] * (1 - share) }))
    .filter((loss) => loss.lost_mw > 0);
  return { islandOf, mainIsland, colours: islandColours(islands), losses };
}

/**
 * @param {Grid} grid
 * @param {Flows} flows
 * @param {ReplayStep[]} steps Those that have happened.
 * @returns {Layer[]}
 */
function cascadeLayers(grid, flows, steps) {
  const { islandOf, mainIsland, colours, losses } = stateAfter(grid, flows, steps);
  const [first, ...trips] = steps;
  const opened = new Set(steps.flatMap((step) => step.branches));
  /** @type {Map<string, number[]>} */
  const cutOff = new Map();
  for (const branch of grid.branches) {
    const island = islandOf[grid.shape.branch_ends[branch - 1][0]];
    if (island === mainIsland || opened.has(branch) || !flows.in_service[branch - 1]) continue;
    const alike = cutOff.get(colours[island]) ?? [];
    alike.push(branch);
    cutOff.set(colours[island], alike);
  }
  const largest_mw = flows.loads_mw.reduce((most, mw) => Math.max(most, mw), 0);
  const discs = losses.map(({ bus, lost_mw }) => ({
    bus,
    radius_px: Math.max(1.5, LARGEST_DISC_PX * Math.sqrt(lost_mw / largest_mw)),
  }));
  const units = first.units.map((unit) => ({ bus: grid.shape.unit_buses[unit - 1], radius_px: 5 }));
  return [
    ...[...cutOff].map(([colour, branches], nth) => ({
      colour,
      width_px: 1.3,
      branches,
      label: nth ? undefined : "islands cut off",
    })),
    { colour: "lost", opacity: 0.55, discs, label: "load lost" },
    ...lowVoltageLayers(flows, steps),
    {
      colour: "danger",
      width_px: 2.2,
      dashed: true,
      branches: trips.slice(0, -1).flatMap((step) => step.branches),
      label: "tripped",
    },
    {
      colour: "danger",
      width_px: 4.5,
      branches: trips.at(-1)?.branches ?? [],
      named: trips.at(-1)?.branches,
      label: "trips now",
    },
    {
      colour: "text",
      width_px: 2.2,
      branches: first.branches,
      stars: first.branches,
      named: first.branches,
      discs: units,
      label: "initiating outages",
    },
  ];
}

/**
 * Of the most loaded among the branches that trip together.
 * @param {ReplayStep} step
 */
function tripCause({ causes, ac }) {
  const [{ relay, flow_mw, limit_mw, loading }] = causes.toSorted((a, b) => b.loading - a.loading);
  const flow =
    quantity(Math.abs(flow_mw), ac ? "MVA" : "MW") + (limit_mw === null ? "" : `, ${percent(loading)} of its limit`);
  return ac ? `${relay === "distance" ? "distance relay" : "overload"}, ${flow}` : flow;
}

export class Player {
  #at = 0;
  #timer = 0;
  #toggle = button("Pause", () => (this.#timer ? this.#pause() : this.play()));
  #slider = h("input", { type: "range", min: 0, value: 0, "aria-label": "Step of the cascade" });
  #reading = h("p", { class: "reading", role: "status" });
  #timeline = h("div", { class: "scrolls" });
  element = h(
    "div",
    { class: "player" },
    h("div", { class: "row" }, this.#toggle, this.#slider),
    this.#reading,
    this.#timeline,
  );

  /**
   * @param {Grid} grid
   * @param {Flows} flows
   * @param {Replay} replay
   * @param {number} total_load_mw
   * @param {() => void} onStep
   */
  constructor(grid, flows, replay, total_load_mw, onStep) {
    this.grid = grid;
    this.flows = flows;
    this.steps = replay.steps;
    this.name = equipmentName(replay);
    this.total_load_mw = total_load_mw;
    this.onStep = onStep;
    this.#slider.max = String(this.steps.length - 1);
    this.#slider.oninput = () => this.#jump(this.#slider.valueAsNumber);
    if (replay.lost_by_bus.length) this.element.append(lossesSection(grid, replay));
  }

  get layers() {
    return cascadeLayers(this.grid, this.flows, this.steps.slice(0, this.#at + 1));
  }

  play() {
    const step_ms = Math.max(SHORTEST_STEP_MS, Math.min(LONGEST_STEP_MS, PLAY_MS / this.steps.length));
    this.#timer = setInterval(() => (this.element.isConnected ? this.#show(this.#at + 1) : this.#pause()), step_ms);
    this.#toggle.textContent = "Pause";
    this.#show(this.#at === this.steps.length - 1 ? 0 : this.#at);
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = 0;
    this.#toggle.textContent = "Play";
  }

  /** @param {number} at */
  #jump(at) {
    this.#pause();
    this.#show(at);
  }

  /** @param {ReplayStep} step */
  #opened(step) {
    const isFirst = step === this.steps[0];
    return h(
      "span",
      { title: step.branches.map((branch) => `${this.grid.branchName(branch)} [${branch}]`).join("\n") },
      isFirst ? this.name : step.branches.map((branch) => this.grid.shortName(branch)).join(", "),
      !isFirst && h("small", {}, tripCause(step)),
    );
  }

  /** @param {number} at */
  #show(at) {
    this.#at = at;
    if (at === this.steps.length - 1) this.#pause();
    this.#slider.valueAsNumber = at;
    const [happened, { time_s, lost_mw }] = [this.steps.slice(0, at + 1), this.steps[at]];
    const islands = happened.reduce((count, step) => count + step.new_islands.length, 0);
    patch(
      this.#reading,
      h("strong", {}, `${quantity(lost_mw, "MW")} lost`),
      `${percent(lost_mw / this.total_load_mw)} of the load after ${duration(time_s)}`,
      h("br"),
      `Step ${at + 1} of ${this.steps.length} · ${counted(islands, "island")} cut off`,
      this.steps[at].ac && h("br"),
      voltageReading(this.grid, this.steps[at]),
    );
    /** @param {ReplayStep} step */
    const jumper = (step) =>
      button(duration(step.time_s), () => this.#jump(this.steps.indexOf(step)), {
        class: "link",
        "aria-current": step === this.steps[at] && "step",
      });
    patch(
      this.#timeline,
      table(
        [
          { title: "Time", cell: jumper },
          { title: "Opens", cell: (step) => this.#opened(step) },
          { title: "Lost, MW", numeric: true, cell: (step) => number(step.lost_mw) },
        ],
        this.steps,
      ),
    );
    const row = this.#timeline.querySelectorAll("tbody tr")[at];
    // scrollIntoView would move the page as well.
    if (this.#timer && row instanceof HTMLElement)
      this.#timeline.scrollTop = row.offsetTop - this.#timeline.clientHeight / 2;
    this.onStep();
  }
}
