// Why a point is at risk: what trips first, after which outages, and who loses load.

import { setsVersion } from "../data/study-data.js";
import { Explorer } from "../map/explorer.js";
import { playButton } from "../map/inspector.js";
import { areasTable, causesInWords, causesTable } from "../ui/causes.js";
import { h, patch } from "../ui/dom.js";
import { empty, failure, latestOnly, note, panel, panels } from "../ui/widgets.js";

const TOLD = 3;
const LISTED = 200;

/** @param {ViewContext} context @returns {View} */
export function whyView({ data }) {
  const [words, areas] = [h("div"), h("div")];
  const [causes, explorer] = [h("div", { class: "scrolls long" }), new Explorer(data)];
  const load = latestOnly((error) => patch(words, failure(error)));
  let version = "";
  return {
    element: panels(
      panel("In words", 8, words),
      panel("Load lost by area", 4, areas),
      panel("By the branch that trips first", 5, causes, note("Click a branch to play its riskiest cascade.")),
      panel("Grid", 7, explorer.element),
    ),
    update(_, point) {
      explorer.update(point);
      // Each answer replays the point's cascades, which is too much to ask at each live update.
      const wanted = point.state === "running" ? `${point.index} ${point.total_load_mw}` : setsVersion(point);
      if (wanted === version) return;
      version = wanted;
      [causes, areas].forEach((part) => patch(part));
      patch(words, empty(point.total_load_mw ? "Replaying the cascades…" : "This point has no results."));
      load(point.total_load_mw ? data.explanation(point) : Promise.resolve(null), (explanation) => {
        if (!explanation) return;
        patch(
          words,
          explanation.causes.length
            ? causesInWords(explanation.causes.slice(0, TOLD))
            : empty("No dangerous outages with a rate were found."),
          point.state === "running" && note("This is of the sets found so far, and is told again when the point ends."),
        );
        patch(areas, ...areasTable(explanation));
        patch(causes, ...causesTable(explanation, LISTED, (cause) => playButton(cause.worst, explorer, cause.name)));
      });
    },
  };
}
