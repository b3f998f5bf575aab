// One study's page: its heading, the choice of operating point, and the tabs.

import { download, poll, withQuery } from "../data/api.js";
import { StudyData } from "../data/study-data.js";
import { h, patch } from "../ui/dom.js";
import { hasEvents } from "../ui/events.js";
import { riskText } from "../ui/findings.js";
import { counted, isAc, moment, studyKind, studyName } from "../ui/format.js";
import { stateNotices, warnings } from "../ui/notices.js";
import { attempt, badge, bullets, button, empty, failure, field, notice, options } from "../ui/widgets.js";
import { compareView } from "../views/compare.js";
import { eventsView } from "../views/events.js";
import { hiddenView } from "../views/hidden.js";
import { influenceView } from "../views/influence.js";
import { malignanciesView } from "../views/malignancies.js";
import { frontierView, mitigateView } from "../views/mitigation.js";
import { mapView, overviewView } from "../views/overview.js";
import { pointsView } from "../views/points.js";
import { movesView, redispatchView } from "../views/redispatch.js";
import { sensitivityView } from "../views/sensitivity.js";
import { stressedView, stressView } from "../views/stress.js";
import { verifyView } from "../views/verify.js";
import { whatIfView } from "../views/what-if.js";
import { whyView } from "../views/why.js";
import { deleteButton, extendButton, progress, steering } from "./controls.js";

/** @typedef {[key: string, title: string, make: (context: ViewContext, study: StudyReport) => View]} Tab */

/**
 * The first is where the study opens.
 * @param {StudyReport} study
 * @returns {Tab[]}
 */
function tabsOf(study) {
  if (study.state === "failed") return [];
  const isHidden = study.method === "hidden-failure";
  const hasCandidates = ["mitigation", "redispatch", "stress"].includes(study.purpose);
  const pointsTitle = study.day
    ? "Hours"
    : isHidden
      ? "Sweep"
      : study.purpose === "risk"
        ? "Load levels"
        : "Before and after";
  /** @type {(Tab | false)[]} */
  const tabs = [
    study.mitigation !== null && ["frontier", "Frontier", frontierView],
    study.purpose === "redispatch" && ["moves", "Moves", movesView],
    study.purpose === "stress" && ["stress", "Stress test", stressedView],
    ["overview", "Overview", isHidden ? hiddenView : overviewView],
    study.points.length > 1 && !hasCandidates && ["points", pointsTitle, pointsView],
    !isHidden && ["why", "Why", whyView],
    !isHidden && !hasCandidates && !isAc(study) && ["redispatch", "Redispatch", redispatchView],
    ["map", "Map", mapView],
    hasEvents(study) && ["events", "Events", eventsView],
    !isHidden && ["malignancies", "Dangerous outages", malignanciesView],
    !isHidden && ["sensitivity", "Sensitivity", sensitivityView],
    !isHidden && ["what-if", "What if", whatIfView],
    !isHidden && !hasCandidates && ["stress", "Stress test", stressView],
    !isHidden && ["compare", "Compare", compareView],
    !isHidden && ["influence", "Influence", influenceView],
    !isHidden && ["verify", "DC beside AC", verifyView],
    !isHidden && !hasCandidates && ["mitigate", "Mitigate", mitigateView],
  ];
  return tabs.filter((tab) => tab !== false);
}

/**
 * The riskiest. In a redispatch or a mitigation it is the riskiest of its choice, and
 * in another derived study the grid as it was.
 * @param {StudyReport} study
 */
function defaultPoint({ points, purpose, redispatch, mitigation }) {
  const chosen = (redispatch?.points ?? (mitigation ? [mitigation] : [])).map(({ after }) => points[after?.point ?? 0]);
  const among = purpose === "risk" ? points : chosen.length ? chosen : [points[0]];
  return among.reduce((best, point) => ((point.risk_kw ?? -1) > (best.risk_kw ?? -1) ? point : best));
}

/** @param {StudyReport} study @returns {Child[]} */
function identity(study) {
  const facts = [
    study.case,
    studyKind(study),
    `${isAc(study) ? "AC" : "DC"} model`,
    counted(study.simulations, "contingency", "contingencies"),
    moment(study.created_at),
    study.id.slice(0, 8),
  ];
  return [
    h("div", { class: "row" }, h("h1", {}, studyName(study)), badge(study.state), progress(study)),
    h(
      "p",
      { class: "note" },
      facts.join(" · "),
      study.parent && " · ",
      study.parent && h("a", { href: `#/studies/${study.parent}` }, "parent study"),
      study.worker_threads > 0 && ` · ${study.activity ?? "working"} on ${counted(study.worker_threads, "thread")}`,
    ),
  ];
}

export class StudyPageView {
  #identity = h("div", { class: "identity" }, empty("Loading…"));
  #actions = h("div", { class: "row" });
  #status = h("div", { class: "status" });
  #notices = h("div", { class: "status" });
  #tabs = h("nav", { class: "tabs", "aria-label": "Views of the study" });
  #chooser = h("select");
  #chooserField = field("Operating point", this.#chooser);
  #bar = h("div", { class: "tab-bar", hidden: true }, this.#tabs, this.#chooserField);
  #body = h("div");
  #notes = h("div", { class: "status" });
  element = h(
    "div",
    { class: "stack" },
    h("div", { class: "row spread" }, this.#identity, this.#actions),
    this.#status,
    this.#notices,
    this.#bar,
    this.#body,
    this.#notes,
  );
  #tab = "";
  #query = new URLSearchParams();
  /** @type {StudyReport | undefined} */
  #study;
  /** @type {StudyData | undefined} */
  #data;
  /** @type {View | undefined} */
  #view;
  #refresh;

  /**
   * @param {string} reference An id, a unique start of one, a name, or `last`.
   * @param {boolean} mayOperate
   * @param {AbortSignal} signal
   */
  constructor(reference, mayOperate, signal) {
    this.reference = reference;
    this.mayOperate = mayOperate;
    this.#chooser.onchange = () => this.#choosePoint(Number(this.#chooser.value));
    // Once known, the id keeps `last` from coming to mean another study.
    this.#refresh = poll(() => `studies/${this.#study?.id ?? encodeURIComponent(reference)}`, signal, {
      onChange: (/** @type {StudyReport} */ study) => {
        this.#study = study;
        this.#render();
      },
      onRefusal: (error) => this.element.replaceChildren(failure(error), h("a", { href: "#/" }, "Back to the studies")),
      interval_ms: () => (this.#study?.finished_at ? 3000 : 1000),
    });
  }

  /** @param {string} tab @param {URLSearchParams} query */
  open(tab, query) {
    [this.#tab, this.#query, this.#view] = [tab, query, undefined];
    this.#render();
  }

  /** @param {string} tab @param {Query} query */
  #link = (tab, query = {}) =>
    withQuery(`#/studies/${encodeURIComponent(this.reference)}/${tab}`, { point: this.#query.get("point"), ...query });

  /** @param {number} index */
  #choosePoint = (index) => {
    this.#query.set("point", String(index));
    history.replaceState(null, "", this.#link(this.#tab, Object.fromEntries(this.#query)));
    this.#render();
  };

  #render() {
    const study = this.#study;
    if (!study) return;
    const point =
      study.points.find((candidate) => String(candidate.index) === this.#query.get("point")) ?? defaultPoint(study);
    const data = (this.#data ??= new StudyData(study.id));
    document.title = `${studyName(study)} · gridrisk`;
    patch(this.#identity, ...identity(study));
    patch(this.#actions, ...this.#buttons(study, data));
    const isStalled = study.state === "running" && study.worker_threads === 0;
    patch(
      this.#notices,
      ...stateNotices(study, point, "Choose one to see why."),
      isStalled &&
        notice(
          "warning",
          "No worker is connected, so the study waits. Start one with ",
          h("code", {}, `gridrisk worker --coordinator ${location.origin}`),
        ),
    );
    const notes = warnings(study, point);
    patch(
      this.#notes,
      notes.length > 0 &&
        h("section", { class: "panel", "aria-label": "Notes" }, h("h2", {}, "Notes on the inputs"), bullets(notes)),
    );

    const tabs = tabsOf(study);
    this.#bar.hidden = this.#body.hidden = !tabs.length;
    if (!tabs.length) return;
    const [present, , make] = tabs.find(([key]) => key === this.#tab) ?? tabs[0];
    patch(
      this.#tabs,
      ...tabs.map(([key, title]) =>
        h("a", { href: this.#link(key), "aria-current": key === present && "page" }, title),
      ),
    );
    this.#chooserField.hidden = study.points.length < 2;
    patch(
      this.#chooser,
      ...options(
        study.points.map((choice) => [
          String(choice.index),
          `${choice.label}: ${choice.state === "failed" ? "failed" : riskText(choice)}`,
        ]),
      ),
    );
    this.#chooser.value = String(point.index);
    if (!this.#view) {
      this.#view = make(
        { data, query: this.#query, mayOperate: this.mayOperate, choosePoint: this.#choosePoint, link: this.#link },
        study,
      );
      this.#body.replaceChildren(this.#view.element);
    }
    this.#view.update(study, point);
  }

  /** @param {StudyReport} study @param {StudyData} data @returns {Child[]} */
  #buttons(study, data) {
    const downloads = Object.entries({ html: "Download report", xlsx: "Download workbook" }).map(([extension, label]) =>
      button(label, () =>
        attempt(this.#status, () => download(`${studyName(study)}.${extension}`, `${data.path}/report.${extension}`)),
      ),
    );
    if (!this.mayOperate) return downloads;
    return [
      ...steering(study, this.#status, this.#refresh),
      study.state === "done" && study.purpose === "risk" && extendButton(study, this.#refresh),
      ...downloads,
      deleteButton(study, () => location.assign("#/")),
    ];
  }
}
