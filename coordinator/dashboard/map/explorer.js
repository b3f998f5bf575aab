// The map with its controls and its inspector, which follows one operating point.

import { h, patch } from "../ui/dom.js";
import { equipmentName, members, percent, quantity } from "../ui/format.js";
import { button, failure, field, latestOnly, notice, select } from "../ui/widgets.js";
import { finder } from "./finder.js";
import { addGestures } from "./gestures.js";
import { branchDetails, riskiestRelays, riskiestSets } from "./inspector.js";
import {
  baseLayers,
  decadeLayers,
  influenceLayers,
  loading,
  loadingLayers,
  pairLayer,
  partnerLayers,
  relayLayers,
  sensitivityLayers,
} from "./layers.js";
import { GridMap } from "./map.js";
import { Player } from "./replay.js";
import { voltageLayers } from "./voltages.js";

const REACH_PX = 7;
const NEEDS_CASCADES =
  "Criticality and influence need the cascades of a finished census of pairs, and this point has none.";

/**
 * @typedef {object} Known
 * @property {import("../data/grid.js").Grid} grid
 * @property {PointReport} point
 * @property {Flows | null} flows
 * @property {OutageSet[]} pairs
 * @property {OutageSet[]} partners
 * @property {InfluenceReport | null} influence
 * @property {number} branch The one that is selected, or 0.
 */

export class Explorer {
  #map = new GridMap();
  #status = h("div", { class: "status" });
  #heading = h("div", { class: "row heading" });
  #details = h("div", { class: "scrolls" });
  #side = h("aside", { "aria-label": "Inspector" }, this.#heading, this.#details);
  #load = latestOnly((error) => patch(this.#status, failure(error)));
  #data;
  #colouring;
  #links;
  /** @type {PointReport | undefined} */
  #point;
  /** @type {Known | undefined} */
  #known;
  #branch = 0;
  /**
   * The cascade that is asked for, and then the one that plays.
   * @type {string[]}
   */
  #outages = [];
  /** @type {{key: string, name: string, player: Player} | undefined} */
  #playing;

  /**
   * @param {import("../data/study-data.js").StudyData} data
   * @param {"outages" | "influence" | "relays"} subject What it shows at first.
   */
  constructor(data, subject = "outages") {
    this.#data = data;
    /** @type {Record<string, string>} */
    const colourings =
      subject === "relays" ? { relays: "Relay's risk" } : { sensitivity: "Sensitivity", criticality: "Criticality" };
    this.#colouring = select({ ...colourings, loading: "Loading", none: "Nothing" });
    this.#links = select({ pairs: "Dangerous pairs", influence: "Influence", none: "None" });
    if (subject === "influence") [this.#colouring.value, this.#links.value] = ["criticality", "influence"];
    if (subject === "relays") this.#links.value = "none";
    this.#colouring.onchange = this.#links.onchange = () => this.#show(this.#branch, []);
    const search = finder(
      () => this.#known?.grid,
      (branch) => {
        this.#show(branch, []);
        if (branch) this.#map.reveal(branch);
      },
    );
    const controls = h(
      "div",
      { class: "toolbar" },
      field("Colour by", this.#colouring),
      subject !== "relays" && field("Links", this.#links),
      field("Find branch", search.input),
    );
    this.element = h(
      "div",
      { class: "explorer" },
      controls,
      search.matches,
      this.#status,
      h("div", { class: "split" }, this.#map, this.#side),
    );
    addGestures(this.#map, { onClick: (at_px) => this.#click(at_px), describe: (at_px) => this.#describe(at_px) });
  }

  /** @param {PointReport} point */
  update(point) {
    if (point.ac && !this.#colouring.querySelector("[value=voltage]"))
      this.#colouring.lastChild?.before(h("option", { value: "voltage" }, "Voltage"));
    this.#point = point;
    this.#refresh();
  }

  /** @param {number} branch */
  select(branch) {
    this.#show(branch, []);
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** @param {string[]} outages */
  play(outages) {
    this.#playing = undefined;
    this.#show(this.#branch, outages);
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} branch @param {string[]} outages */
  #show(branch, outages) {
    [this.#branch, this.#outages] = [branch, outages];
    this.#refresh();
  }

  get #wantsInfluence() {
    return this.#colouring.value === "criticality" || this.#links.value === "influence";
  }

  #refresh() {
    const [data, point, branch, outages] = [this.#data, this.#point, this.#branch, this.#outages.join()];
    if (!point) return;
    const answers = Promise.all([
      data.grid(),
      data.flows(point),
      this.#links.value === "pairs" ? data.pairs(point) : [],
      branch ? data.pairs(point, branch) : [],
      this.#wantsInfluence ? data.influence(point) : null,
      outages && point.total_load_mw > 0 ? data.replay(point, outages) : null,
    ]);
    this.#load(answers, ([grid, flows, pairs, partners, influence, replay]) => {
      this.#known = {
        grid,
        point,
        flows,
        pairs,
        partners,
        influence,
        branch: grid.branches.includes(branch) ? branch : 0,
      };
      patch(this.#status, this.#wantsInfluence && !influence && notice("info", NEEDS_CASCADES));
      const key = `${point.index} ${outages}`;
      if (!replay || !flows) this.#playing = undefined;
      else if (key !== this.#playing?.key) {
        this.#playing = {
          key,
          name: equipmentName(replay),
          player: new Player(grid, flows, replay, point.total_load_mw, () => this.#paint()),
        };
        this.#playing.player.play();
      }
      this.#inspect(this.#known);
      this.#paint();
    });
  }

  /** @param {Known} known */
  #inspect(known) {
    const [player, { branch, point }] = [this.#playing?.player, known];
    const title = player
      ? `Cascade of ${this.#playing?.name}`
      : branch
        ? `Branch ${branch}`
        : point.hidden_failure
          ? "Riskiest relays"
          : "Riskiest sets";
    const close = button("Close", () => this.#show(player ? branch : 0, []));
    const hadFocus = this.#side.contains(document.activeElement);
    patch(this.#heading, h("h3", {}, title), Boolean(player || branch) && close);
    if (branch) patch(this.#details, ...branchDetails(branch, known, this));
    else if (point.hidden_failure) patch(this.#details, riskiestRelays(point.hidden_failure, known.grid, this));
    else patch(this.#details, ...riskiestSets(point, this));
    const wanted = player?.element ?? this.#details;
    if (this.#side.lastChild !== wanted) this.#side.lastChild?.replaceWith(wanted);
    if (hadFocus && !this.#side.contains(document.activeElement))
      wanted.querySelector("button")?.focus({ preventScroll: true });
  }

  #paint() {
    if (!this.#known) return;
    const { grid, flows, point, pairs, partners, influence, branch } = this.#known;
    const base = baseLayers(grid, flows);
    if (this.#playing) return this.#map.show(grid, [...base, ...this.#playing.player.layers]);
    const arrows = influence && this.#links.value === "influence" ? influenceLayers(influence, branch) : [];
    if (branch) return this.#map.show(grid, [...base, ...arrows, ...partnerLayers(branch, partners)]);
    const [title, colours] = this.#colours(this.#known);
    const links = this.#links.value === "pairs" ? [pairLayer(pairs, point)] : arrows;
    this.#map.show(grid, [...base, ...links, ...colours], colours.length ? title : undefined);
  }

  /** @param {Known} known @returns {[title: string, layers: Layer[]]} */
  #colours({ grid, flows, point, influence }) {
    switch (this.#colouring.value) {
      case "loading":
        return ["Flow over limit", flows ? loadingLayers(grid, flows) : []];
      case "voltage":
        return ["Voltage", voltageLayers(flows?.voltages_pu ?? [])];
      case "sensitivity":
        return ["Sensitivity, kW", sensitivityLayers(point)];
      case "criticality":
        return ["Criticality α", decadeLayers((influence?.critical ?? []).map(({ branch, alpha }) => [branch, alpha]))];
      case "relays":
        return ["Relay's risk, kW", relayLayers(point)];
      default:
        return ["", []];
    }
  }

  /**
   * A link wins only where no branch is as near.
   * @param {Point} at_px
   * @returns {{branch?: number, pair?: OutageSet}}
   */
  #under(at_px) {
    if (!this.#known) return {};
    const [{ grid, pairs, branch: selected }, at, { scale_px }] = [
      this.#known,
      this.#map.toGrid(at_px),
      this.#map.viewport,
    ];
    const drawn = this.#playing || selected ? [] : pairs;
    for (const reach of [REACH_PX / 3 / scale_px, REACH_PX / scale_px]) {
      const branch = grid.branchNear(at, reach);
      if (branch) return { branch };
      const pair = grid.pairNear(at, reach, drawn);
      if (pair) return { pair };
    }
    return {};
  }

  /** @param {Point} at_px */
  #click(at_px) {
    const { branch, pair } = this.#under(at_px);
    if (pair) this.#show(0, members(pair));
    else if (branch || !this.#playing) this.#show(branch ?? 0, []);
  }

  /** @param {Point} at_px */
  #describe(at_px) {
    const { branch, pair } = this.#under(at_px);
    if (pair) return `${equipmentName(pair)}: ${quantity(pair.lost_mw, "MW")} lost`;
    if (!branch || !this.#known) return undefined;
    const share = this.#known.flows && loading(this.#known.flows, branch);
    const name = `Branch ${branch}: ${this.#known.grid.branchName(branch)}`;
    return share === null ? name : `${name} · ${percent(share)} loaded`;
  }
}
