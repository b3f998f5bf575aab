// The map: a canvas with a viewport and a legend.

import { bounds, LAYOUT_NAMES } from "../data/grid.js";
import { h, patch } from "../ui/dom.js";
import { counted } from "../ui/format.js";
import { theme } from "../ui/theme.js";
import { paint, toScreen } from "./paint.js";

const MARGIN_PX = 28;
/** More lines than these cannot be painted within a frame on a machine with no graphics card. */
const MOST_LIVE_LINES = 1500;
const REST_MS = 120;
const [LEAST_ZOOM, MOST_ZOOM] = [0.5, 2000];

/** @param {Layer} layer */
function legendEntry(layer) {
  const kind = layer.stars ? "star" : layer.discs ? "disc" : layer.links ? "link" : layer.dashed ? "dashes" : "line";
  const style = `color: var(--${layer.colour}); --width: ${Math.max(2, layer.width_px ?? 1)}px`;
  return h("li", {}, h("i", { class: `key-${kind}`, style }), layer.label);
}

export class GridMap extends HTMLElement {
  #canvas = h("canvas");
  surface = h("div", { class: "surface", role: "img", "aria-label": "Map of the grid" }, this.#canvas);
  stage = h("div", { class: "stage" }, this.surface);
  /** @type {import("../data/grid.js").Grid | undefined} */
  grid;
  #caption = h("p", { class: "caption" });
  #legend = h("ul", { class: "legend", "aria-label": "Legend" });
  #resizes = new ResizeObserver(() => this.#paint());
  /** @type {Layer[]} */
  #layers = [];
  /** @type {Point} */
  #centre = [0, 0];
  /** 1 fits the whole grid. */
  #zoom = 1;
  #size = { width: 1, height: 1 };
  #awaitsFrame = false;
  /** @type {import("./paint.js").Viewport | undefined} */
  #painted;
  #restTimer = 0;

  connectedCallback() {
    this.stage.append(this.#caption);
    this.append(this.stage, this.#legend);
    this.#resizes.observe(this.stage);
    theme.addEventListener("change", this.#recolour);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    theme.removeEventListener("change", this.#recolour);
  }

  /**
   * @param {import("../data/grid.js").Grid} grid
   * @param {Layer[]} layers From the bottom up.
   * @param {string} [title] Of the scale in the legend.
   */
  show(grid, layers, title) {
    if (grid !== this.grid) this.#size = bounds(grid.positions);
    [this.grid, this.#layers] = [grid, layers];
    patch(this.#caption, `${LAYOUT_NAMES[grid.shape.layout]} · ${counted(grid.positions.length, "bus", "buses")}`);
    /** @param {boolean} isScaled */
    const entries = (isScaled) =>
      layers.filter((layer) => layer.label && Boolean(layer.scaled) === isScaled).map(legendEntry);
    patch(this.#legend, title && h("li", { class: "title" }, title), ...entries(true), ...entries(false));
    this.#repaint();
  }

  /** @returns {import("./paint.js").Viewport} */
  get viewport() {
    const { clientWidth: width_px, clientHeight: height_px } = this.stage;
    return { centre: this.#centre, scale_px: this.#zoom * this.#scaleToFit(this.#size), width_px, height_px };
  }

  /** @param {{width: number, height: number}} size */
  #scaleToFit({ width, height }) {
    /** @param {number} side_px @param {number} length */
    const along = (side_px, length) => Math.max(1, side_px - 2 * MARGIN_PX) / Math.max(length, 1e-3);
    return Math.min(along(this.stage.clientWidth, width), along(this.stage.clientHeight, height));
  }

  /** @param {Point} at_px @returns {Point} */
  toGrid([x_px, y_px]) {
    const { centre, scale_px, width_px, height_px } = this.viewport;
    return [centre[0] + (x_px - width_px / 2) / scale_px, centre[1] + (y_px - height_px / 2) / scale_px];
  }

  /** @param {number} dx_px @param {number} dy_px */
  pan(dx_px, dy_px) {
    const { scale_px } = this.viewport;
    /**
     * The grid cannot be pushed out of sight.
     * @param {number} at
     * @param {number} side
     */
    const within = (at, side) => Math.max(-side / 2, Math.min(side / 2, at));
    this.#centre = [
      within(this.#centre[0] - dx_px / scale_px, this.#size.width),
      within(this.#centre[1] - dy_px / scale_px, this.#size.height),
    ];
    this.#follow();
  }

  /**
   * @param {number} factor
   * @param {Point} fixed_px The place that stays where it is.
   */
  zoom(factor, fixed_px = toScreen(this.viewport, this.#centre)) {
    const fixed = this.toGrid(fixed_px);
    this.#zoom = Math.max(LEAST_ZOOM, Math.min(MOST_ZOOM, this.#zoom * factor));
    const moved_px = toScreen(this.viewport, fixed);
    this.pan(fixed_px[0] - moved_px[0], fixed_px[1] - moved_px[1]);
  }

  fit() {
    [this.#centre, this.#zoom] = [[0, 0], 1];
    this.#repaint();
  }

  /**
   * Moves to a branch, near enough to tell it from its neighbours.
   * @param {number} branch
   */
  reveal(branch) {
    if (!this.grid) return;
    this.#centre = this.grid.middle(branch);
    this.#zoom = Math.max(1, Math.sqrt(this.grid.positions.length) / 20);
    this.#repaint();
  }

  /** A heavy picture is only slid and stretched while the viewport moves, and painted once it rests. */
  #follow() {
    const lines = this.#layers.reduce(
      (sum, layer) => sum + (layer.branches?.length ?? 0) + (layer.links?.length ?? 0),
      0,
    );
    if (!this.#painted || lines <= MOST_LIVE_LINES) return this.#repaint();
    const viewport = this.viewport;
    const [x_px, y_px] = toScreen(viewport, this.#painted.centre);
    const shift = `${x_px - viewport.width_px / 2}px, ${y_px - viewport.height_px / 2}px`;
    this.#canvas.style.transform = `translate(${shift}) scale(${viewport.scale_px / this.#painted.scale_px})`;
    clearTimeout(this.#restTimer);
    this.#restTimer = setTimeout(this.#repaint, REST_MS);
  }

  /** At once, since no frame comes between a request to print and the printing. */
  #recolour = () => this.#paint();

  #repaint = () => {
    if (this.#awaitsFrame) return;
    this.#awaitsFrame = true;
    requestAnimationFrame(() => {
      this.#awaitsFrame = false;
      this.#paint();
    });
  };

  #paint() {
    const [pen, viewport] = [this.#canvas.getContext("2d"), this.viewport];
    if (!pen || !this.grid || !viewport.width_px) return;
    const [width, height] = [viewport.width_px, viewport.height_px].map((side_px) =>
      Math.round(side_px * devicePixelRatio),
    );
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.surface.setAttribute("aria-description", paint(pen, this.grid, this.#layers, viewport).join("; "));
    this.#painted = viewport;
    this.#canvas.style.transform = "";
  }
}

customElements.define("grid-map", GridMap);
