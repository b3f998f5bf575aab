// Panning, zooming and pointing on a map, by mouse, touch and keyboard.

import { h } from "../ui/dom.js";
import { button } from "../ui/widgets.js";

/** A press that moves less than this is a click. */
const CLICK_SLOP_PX = 5;
const KEY_STEP_PX = 60;
const ZOOM_STEP = 1.6;

/**
 * @param {import("./map.js").GridMap} map
 * @param {object} handlers
 * @param {(at_px: Point) => void} handlers.onClick
 * @param {(at_px: Point) => string | undefined} handlers.describe What is under the pointer.
 */
export function addGestures(map, { onClick, describe }) {
  const { surface, stage } = map;
  const tip = h("p", { class: "tip", role: "tooltip", hidden: true });
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let travelled_px = 0;

  /** @param {MouseEvent} event @returns {Point} */
  const place = (event) => {
    const box = stage.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };

  /** @param {Point} at_px */
  const hover = (at_px) => {
    const text = describe(at_px);
    tip.hidden = !text;
    tip.textContent = text ?? "";
    surface.style.cursor = text ? "pointer" : "";
    tip.style.left = `${Math.max(0, Math.min(at_px[0] + 12, stage.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(at_px[1] + 16, stage.clientHeight - tip.offsetHeight)}px`;
  };

  surface.onpointerdown = (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, place(event));
    travelled_px = pressed.size > 1 ? Infinity : 0;
    tip.hidden = true;
  };
  surface.onpointermove = (event) => {
    const [last, now] = [pressed.get(event.pointerId), place(event)];
    if (!last) return hover(now);
    const other = [...pressed.values()].find((finger) => finger !== last);
    pressed.set(event.pointerId, now);
    travelled_px += Math.hypot(now[0] - last[0], now[1] - last[1]);
    if (!other) return map.pan(now[0] - last[0], now[1] - last[1]);
    /** @param {Point} finger */
    const spread_px = (finger) => Math.max(1, Math.hypot(finger[0] - other[0], finger[1] - other[1]));
    map.zoom(spread_px(now) / spread_px(last), other);
  };
  surface.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travelled_px < CLICK_SLOP_PX) onClick(place(event));
  };
  surface.onpointercancel = (event) => pressed.delete(event.pointerId);
  surface.onpointerleave = () => (tip.hidden = true);
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      tip.hidden = true;
      const turned_px = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      map.zoom(Math.exp(-turned_px / 400), place(event));
    },
    { passive: false },
  );

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => map.pan(KEY_STEP_PX, 0),
    ArrowRight: () => map.pan(-KEY_STEP_PX, 0),
    ArrowUp: () => map.pan(0, KEY_STEP_PX),
    ArrowDown: () => map.pan(0, -KEY_STEP_PX),
    "+": () => map.zoom(ZOOM_STEP),
    "=": () => map.zoom(ZOOM_STEP),
    "-": () => map.zoom(1 / ZOOM_STEP),
    0: () => map.fit(),
  };
  surface.onkeydown = (event) => {
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  };
  surface.tabIndex = 0;
  surface.role = "application";
  surface.ariaLabel = "Map of the grid. Arrow keys pan, plus and minus zoom, 0 shows all.";

  stage.append(
    tip,
    h(
      "div",
      { class: "zoom" },
      button("+", () => map.zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("−", () => map.zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("Fit", () => map.fit()),
    ),
  );
}
