// The first tab of a study: its answers, its figures, the map and the main charts.

import { Chart } from "../charts/chart.js";
import { bandsFigure, convergenceFigure, discoveryFigure, sensitivityFigure, tailFigure } from "../charts/figures.js";
import { get } from "../data/api.js";
import { Explorer } from "../map/explorer.js";
import { caveatsBox, termsList } from "../ui/briefing.js";
import { conditionPanels } from "../ui/conditions.js";
import { h, patch } from "../ui/dom.js";
import { hasKinds, kindsTable, unratedText } from "../ui/events.js";
import { certainty, ordersTable, pointTiles } from "../ui/findings.js";
import { METHOD_NAMES, studyName } from "../ui/format.js";
import { failure, field, latestOnly, note, notice, options, panel, panels } from "../ui/widgets.js";
import { answersView } from "./answers.js";

/** The convergence chart, with a choice of another study of the same case to draw beside this one. */
function convergencePanel() {
  const [chart, chooser, status] = [new Chart(), h("select"), h("div", { class: "status" })];
  const toolbar = h("div", { class: "toolbar", hidden: true }, field("Beside", chooser));
  const load = latestOnly((error) => patch(status, failure(error)));
  /** @type {PointReport | undefined} */
  let shown;
  /** @type {StudyReport | undefined} */
  let other;

  const draw = () => {
    const point = shown;
    if (!point) return;
    const isSame = (/** @type {PointReport} */ candidate) =>
      candidate.label === point.label &&
      candidate.dispatch === point.dispatch &&
      candidate.threshold_mw === point.threshold_mw;
    const twin = other?.points.find(isSame);
    patch(status, other && !twin && note("That study has no point with the same load, dispatch and threshold."));
    chart.draw(() => convergenceFigure(point, other && twin && { name: studyName(other), point: twin }));
  };
  const loadOther = () =>
    load(
      chooser.value ? get(`studies/${chooser.value}`) : Promise.resolve(undefined),
      (/** @type {StudyReport | undefined} */ report) => {
        other = report;
        draw();
      },
    );
  /** @param {StudyReport} study @param {StudyPage} page */
  const offer = (study, { studies }) => {
    const siblings = studies.filter(
      (summary) =>
        summary.id !== study.id &&
        summary.case === study.case &&
        summary.purpose === "risk" &&
        summary.method !== "hidden-failure" &&
        summary.state !== "failed",
    );
    chooser.replaceChildren(
      ...options([["", "No other study"]]),
      ...options(siblings.map((sibling) => [sibling.id, `${studyName(sibling)} (${METHOD_NAMES[sibling.method]})`])),
    );
    chooser.value = siblings.find((sibling) => sibling.method === (study.method === "mc" ? "rc" : "mc"))?.id ?? "";
    toolbar.hidden = !siblings.length;
    loadOther();
  };
  chooser.onchange = loadOther;

  /** @type {View["update"]} */
  const update = (study, point) => {
    if (!shown) load(get("studies"), (/** @type {StudyPage} */ page) => offer(study, page));
    else if (other?.state === "running") loadOther();
    shown = point;
    draw();
  };
  return { element: panel("Convergence", 4, toolbar, status, chart), update };
}

/** @param {ViewContext} context @returns {View} */
export function overviewView(context) {
  const [{ data, link }, answers] = [context, answersView(context)];
  const [tiles, orders, explorer, convergence] = [
    h("div", { class: "tiles span-12" }),
    h("div"),
    new Explorer(data),
    convergencePanel(),
  ];
  const [bands, tail, discovery] = [new Chart(), new Chart(), new Chart()];
  const ranking = new Chart((branch) => explorer.select(branch));
  const [map, discoveries] = [panel("Grid", 8, explorer.element), panel("Distinct sets found", 4, discovery)];
  map.classList.add("two-rows");
  const [unrated, kinds] = [h("div", { class: "status span-12" }), h("div", { class: "scrolls short" })];
  const kindsPanel = panel("Risk by kind of event", 4, kinds);
  const others = [
    kindsPanel,
    convergence.element,
    panel("Risk by blackout size", 4, bands),
    panel("Most sensitive branches", 4, ranking),
    panel("Tail of blackout sizes", 4, tail),
    panel("Dangerous outages by order", 4, orders),
    discoveries,
  ];
  const conditions = h("div", { class: "panels span-12" });
  return {
    element: h(
      "div",
      { class: "stack" },
      answers.element,
      panels(tiles, unrated, map, ...others, conditions, panel("Terms", 12, termsList())),
    ),
    update(study, point) {
      answers.update(study, point);
      convergence.element.hidden = study.method === "census" || certainty(point) === "exact";
      discoveries.hidden = !point.orders.some((order) => order.discovery.length > 0);
      kindsPanel.hidden = !hasKinds(point);
      // Two panels stand beside the map, and the rest fill whole rows under it.
      const shown = others.filter((section) => !section.hidden);
      shown.forEach((section, at) => (section.className = `panel span-${at < (shown.length % 2 ? 5 : 2) ? 4 : 6}`));
      patch(tiles, ...pointTiles(point));
      patch(
        unrated,
        caveatsBox(point),
        point.unrated_event_count > 0 &&
          notice("warning", unratedText(point), " ", h("a", { href: link("events") }, "See what each loses")),
      );
      patch(kinds, kindsTable(point));
      patch(conditions, ...conditionPanels(point));
      patch(orders, ordersTable(point));
      explorer.update(point);
      convergence.update(study, point);
      bands.draw(() => bandsFigure(point));
      ranking.draw(() => sensitivityFigure(point));
      tail.draw(() => tailFigure(point));
      discovery.draw(() => discoveryFigure(point));
    },
  };
}

/**
 * The map alone, as large as the window allows.
 * @param {ViewContext} context
 * @param {StudyReport} study
 * @returns {View}
 */
export function mapView({ data, query }, study) {
  const explorer = new Explorer(data, study.method === "hidden-failure" ? "relays" : "outages");
  explorer.element.classList.add("tall");
  const [branch, outages] = [Number(query.get("branch")), query.get("play")];
  if (branch > 0) explorer.select(branch);
  if (outages) explorer.play(outages.split(","));
  return { element: panels(panel("Grid", 12, explorer.element)), update: (_, point) => explorer.update(point) };
}
