// A grid's geometry and names. Positions are scaled so that the longer side spans 1, with y downwards.

import { members, shortName } from "../ui/format.js";

const ARC_BEND = 0.18;
const ARC_PIECES = 12;

export const LAYOUT_NAMES = {
  geographic: "Geographic coordinates",
  plane: "Positions from the study's coordinates",
  computed: "Computed layout, not geography",
};

/** @param {number[][]} points */
export function bounds(points) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  }
  return {
    centre: /** @type {Point} */ ([(left + right) / 2, (top + bottom) / 2]),
    width: right - left,
    height: bottom - top,
  };
}

/**
 * The control point of a link's curve. Links bend, so that they are not taken for branches.
 * @param {Point} from
 * @param {Point} to
 * @returns {Point}
 */
export function arcControl([x1, y1], [x2, y2]) {
  return [(x1 + x2) / 2 + ARC_BEND * (y2 - y1), (y1 + y2) / 2 - ARC_BEND * (x2 - x1)];
}

/**
 * The two branches that a set's link joins. A set that holds a unit or another event has no link.
 * @param {OutageSet} set
 * @returns {[from: number, to: number] | undefined}
 */
export function linkOf(set) {
  const [from, to, ...others] = members(set).map(Number);
  return from && to && !others.length ? [from, to] : undefined;
}

/** @param {Point} point @param {Point} from @param {Point} to */
function distanceToSegment([x, y], [x1, y1], [x2, y2]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
  return Math.sqrt((x1 + along * dx - x) ** 2 + (y1 + along * dy - y) ** 2);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => number} distance
 * @param {number} reach
 */
function nearest(items, distance, reach) {
  let best;
  for (const item of items) {
    const itemDistance = distance(item);
    if (itemDistance < reach) [best, reach] = [item, itemDistance];
  }
  return best;
}

export class Grid {
  /** @param {GridShape} shape */
  constructor(shape) {
    this.shape = shape;
    const given = bounds(shape.bus_positions);
    // A degree of longitude shrinks towards the poles.
    const stretch = shape.layout === "geographic" ? Math.cos((given.centre[1] * Math.PI) / 180) : 1;
    /** The longer side, as the given coordinates measure it. */
    this.extent = Math.max(given.width * stretch, given.height) || 1;
    /** @type {Point[]} */
    this.positions = shape.bus_positions.map(([x, y]) => [
      ((x - given.centre[0]) * stretch) / this.extent,
      (given.centre[1] - y) / this.extent,
    ]);
    this.branches = shape.branch_ends.map((_, row) => row + 1);
  }

  /** @param {number} branch @returns {[Point, Point]} */
  ends(branch) {
    const [from, to] = this.shape.branch_ends[branch - 1];
    return [this.positions[from], this.positions[to]];
  }

  /** @param {number} branch @returns {Point} */
  middle(branch) {
    const [[x1, y1], [x2, y2]] = this.ends(branch);
    return [(x1 + x2) / 2, (y1 + y2) / 2];
  }

  /** @param {number} bus */
  busName(bus) {
    return `${this.shape.bus_numbers[bus]} ${this.shape.bus_names[bus]}`.trim();
  }

  /** @param {number} branch */
  branchName(branch) {
    const [from, to] = this.shape.branch_ends[branch - 1];
    const [from_kv, to_kv] = [from, to].map((bus) => Math.round(100 * this.shape.bus_kv[bus]) / 100);
    const voltage = from_kv > 0 && to_kv > 0 ? `, ${from_kv === to_kv ? from_kv : `${from_kv}/${to_kv}`} kV` : "";
    const [id, name] = this.shape.branch_names[branch - 1];
    const place = `${this.busName(from)} – ${this.busName(to)}, circuit ${this.shape.branch_circuits[branch - 1]}`;
    return place + voltage + (name || id ? ` (${name || id})` : "");
  }

  /**
   * The other branches between the same buses, which the map draws on one line.
   * @param {number} branch
   */
  parallels(branch) {
    const ends = this.shape.branch_ends;
    return this.branches.filter(
      (other) => other !== branch && ends[branch - 1].every((bus) => ends[other - 1].includes(bus)),
    );
  }

  /** @param {number} branch */
  shortName(branch) {
    return shortName(this.branchName(branch));
  }

  /**
   * The branches of this row, name or pair of buses, then those at the bus of this number. Failing all
   * these, the branches whose description holds `text`.
   * @param {string} text
   */
  find(text) {
    const wanted = text.trim().toLowerCase();
    const { branch_ends, branch_circuits, branch_names, bus_numbers, bus_names } = this.shape;
    const [name, pair] = [wanted.replace(/^id:/, ""), wanted.replace(/\s*[-_–]\s*/g, "-")];
    /** @param {number} bus */
    const spellings = (bus) => [String(bus_numbers[bus]), bus_names[bus].toLowerCase().replace(/\s*[-_–]\s*/g, "-")];
    /** @param {number} branch */
    const joins = (branch) => {
      const [[from, to], circuit] = [branch_ends[branch - 1].map(spellings), branch_circuits[branch - 1].toLowerCase()];
      const pairs = from.flatMap((one) => to.flatMap((other) => [`${one}-${other}`, `${other}-${one}`]));
      return pairs.some((buses) => pair === buses || pair === `${buses}-${circuit}`);
    };
    const isNumber = /^\d+$/.test(wanted);
    /** @type {((branch: number) => boolean)[]} */
    const ways = [
      (branch) => isNumber && branch === Number(wanted),
      (branch) => branch_names[branch - 1].some((known) => known && known.toLowerCase() === name),
      joins,
      (branch) => isNumber && branch_ends[branch - 1].some((bus) => bus_numbers[bus] === Number(wanted)),
    ];
    const exact = new Set(ways.flatMap((way) => this.branches.filter(way)));
    if (exact.size || isNumber) return [...exact];
    return this.branches.filter((branch) => this.branchName(branch).toLowerCase().includes(wanted));
  }

  /** @param {Point} point @param {number} reach */
  branchNear(point, reach) {
    return nearest(this.branches, (branch) => distanceToSegment(point, ...this.ends(branch)), reach);
  }

  /**
   * The pair whose link passes nearest.
   * @param {Point} point
   * @param {number} reach
   * @param {OutageSet[]} pairs
   */
  pairNear(point, reach, pairs) {
    /** @param {OutageSet} pair */
    const distance = (pair) => {
      const link = linkOf(pair);
      return link ? distanceToArc(point, this.middle(link[0]), this.middle(link[1])) : Infinity;
    };
    return nearest(pairs, distance, reach);
  }
}

/** @param {Point} point @param {Point} from @param {Point} to */
function distanceToArc(point, from, to) {
  const control = arcControl(from, to);
  let [least, last] = [Infinity, from];
  for (let piece = 1; piece <= ARC_PIECES; piece++) {
    const t = piece / ARC_PIECES;
    /** @param {number} axis */
    const at = (axis) => (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * to[axis];
    /** @type {Point} */
    const next = [at(0), at(1)];
    [least, last] = [Math.min(least, distanceToSegment(point, last, next)), next];
  }
  return least;
}
