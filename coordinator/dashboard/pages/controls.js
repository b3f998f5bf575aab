// A study's progress, and the buttons that steer it.

import { post, remove } from "../data/api.js";
import { h } from "../ui/dom.js";
import { duration, studyName } from "../ui/format.js";
import { ask, attempt, button, field, note } from "../ui/widgets.js";

/** @param {StudySummary} study */
export function progress(study) {
  if (study.state !== "running" && study.state !== "paused")
    return h("span", { class: "note" }, `took ${duration(study.elapsed_s)}`);
  const left =
    study.state === "paused"
      ? ""
      : study.seconds_left === null
        ? " · waiting for a worker"
        : ` · about ${duration(study.seconds_left)} left`;
  return h(
    "span",
    { class: "progress" },
    h("progress", { value: study.progress, "aria-label": "Progress" }),
    h("span", {}, `${Math.floor(100 * study.progress)}%${left}`),
  );
}

/**
 * Pause, resume and cancel, as far as the study's state allows them.
 * @param {StudySummary} study
 * @param {HTMLElement} status Where a refusal is shown.
 * @param {() => void} onChange
 * @returns {Child[]}
 */
export function steering(study, status, onChange) {
  /** @param {string} verb */
  const send = (verb) => post(`studies/${study.id}/${verb}`).then(onChange);
  const cancel = () =>
    ask(
      "Cancel the study?",
      "Cancel study",
      () => send("cancel"),
      note(`Work on “${studyName(study)}” stops. Its results so far are kept, and it can be resumed.`),
    );
  // Where every point has failed, the inputs are at fault and there is nothing to go on with.
  const wasCutShort = study.state === "failed" && study.failed_points < study.point_count;
  return [
    study.state === "running" && button("Pause", () => attempt(status, () => send("pause"))),
    (["paused", "cancelled", "incomplete"].includes(study.state) || wasCutShort) &&
      button("Resume", () => attempt(status, () => send("resume"))),
    ["running", "paused"].includes(study.state) && button("Cancel", cancel),
  ];
}

/** @param {StudySummary} study @param {() => void} onChange */
export function extendButton(study, onChange) {
  const isSampled = study.method !== "census";
  return button("Extend", () =>
    ask(
      "Give the study more to do",
      "Extend study",
      (values) => post(`studies/${study.id}/extend`, values).then(onChange),
      h(
        "div",
        { class: "fields" },
        isSampled && field("More runs", h("input", { name: "runs", type: "number", min: 1 })),
        isSampled && field("Precision", h("input", { name: "precision", placeholder: "5%" })),
        study.method !== "hidden-failure" &&
          field("Highest order", h("input", { name: "order", type: "number", min: 1, max: 5 })),
        field("Time limit", h("input", { name: "time_limit", placeholder: "10m" })),
      ),
    ),
  );
}

/** @param {StudySummary} study @param {() => void} onDeleted */
export function deleteButton(study, onDeleted) {
  const warning = `“${studyName(study)}” and its results will be gone for good.`;
  return button("Delete", () =>
    ask("Delete the study?", "Delete study", () => remove(`studies/${study.id}`).then(onDeleted), note(warning)),
  );
}
