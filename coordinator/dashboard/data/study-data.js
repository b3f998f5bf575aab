// What the views of one study ask the coordinator, remembered so that each answer is fetched once.

import { get } from "./api.js";
import { Grid } from "./grid.js";

const MOST_REMEMBERED = 64;
const MOST_LINKS = 2000;
export const LARGEST_PAGE = 10_000;

/**
 * Changes whenever a point has new sets to show.
 * @param {PointReport} point
 */
export function setsVersion(point) {
  return `${point.index} ${point.state} ${point.orders.map((order) => order.found).join()}`;
}

/** @param {PointReport} point */
export function hasCascades(point) {
  return Boolean(point.cascades?.cascading_pairs);
}

export class StudyData {
  /** @type {Map<string, Promise<unknown>>} */
  #answers = new Map();

  /** @param {string} id */
  constructor(id) {
    this.path = `studies/${id}`;
  }

  /**
   * @template Answer
   * @param {string} key
   * @param {() => Promise<Answer>} load
   * @returns {Promise<Answer>}
   */
  #remember(key, load) {
    const answer = this.#answers.get(key) ?? load();
    answer.catch(() => this.#answers.delete(key));
    // A Map keeps its order, so the first key is the one that has gone unused longest.
    this.#answers.delete(key);
    this.#answers.set(key, answer);
    if (this.#answers.size > MOST_REMEMBERED) this.#answers.delete([...this.#answers.keys()][0]);
    return /** @type {Promise<Answer>} */ (answer);
  }

  grid() {
    return this.#remember("grid", async () => new Grid(await get(`${this.path}/map`)));
  }

  /**
   * Null until the point has been dispatched.
   * @param {PointReport} point
   * @returns {Promise<Flows | null>}
   */
  async flows(point) {
    return point.total_load_mw > 0
      ? this.#remember(`flows ${point.index}`, () => get(`${this.path}/flows`, { point: point.index }))
      : null;
  }

  /** @param {PointReport} point @param {Query} query @returns {Promise<SetPage>} */
  sets(point, query) {
    return get(`${this.path}/malignancies`, { point: point.index, ...query });
  }

  /**
   * The riskiest dangerous pairs, or all that open one branch.
   * @param {PointReport} point
   * @param {number} [branch]
   */
  async pairs(point, branch) {
    const found = point.orders.find((order) => order.k === 2)?.found;
    if (!found) return [];
    const query = branch ? { order: 2, branch, sort: "size", limit: LARGEST_PAGE } : { order: 2, limit: MOST_LINKS };
    return (await this.#remember(`pairs ${point.index} ${found} ${branch}`, () => this.sets(point, query)))
      .malignancies;
  }

  /** @param {PointReport} point @returns {Promise<Explanation>} */
  explanation(point) {
    return this.#remember(`explain ${setsVersion(point)}`, () => get(`${this.path}/explain`, { point: point.index }));
  }

  /**
   * Never remembered, since a follow-up may have ended meanwhile.
   * @param {PointReport} point
   * @returns {Promise<Briefing>}
   */
  briefing(point) {
    return get(`${this.path}/briefing`, { point: point.index });
  }

  /** @param {PointReport} point @returns {Promise<InfluenceReport | null>} */
  async influence(point) {
    return hasCascades(point)
      ? this.#remember(`influence ${point.index}`, () => get(`${this.path}/influence`, { point: point.index }))
      : null;
  }

  /**
   * @param {PointReport} point
   * @param {string} outages Such as `23,168`.
   * @returns {Promise<Replay>}
   */
  replay(point, outages) {
    return this.#remember(`replay ${point.index} ${outages}`, () =>
      get(`${this.path}/replay`, { point: point.index, outages }),
    );
  }
}
