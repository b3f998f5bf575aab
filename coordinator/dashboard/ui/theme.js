// Light and dark. The colours are in theme.css; charts and the map read them from there.

import { h } from "./dom.js";

const KEY = "gridrisk.theme";
/** @type {Map<string, string>} */
const resolved = new Map();

/** Fires `change` when the colours have changed. */
export const theme = new EventTarget();

/**
 * A colour of theme.css as `rgba(…)`.
 * @param {string} name
 */
export function colour(name, opacity = 1) {
  if (!resolved.has(name)) {
    // A custom property keeps its light-dark() unresolved until an element uses it.
    const probe = document.body.appendChild(h("i", { style: `color: var(--${name})` }));
    resolved.set(name, (getComputedStyle(probe).color.match(/[\d.]+/g) ?? []).slice(0, 3).join(","));
    probe.remove();
  }
  return `rgba(${resolved.get(name)},${opacity})`;
}

/**
 * The name of the nth colour for things that have no order.
 * @param {number} nth
 */
export function series(nth) {
  return `series-${(nth % 6) + 1}`;
}

function announce() {
  resolved.clear();
  theme.dispatchEvent(new Event("change"));
}

/** For a page with no chooser. Paper is white, whatever the screen is. */
export function followSystemTheme() {
  /** @param {string} name */
  const choose = (name) => () => {
    document.documentElement.dataset.theme = name;
    announce();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", announce);
  addEventListener("beforeprint", choose("light"));
  addEventListener("afterprint", choose("system"));
}

/**
 * Lets `chooser` set the theme, and remembers its choice.
 * @param {HTMLSelectElement} chooser
 */
export function followTheme(chooser) {
  const apply = () => {
    document.documentElement.dataset.theme = chooser.value;
    announce();
  };
  chooser.value = localStorage.getItem(KEY) ?? chooser.value;
  chooser.onchange = () => {
    localStorage.setItem(KEY, chooser.value);
    apply();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", announce);
  apply();
}
