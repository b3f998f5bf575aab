// The front page: every study with its progress, and the workers.

import { poll, withQuery } from "../data/api.js";
import { h, patch } from "../ui/dom.js";
import { counted, moment, number, percent, quantity, studyKind, studyName } from "../ui/format.js";
import { badge, button, empty, failure, panel, panels, table, tile } from "../ui/widgets.js";
import { progress, steering } from "./controls.js";

const PAGE_ROWS = 50;

/** @param {LiveWorker} worker */
function hostCell({ host, failures_in_a_row: failures, back_off_s, last_error }) {
  const state = back_off_s > 0 ? "Backed off" : "Failing";
  return h(
    "div",
    {},
    host,
    failures > 0 && h("small", {}, `${state} after ${counted(failures, "failure")}: ${last_error}`),
  );
}

/** @param {LiveWorker[]} workers */
function workersTable(workers) {
  if (!workers.length)
    return empty(
      "No worker is connected, so studies wait. Start one with ",
      h("code", {}, `gridrisk worker --coordinator ${location.origin}`),
    );
  return table(
    [
      { title: "Host", cell: hostCell },
      { title: "Version", minor: true, cell: (worker) => worker.version },
      { title: "Threads", numeric: true, cell: (worker) => number(worker.threads) },
      { title: "Busy", numeric: true, cell: (worker) => percent(worker.busy) },
      { title: "Contingencies/s", numeric: true, cell: (worker) => number(Math.round(worker.contingencies_per_s)) },
      { title: "Batches done", numeric: true, minor: true, cell: (worker) => number(worker.batches_done) },
      { title: "Failed", numeric: true, minor: true, cell: (worker) => number(worker.batches_failed) },
    ],
    workers,
  );
}

/** @param {LiveWorker[]} workers */
function workerTiles(workers) {
  /** @param {"threads" | "contingencies_per_s"} key */
  const total = (key) => workers.reduce((sum, worker) => sum + worker[key], 0);
  return [
    tile("Workers connected", number(workers.length), counted(total("threads"), "thread")),
    tile("Throughput", number(Math.round(total("contingencies_per_s"))), "contingencies a second"),
  ];
}

/** @param {StudySummary} study */
function stateCell({ state, failed_points: failed }) {
  return h(
    "div",
    {},
    badge(state),
    state !== "failed" && failed > 0 && h("small", {}, `${counted(failed, "point")} failed`),
  );
}

/** @param {StudySummary[]} studies */
function studyTiles(studies) {
  /** @param {StudyState} state */
  const count = (state) => number(studies.filter((study) => study.state === state).length);
  return [
    tile("Running", count("running"), `${count("paused")} paused`),
    tile("Done", count("done"), `${count("incomplete")} incomplete, ${count("failed")} failed`),
  ];
}

/** @param {boolean} mayOperate @param {AbortSignal} signal */
export function studiesPage(mayOperate, signal) {
  const [list, status, pager, workers] = [
    h("div", {}, empty("Loading…")),
    h("div", { class: "status" }),
    h("div", { class: "row" }),
    h("div"),
  ];
  const [ofStudies, ofWorkers] = [h("div", { class: "contents" }), h("div", { class: "contents" })];
  /** The cursor of each page up to the one shown. */
  let cursors = [""];

  /** @param {string[]} pages */
  const turnTo = (pages) => {
    cursors = pages;
    refresh();
  };

  /** @param {StudyPage} page */
  const show = ({ studies, next_cursor: next }) => {
    const invitation = mayOperate ? h("a", { href: "#/new" }, "Launch the first") : "An operator can launch one";
    patch(ofStudies, ...studyTiles(studies));
    patch(
      list,
      !studies.length
        ? empty("There are no studies yet. ", invitation, ".")
        : table(
            [
              { title: "Study", cell: (study) => h("a", { href: `#/studies/${study.id}` }, studyName(study)) },
              { title: "Case", minor: true, cell: (study) => study.case },
              {
                title: "Method",
                minor: true,
                cell: (study) => studyKind(study) + (study.point_count > 1 ? `, ${study.point_count} points` : ""),
              },
              { title: "State", cell: stateCell },
              { title: "Progress", cell: progress },
              {
                title: "Peak risk",
                numeric: true,
                cell: (study) =>
                  h(
                    "span",
                    {},
                    study.has_lower_bound && study.peak_risk_kw !== null && "≥ ",
                    quantity(study.peak_risk_kw, "kW"),
                    study.state !== "done" && study.peak_risk_kw !== null && h("small", {}, "so far"),
                  ),
              },
              { title: "Started", minor: true, cell: (study) => moment(study.created_at) },
              {
                title: h("span", { class: "unseen" }, "Actions"),
                minor: true,
                cell: (study) => mayOperate && h("div", { class: "row end" }, ...steering(study, status, refresh)),
              },
            ],
            studies,
          ),
    );
    patch(
      pager,
      cursors.length > 1 && button("Newer", () => turnTo(cursors.slice(0, -1))),
      next && button("Older", () => turnTo([...cursors, next])),
    );
  };

  const refresh = poll(() => withQuery("studies", { cursor: cursors.at(-1), limit: PAGE_ROWS }), signal, {
    onChange: show,
    onRefusal: (error) => patch(list, failure(error)),
  });
  poll(() => "workers", signal, {
    onChange(/** @type {LiveWorkers} */ answer) {
      patch(workers, workersTable(answer.workers));
      patch(ofWorkers, ...workerTiles(answer.workers));
    },
    interval_ms: () => 2000,
  });
  document.title = "Studies · gridrisk";
  return panels(
    h("h1", { class: "unseen" }, "Studies and workers"),
    h("div", { class: "tiles span-12" }, ofStudies, ofWorkers),
    panel("Studies", 12, status, list, pager),
    panel("Workers", 12, workers),
  );
}
