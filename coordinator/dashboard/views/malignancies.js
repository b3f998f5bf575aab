// The sets that cause large blackouts: filtered, sorted and paged by the coordinator.

import { download } from "../data/api.js";
import { setsVersion } from "../data/study-data.js";
import { Explorer } from "../map/explorer.js";
import { playButton } from "../map/inspector.js";
import { h, patch } from "../ui/dom.js";
import { hasEvents, setRisk } from "../ui/events.js";
import { number } from "../ui/format.js";
import {
  attempt,
  button,
  empty,
  failure,
  field,
  latestOnly,
  pageControls,
  panel,
  panels,
  select,
  table,
} from "../ui/widgets.js";

const PAGE_ROWS = 50;

/** @param {ViewContext} context @param {StudyReport} study @returns {View} */
export function malignanciesView({ data, query: address }, study) {
  const explorer = new Explorer(data);
  const filters = {
    order: select({ "": "Any" }),
    branch: h("input", { size: 17, placeholder: "row, buses or name", value: address.get("branch") ?? "" }),
    min_lost_mw: h("input", { type: "number", min: 0, step: "any" }),
    max_lost_mw: h("input", { type: "number", min: 0, step: "any" }),
  };
  filters.order.append(...[1, 2, 3, 4, 5].map((k) => h("option", { value: k }, `N-${k}`)));
  const [status, list, pager] = [
    h("div", { class: "status" }),
    h("div", { class: "scrolls long" }),
    h("div", { class: "row" }),
  ];
  const load = latestOnly((error) => {
    version = "";
    patch(list, failure(error));
    patch(pager);
  });
  /** The cursor of each page up to the one shown. */
  let cursors = [""];
  let [sort, version] = ["risk", ""];
  /** @type {PointReport | undefined} */
  let shown;

  const query = () => ({
    sort,
    ...Object.fromEntries(Object.entries(filters).map(([key, input]) => [key, input.value.trim()])),
  });

  /** @param {string[]} pages */
  const turnTo = (pages) => {
    const point = shown;
    if (point)
      load(data.sets(point, { ...query(), cursor: pages.at(-1), limit: PAGE_ROWS }), (page) =>
        show(point, page, pages),
      );
  };

  /** @param {string} title @param {string} key @param {string} meaning */
  const sorter = (title, key, meaning) =>
    button(
      title,
      () => {
        sort = key;
        turnTo([""]);
      },
      { class: "link", title: meaning },
    );

  /** @param {PointReport} point @param {SetPage} page @param {string[]} pages */
  const show = (point, { malignancies: sets, next_cursor: next }, pages) => {
    if (pages !== cursors) list.scrollTop = 0;
    cursors = pages;
    const isFiltered = Object.values(filters).some((input) => input.value);
    const why = isFiltered
      ? "No set matches these filters."
      : point.state === "running"
        ? "No dangerous outages have been found yet."
        : "No dangerous outages were found.";
    patch(
      list,
      !sets.length
        ? empty(why)
        : table(
            [
              {
                title: "Outages",
                cell: (set) => h("div", {}, playButton(set, explorer), h("small", {}, set.names.join("; "))),
              },
              {
                title: sorter("Lost, MW", "size", "Largest first"),
                numeric: true,
                sorted: sort === "size",
                cell: (set) => number(set.lost_mw),
              },
              { title: "Probability", numeric: true, minor: true, cell: (set) => number(set.probability) },
              {
                title: sorter("Risk, kW", "risk", "By order, then riskiest first"),
                numeric: true,
                sorted: sort === "risk",
                cell: (set) => setRisk(set, point),
              },
              { title: "Finds", numeric: true, minor: true, cell: (set) => number(set.times_found) },
            ],
            sets,
          ),
    );
    const before = (pages.length - 1) * PAGE_ROWS;
    patch(
      pager,
      ...pageControls(
        pages.length > 1 && (() => turnTo(pages.slice(0, -1))),
        Boolean(next) && (() => turnTo([...pages, next ?? ""])),
        sets.length > 0 && `Sets ${number(before + 1)} to ${number(before + sets.length)}`,
      ),
    );
  };

  /** @param {string} label @param {string} format */
  const downloader = (label, format) =>
    button(
      label,
      () =>
        attempt(status, () => {
          return download(`malignancies.${format}`, `${data.path}/malignancies`, {
            ...query(),
            point: shown?.index,
            format,
            names: format === "csv",
          });
        }),
      { title: "Every set that matches the filters" },
    );

  const toolbar = h(
    "div",
    { class: "toolbar", onchange: () => turnTo([""]) },
    field("Order", filters.order),
    field(hasEvents(study) ? "Branch or event" : "Branch", filters.branch),
    field("From MW", filters.min_lost_mw),
    field("To MW", filters.max_lost_mw),
  );
  const footer = h(
    "div",
    { class: "row spread" },
    pager,
    h("div", { class: "row" }, downloader("Download CSV", "csv"), downloader("JSON Lines", "jsonl")),
  );

  return {
    element: panels(panel("Dangerous outages", 5, toolbar, status, list, footer), panel("Grid", 7, explorer.element)),
    update(_, point) {
      const isSamePoint = point.index === shown?.index;
      shown = point;
      explorer.update(point);
      if (version !== setsVersion(point)) turnTo(isSamePoint ? cursors : [""]);
      version = setsVersion(point);
    },
  };
}
