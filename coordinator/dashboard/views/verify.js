// A study's riskiest sets, replayed under the other model.

import { get } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { counted, isAc, number, quantity, sentence, setName } from "../ui/format.js";
import { attempt, bullets, button, empty, note, panel, panels, table } from "../ui/widgets.js";

/** @param {Verified[]} pages */
function summary(pages) {
  /** @param {(page: Verified) => number} part */
  const sum = (part) => pages.reduce((total, page) => total + part(page), 0);
  const [dc, ac] = [sum((page) => page.dc_risk_kw), sum((page) => page.ac_risk_kw)].map((kw) => quantity(kw, "kW"));
  return note(
    `Replayed the riskiest ${number(sum((page) => page.sets.length))} of ${counted(pages[0].stored_sets, "set")}. `,
    `Large under both models: ${number(sum((page) => page.still_large))}. They carry ${dc} in DC, and ${ac} in AC.`,
  );
}

/** @param {Verified["sets"]} sets */
function setsTable(sets) {
  return table(
    [
      { title: "Outages", wraps: true, cell: setName },
      { title: "Equipment", cell: (set) => h("div", {}, ...set.names.map((name) => h("div", {}, name))) },
      { title: "Lost in DC, MW", numeric: true, cell: (set) => number(set.dc_lost_mw) },
      { title: "Lost in AC, MW", numeric: true, cell: (set) => number(set.ac_lost_mw) },
      { title: "", minor: true, cell: (set) => (set.met_nose ? "voltage collapse" : "") },
    ],
    sets,
  );
}

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function verifyView({ data }, study) {
  const [results, status] = [h("div", { class: "stack" }), h("div", { class: "status" })];
  const [ours, other] = isAc(study) ? ["AC", "DC"] : ["DC", "AC"];
  /** @type {Verified[]} */
  let pages = [];
  let index = -1;

  const draw = () => {
    const sets = pages.flatMap((page) => page.sets);
    more.textContent = pages.length ? "Replay more" : `Replay the riskiest sets in ${other}`;
    more.hidden = pages.length > 0 && sets.length >= pages[0].stored_sets;
    if (!pages.length) return patch(results);
    const shown = sets.length ? [summary(pages), setsTable(sets)] : [empty("The study has stored no set.")];
    patch(results, ...shown, bullets(pages[0].notes.map(sentence)));
  };
  const more = button("", async () => {
    const [asked, offset] = [pages, pages.flatMap((page) => page.sets).length];
    more.disabled = true;
    await attempt(status, async () => asked.push(await get(`${data.path}/verify`, { point: index, offset })));
    more.disabled = false;
    draw();
  });
  const about = note(`Simulates the sets that ${ours} found again in ${other}. It cannot find what ${ours} missed.`);
  return {
    element: panels(panel("DC beside AC", 12, about, results, status, h("div", { class: "toolbar" }, more))),
    update(_, point) {
      if (point.index !== index) [index, pages] = [point.index, []];
      draw();
    },
  };
}
