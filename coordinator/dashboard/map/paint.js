// Painting layers on a canvas.

import { arcControl } from "../data/grid.js";
import { colour } from "../ui/theme.js";
import { paintLabels } from "./labels.js";

const STAR_RADIUS_PX = 8;
const RING_RADIUS_PX = 6;
const ARROW_PX = 7;
/** With more buses than these in sight, their dots would be noise. */
const MOST_DOTS = 700;

/** @typedef {import("../data/grid.js").Grid} Grid */
/** @typedef {{centre: Point, scale_px: number, width_px: number, height_px: number}} Viewport */

/** @param {Viewport} viewport @param {Point} point @returns {Point} */
export function toScreen({ centre, scale_px, width_px, height_px }, [x, y]) {
  return [(x - centre[0]) * scale_px + width_px / 2, (y - centre[1]) * scale_px + height_px / 2];
}

/**
 * Returns the labels that it wrote.
 * @param {CanvasRenderingContext2D} pen
 * @param {Grid} grid
 * @param {Layer[]} layers
 * @param {Viewport} viewport
 */
export function paint(pen, grid, layers, viewport) {
  const { width_px, height_px } = viewport;
  const buses = grid.positions.map((position) => toScreen(viewport, position));
  /** @param {number} branch */
  const middle = (branch) => toScreen(viewport, grid.middle(branch));
  pen.clearRect(0, 0, width_px, height_px);
  for (const layer of layers) {
    pen.strokeStyle = pen.fillStyle = colour(layer.colour, layer.opacity);
    pen.lineWidth = layer.width_px ?? 1;
    pen.setLineDash(layer.dashed ? [4, 3] : []);
    for (const branch of layer.branches ?? []) {
      const [from, to] = grid.shape.branch_ends[branch - 1];
      line(pen, buses[from], buses[to], viewport);
    }
    for (const [from, to] of layer.links ?? []) link(pen, middle(from), middle(to), layer.arrows);
    for (const { bus, radius_px } of layer.discs ?? []) disc(pen, buses[bus], radius_px);
    for (const branch of layer.stars ?? []) star(pen, middle(branch));
  }
  const inSight = [...buses.keys()].filter(
    (bus) => buses[bus][0] >= 0 && buses[bus][0] <= width_px && buses[bus][1] >= 0 && buses[bus][1] <= height_px,
  );
  pen.fillStyle = colour("muted");
  if (inSight.length <= MOST_DOTS) inSight.forEach((bus) => disc(pen, buses[bus], 1.8));
  return paintLabels(pen, grid, layers, buses, inSight);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Point} from
 * @param {Point} to
 * @param {Viewport} viewport
 */
function line(pen, [x1, y1], [x2, y2], { width_px, height_px }) {
  if (Math.max(x1, x2) < 0 || Math.min(x1, x2) > width_px || Math.max(y1, y2) < 0 || Math.min(y1, y2) > height_px)
    return;
  // A transformer's ends share a place, and it should still show when it stands out.
  const isPoint = Math.abs(x2 - x1) + Math.abs(y2 - y1) < 0.5;
  if (isPoint && pen.lineWidth > 2) return disc(pen, [x1, y1], pen.lineWidth * 0.8);
  if (isPoint) return;
  pen.beginPath();
  pen.moveTo(x1, y1);
  pen.lineTo(x2, y2);
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Point} from @param {Point} to */
function link(pen, from, to, hasArrow = false) {
  const control = arcControl(from, to);
  pen.beginPath();
  // Parallel branches share their middle, so their link is a ring around it.
  const isRing = from[0] === to[0] && from[1] === to[1];
  if (isRing) {
    pen.arc(...from, RING_RADIUS_PX, 0, 2 * Math.PI);
  } else {
    pen.moveTo(...from);
    pen.quadraticCurveTo(...control, ...to);
  }
  pen.stroke();
  if (!hasArrow || isRing) return;
  const heading = Math.atan2(to[1] - control[1], to[0] - control[0]);
  pen.beginPath();
  pen.moveTo(...to);
  for (const turn of [-0.4, 0.4])
    pen.lineTo(to[0] - ARROW_PX * Math.cos(heading + turn), to[1] - ARROW_PX * Math.sin(heading + turn));
  pen.fill();
}

/** @param {CanvasRenderingContext2D} pen @param {Point} centre @param {number} radius_px */
function disc(pen, [x, y], radius_px) {
  pen.beginPath();
  pen.arc(x, y, radius_px, 0, 2 * Math.PI);
  pen.fill();
}

/** @param {CanvasRenderingContext2D} pen @param {Point} centre */
function star(pen, [x, y]) {
  pen.beginPath();
  for (const angle of [Math.PI / 6, Math.PI / 2, (5 * Math.PI) / 6]) {
    const [dx, dy] = [STAR_RADIUS_PX * Math.cos(angle), STAR_RADIUS_PX * Math.sin(angle)];
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x + dx, y + dy);
  }
  pen.stroke();
}
