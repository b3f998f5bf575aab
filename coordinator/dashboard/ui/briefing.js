// The answers that lead the dashboard and the report, what weakens them, and the words that they use.

import { h } from "./dom.js";

const TERMS = [
  ["Risk", "The load expected to be lost: each large blackout's size times its probability, added up."],
  [
    "Dangerous outages",
    "Outages that together cause a large blackout, although no part of them does. The papers call such a set a malignancy.",
  ],
  ["Sensitivity", "The risk that a branch, a unit or an event would add if it were out."],
  [
    "Exact",
    "Every set up to that many outages was tried, which the papers call a census. The model may still be wrong.",
  ],
  ["Random Chemistry", "The papers' search, which shrinks large random sets of outages to dangerous ones."],
];

/**
 * @param {Finding[]} findings
 * @param {(finding: Finding) => Child} [more] What stands under an answer.
 */
export function findingCards(findings, more) {
  return findings.map((finding) =>
    h(
      "div",
      { class: "finding", role: "group", "aria-label": finding.question },
      h("h2", {}, finding.question),
      h("strong", {}, finding.headline),
      h("p", {}, finding.text),
      more?.(finding),
    ),
  );
}

/**
 * To stand right beside a figure.
 * @param {PointReport} point
 */
export function caveatBadges({ caveats = [] }) {
  const badges = caveats.map(({ label, text }) => h("span", { class: "badge caveat", title: text }, label));
  return badges.length > 0 && h("span", { class: "caveats" }, ...badges);
}

/** @param {PointReport} point */
export function caveatsBox({ caveats = [] }) {
  const title = "What weakens these figures";
  const items = caveats.map(({ label, text }) => h("li", {}, h("span", { class: "badge caveat" }, label), " ", text));
  return (
    items.length > 0 &&
    h("section", { class: "weakened", "aria-label": title }, h("h2", {}, title), h("ul", {}, ...items))
  );
}

export function termsList() {
  return h("dl", { class: "facts" }, ...TERMS.flatMap(([term, meaning]) => [h("dt", {}, term), h("dd", {}, meaning)]));
}
