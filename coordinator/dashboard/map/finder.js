// The field that finds branches, and the list of what it has found.

import { h, patch } from "../ui/dom.js";
import { counted } from "../ui/format.js";
import { button, note, notice } from "../ui/widgets.js";

const LISTED = 100;

/**
 * @param {() => import("../data/grid.js").Grid | undefined} knownGrid
 * @param {(branch: number) => void} show Takes 0 for none.
 */
export function finder(knownGrid, show) {
  const input = h("input", { type: "search", placeholder: "row, bus or name", size: 17 });
  const matches = h("div", { class: "status" });
  const find = () => {
    const [grid, text] = [knownGrid(), input.value.trim()];
    const found = grid && text ? grid.find(text) : [];
    /** @param {number} branch */
    const item = (branch) =>
      h(
        "li",
        {},
        button(`${grid?.branchName(branch)} [${branch}]`, () => show(branch), { class: "link" }),
      );
    patch(
      matches,
      text && !found.length && notice("warning", `No branch or bus has the number or the name “${text}”.`),
      found.length > 1 &&
        note(
          `${counted(found.length, "branch", "branches")} match`,
          found.length > LISTED ? `; these are the first ${LISTED}:` : ":",
        ),
      found.length > 1 && h("ul", { class: "matches", "aria-label": "Matches" }, ...found.slice(0, LISTED).map(item)),
    );
    if (found.length || !text) show(found[0] ?? 0);
  };
  input.addEventListener("keydown", (event) => event.key === "Enter" && find());
  return { input, matches };
}
