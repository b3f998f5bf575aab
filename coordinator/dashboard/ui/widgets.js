// The small parts that every page is made of.

import { h, patch } from "./dom.js";
import { reason, sentence } from "./format.js";

/** A tile's value with more characters is a name, and is set smaller. */
const LONGEST_FIGURE = 18;

/**
 * @param {string} title
 * @param {number} columns Of the page's twelve.
 * @param {Child[]} children
 */
export function panel(title, columns, ...children) {
  return h("section", { class: `panel span-${columns}`, "aria-label": title }, h("h2", {}, title), ...children);
}

/** @param {Child[]} children */
export function panels(...children) {
  return h("div", { class: "panels" }, ...children);
}

/** @param {Child[]} children */
export function note(...children) {
  return h("p", { class: "note" }, ...children);
}

/** @param {Child[]} children */
export function empty(...children) {
  return h("p", { class: "empty" }, ...children);
}

/** @param {"info" | "warning" | "error"} kind @param {Child[]} children */
export function notice(kind, ...children) {
  return h("p", { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" }, ...children);
}

/** @param {unknown} error */
export function failure(error) {
  return notice("error", sentence(reason(error)));
}

/** @param {string[]} items */
export function bullets(items) {
  return h("ul", { class: "bullets" }, ...items.map((item) => h("li", {}, item)));
}

/** @param {string} text */
export function badge(text) {
  return h("span", { class: "badge", "data-kind": text }, text);
}

/** @param {string} label @param {string} value @param {Child[]} details */
export function tile(label, value, ...details) {
  return h(
    "div",
    { class: "tile", role: "group", "aria-label": label },
    h("h3", {}, label),
    h("strong", { class: value.length > LONGEST_FIGURE && "words" }, value),
    h("p", {}, ...details),
  );
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {Parameters<typeof h>[1]} attributes
 */
export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/** @param {string} label @param {HTMLElement} control @param {string} [hint] */
export function field(label, control, hint) {
  control.setAttribute("aria-label", label);
  return h("label", { class: "field" }, h("span", {}, label), control, hint && h("small", {}, hint));
}

/** @param {string} label @param {HTMLInputElement} box */
export function check(label, box) {
  return h("label", { class: "check" }, box, label);
}

/**
 * @param {(() => void) | false} previous
 * @param {(() => void) | false} next
 * @param {Child} place Which rows are shown.
 */
export function pageControls(previous, next, place) {
  return [
    button("Previous", () => previous && previous(), { disabled: !previous }),
    button("Next", () => next && next(), { disabled: !next }),
    h("span", { class: "note" }, place),
  ];
}

/** @param {[value: string, label: string][]} choices */
export function options(choices) {
  return choices.map(([value, label]) => h("option", { value }, label));
}

/**
 * @param {Record<string, string>} choices Labels by value.
 * @param {Parameters<typeof h>[1]} attributes
 */
export function select(choices, attributes = {}) {
  return h("select", attributes, ...options(Object.entries(choices)));
}

/**
 * @template Row
 * @typedef {{title: Child, cell: (row: Row) => Child, numeric?: boolean, minor?: boolean, wraps?: boolean, sorted?: boolean}} Column
 * A `minor` column is left out where there is little room. One that `wraps` may break a long name anywhere.
 */

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
export function table(columns, rows) {
  /** @param {Column<Row>} column */
  const classes = (column) =>
    [column.numeric && "numeric", column.minor && "minor", column.wraps && "wraps"].filter(Boolean).join(" ");
  const head = columns.map((column) =>
    h("th", { scope: "col", class: classes(column), "aria-sort": column.sorted && "descending" }, column.title),
  );
  const body = rows.map((row) =>
    h("tr", {}, ...columns.map((column) => h("td", { class: classes(column) }, column.cell(row)))),
  );
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, h("tr", {}, ...head)), h("tbody", {}, ...body)));
}

/**
 * Runs something that the user asked for, and shows in `status` why it failed.
 * @param {HTMLElement} status
 * @param {() => Promise<unknown>} action
 */
export async function attempt(status, action) {
  patch(status);
  try {
    await action();
  } catch (error) {
    patch(status, failure(error));
  }
}

/**
 * A form that cannot be sent twice at once, and shows why it was refused.
 * @param {string} label Of its button.
 * @param {(values: FormData) => Promise<unknown>} send
 * @param {Child[]} children
 */
export function form(label, send, ...children) {
  const [status, submit] = [h("div", { class: "status" }), h("button", { class: "primary" }, label)];
  const element = h("form", {}, ...children, status, submit);
  element.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    await attempt(status, () => send(new FormData(element)));
    submit.disabled = false;
  };
  return element;
}

/**
 * Asks in a modal dialog, which closes once `send` has succeeded.
 * @param {string} title
 * @param {string} label
 * @param {(values: FormData) => Promise<unknown>} send
 * @param {Child[]} children
 */
export function ask(title, label, send, ...children) {
  const dialog = h("dialog", { "aria-label": title }, h("h2", {}, title));
  dialog.onclose = () => dialog.remove();
  const question = form(label, (values) => send(values).then(() => dialog.close()), ...children);
  question.append(button("Back", () => dialog.close()));
  dialog.append(question);
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * Makes a loader that drops the answer to any question but the last, whatever order they come in.
 * @param {(error: unknown) => void} onFailure
 */
export function latestOnly(onFailure) {
  let asked = 0;
  /**
   * @template Answer
   * @param {Promise<Answer>} question
   * @param {(answer: Answer) => void} onAnswer
   */
  return (question, onAnswer) => {
    const thisQuestion = ++asked;
    question.then(
      (answer) => thisQuestion === asked && onAnswer(answer),
      (error) => thisQuestion === asked && onFailure(error),
    );
  };
}
