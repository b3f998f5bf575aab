// The buses' names on the map: as many as fit without touching.

import { colour } from "../ui/theme.js";

const MOST_LABELS = 60;
const MOST_CHARACTERS = 28;
const [HEIGHT_PX, GAP_PX] = [12, 4];

/**
 * The ends of a layer's `named` branches come first, and always. Other buses follow by their voltage,
 * once a part of the grid fills the view. Returns what it wrote.
 * @param {CanvasRenderingContext2D} pen
 * @param {import("../data/grid.js").Grid} grid
 * @param {Layer[]} layers
 * @param {Point[]} buses_px
 * @param {number[]} inSight
 */
export function paintLabels(pen, grid, layers, buses_px, inSight) {
  const { branch_ends, bus_kv } = grid.shape;
  const visible = new Set(inSight);
  const named = layers.toReversed().flatMap((layer) => layer.named ?? []);
  const leading = new Set(named.flatMap((branch) => branch_ends[branch - 1]).filter((bus) => visible.has(bus)));
  const isNear = inSight.length <= Math.max(MOST_LABELS, 0.6 * buses_px.length);
  const others = isNear ? inSight.toSorted((a, b) => bus_kv[b] - bus_kv[a]) : [];
  /** @type {{text: string, x: number, y: number, width: number}[]} */
  const placed = [];
  pen.font = `11px ${getComputedStyle(pen.canvas).fontFamily}`;
  [pen.lineWidth, pen.lineJoin, pen.strokeStyle] = [3, "round", colour("surface", 0.85)];
  pen.setLineDash([]);
  for (const bus of [...new Set([...leading, ...others])].slice(0, 50 * MOST_LABELS)) {
    if (placed.length === MOST_LABELS) break;
    const text = grid.busName(bus).slice(0, MOST_CHARACTERS);
    const [x, y, { width }] = [buses_px[bus][0] + 5, buses_px[bus][1] - 5, pen.measureText(text)];
    const touches = placed.some(
      (other) =>
        Math.abs(other.y - y) < HEIGHT_PX + GAP_PX &&
        x < other.x + other.width + GAP_PX &&
        other.x < x + width + GAP_PX,
    );
    if (touches) continue;
    placed.push({ text, x, y, width });
    pen.fillStyle = colour(leading.has(bus) ? "text" : "muted");
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
  return placed.map((label) => label.text);
}
