// Risk by hour or load level, with the map following the chosen point.

import { Chart } from "./chart.js";
import { h, patch } from "./dom.js";
import { Explorer } from "./explorer.js";
import { pointsFigure } from "./figures.js";
import { dayTiles, pointTiles } from "./findings.js";
import { field, panel, panels } from "./widgets.js";

/** @param {ViewContext} context @param {StudyReport} first @returns {View} */
export function pointsView({ data, choosePoint }, first) {
  const [tiles, chart] = [h("div", { class: "tiles span-12" }), new Chart(choosePoint)];
  const explorer = new Explorer(data, first.method === "hidden-failure" ? "relays" : "outages");
  const [slider, chosen] = [h("input", { type: "range", min: 0 }), h("output")];
  slider.oninput = () => choosePoint(slider.valueAsNumber);
  const scrubber = h("div", { class: "toolbar scrubber" }, field("Point on the map", slider), chosen);
  const title = first.method === "hidden-failure" ? "Loss at each point" : "Risk by blackout size, as a share of the load";
  return {
    element: panels(tiles, panel(title, 5, chart, scrubber), panel("Grid", 7, explorer.element)),
    update(study, point) {
      patch(tiles, ...[...dayTiles(study), ...pointTiles(point)].filter(Boolean).slice(0, 5));
      slider.max = String(study.points.length - 1);
      slider.valueAsNumber = point.index;
      slider.ariaValueText = chosen.value = point.label;
      chart.draw(() => pointsFigure(study, point.index));
      explorer.update(point);
    },
  };
}
