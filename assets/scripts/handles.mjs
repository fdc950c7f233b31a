// Dragging thresholds on a chart: a line along one axis, or a pair as a point of the Preisach
// plane. `figure` in plotting/base.py describes a figure's `handles`.

import { hold, slideTo } from "./controls.mjs";
import { all, delegate } from "./dom.mjs";
import { axisOf, hoverBeneath } from "./plotly-internals.mjs";
import { bus, state } from "./state.mjs";

const DIGITS = 3;
// Measures must stop below where they start. This much apart survives the rounding.
const LEAST_RATIO = 1.02;
const SLOP_PX = 2;

/**
 * @typedef {"x" | "y"} Side
 * @typedef {{x?: string, y?: string, below?: string | number, above?: string | number,
 *   scale?: number, yaxis?: string}} Handle
 * @typedef {import("./plotly-internals.mjs").Axis} Axis
 */

/** @type {WeakMap<Element, Handle>} */
const handleOf = new WeakMap();

/** @param {Handle} handle */
const sidesOf = (handle) => /** @type {Side[]} */ (["x", "y"]).filter((side) => handle[side]);
/** @param {Handle} handle @param {Side} side */
const pathOf = (handle, side) => /** @type {string} */ (handle[side]);
/** @param {string} path @returns {HTMLElement | undefined} */
const controlOf = (path) => all(".control").find(({ dataset }) => dataset.path === path);
/** @param {string} path */
const valueOf = (path) => Number(state.query[path] ?? controlOf(path)?.dataset.default);
/** In the units of the axis. @param {Handle} handle @param {string | number} level or its path */
const shown = (handle, level) =>
  (typeof level === "string" ? valueOf(level) : level) * (handle.scale ?? 1);

/** @param {Plot} plot @param {Handle} handle */
function axesOf(plot, handle) {
  const [x, y] = [axisOf(plot, "x"), axisOf(plot, handle.yaxis ?? "y")];
  return x && y && { x, y };
}

/** The gallery may draw another scenario than the address has. @param {Plot} plot */
function handlesOn(plot) {
  /** @type {Handle[]} */
  const listed = plot.figure?.handles ?? [];
  /** @param {string} path */
  const isFree = (path) => controlOf(path) || (path in state.query && plot.closest(".two-columns"));
  return listed.filter((handle) => sidesOf(handle).every((side) => isFree(pathOf(handle, side))));
}

/** Elements are reused, since the one in hand must stay. @param {Plot} plot */
export function placeHandles(plot) {
  const handles = handlesOn(plot);
  const elements = [.../** @type {NodeListOf<HTMLElement>} */ (plot.querySelectorAll(".handle"))];
  plot.closest(".card-chart")?.toggleAttribute("data-handles", handles.length > 0);
  for (const spare of elements.slice(handles.length)) spare.remove();
  handles.forEach((handle, n) => {
    const element = elements[n] ?? plot.appendChild(document.createElement("div"));
    const [sides, axes] = [sidesOf(handle), axesOf(plot, handle)];
    handleOf.set(element, handle);
    element.classList.add("handle");
    element.dataset.along = sides.join("");
    element.dataset.moves = sides.map((side) => handle[side]).join(" ");
    element.hidden = !axes;
    if (!axes) return;
    const [[left, width], [top, height]] = /** @type {Side[]} */ (["x", "y"]).map((side) => {
      const { offset, length, toPixel } = axes[side];
      if (!handle[side]) return [offset, length];
      const at = toPixel(shown(handle, pathOf(handle, side)));
      const within = Math.min(Math.max(at, offset), offset + length);
      if (!(Math.abs(at - within) <= 1) && !element.classList.contains("held"))
        element.hidden = true;
      return [within, 0];
    });
    element.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
    element.title = `Drag: ${sides.map((side) => reading(pathOf(handle, side))).join(", ")}`;
  });
}

/** @param {string} path */
function reading(path) {
  const control = controlOf(path);
  const box = /** @type {HTMLInputElement | null} */ (control?.querySelector("[type=text]"));
  if (!control || !box) return `where measures ${path.endsWith("i_nat") ? "stop" : "start"}`;
  return `${control.dataset.label} ${box.value}${control.dataset.percent ?? ""}`;
}

/**
 * The paths' new values, with the handle at these pixels or as near as is allowed.
 * @param {Handle} handle
 * @param {Record<Side, Axis>} axes
 * @param {Record<Side, number>} pixels
 */
function valuesAt(handle, axes, pixels) {
  const scale = handle.scale ?? 1;
  /** @param {Side} side @param {number} least @param {number} most */
  const along = (side, least, most) => {
    const { toValue, range, length, isLog } = axes[side];
    const value = Math.min(Math.max(toValue(pixels[side]), range[0]), range[1]);
    // Only where measures stop can be 0. Anything else keeps a pixel away from it.
    const floor = most < scale || isLog ? 0 : (range[1] - range[0]) / length;
    return Number(Math.min(Math.max(value, least, floor), most).toPrecision(DIGITS));
  };
  /** @param {number} value */
  const text = (value) => String(Math.min(Number((value / scale).toPrecision(12)), 1));
  if (handle.x && handle.y) {
    const start = along("y", 0, scale);
    return { [handle.y]: text(start), [handle.x]: text(along("x", 0, start / LEAST_RATIO)) };
  }
  const [side] = sidesOf(handle);
  const least = handle.above ? shown(handle, handle.above) * LEAST_RATIO : 0;
  const most = handle.below ? shown(handle, handle.below) / LEAST_RATIO : scale;
  return { [pathOf(handle, side)]: text(along(side, least, most)) };
}

/** Handles overlap where thresholds are close. @param {PointerEvent} event */
function nearestTo({ clientX: x, clientY: y }) {
  /** @param {Element} element */
  const distance = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return Math.hypot(Math.max(left - x, x - right, 0), Math.max(top - y, y - bottom, 0));
  };
  const under = document.elementsFromPoint(x, y).filter((element) => handleOf.has(element));
  return /** @type {HTMLElement} */ (under.sort((a, b) => distance(a) - distance(b))[0]);
}

/**
 * @param {HTMLElement} pressed
 * @param {PointerEvent} down
 */
function grab(pressed, down) {
  const element = nearestTo(down) ?? pressed;
  const plot = /** @type {Plot} */ (element.parentElement);
  const handle = handleOf.get(element);
  const axes = handle && axesOf(plot, handle);
  if (!axes || down.button !== 0) return;
  const from = { x: parseFloat(element.style.left), y: parseFloat(element.style.top) };
  const ending = new AbortController();
  const untilEnd = { signal: ending.signal };
  let hasMoved = false;

  /** @param {PointerEvent} event */
  const move = ({ clientX, clientY }) => {
    const by = { x: clientX - down.clientX, y: clientY - down.clientY };
    hasMoved ||= sidesOf(handle).some((side) => Math.abs(by[side]) > SLOP_PX);
    if (hasMoved) slideTo(valuesAt(handle, axes, { x: from.x + by.x, y: from.y + by.y }));
  };
  const letGo = () => {
    ending.abort();
    element.classList.remove("held");
  };
  down.preventDefault();
  element.setPointerCapture(down.pointerId);
  element.classList.add("held");
  hold();
  element.addEventListener("pointermove", move, untilEnd);
  element.addEventListener("lostpointercapture", letGo, untilEnd);
}

export function startHandles() {
  delegate("pointerdown", ".handle", grab);
  // A curve often runs along a threshold, and has to be readable there too.
  /** @param {HTMLElement} _ @param {MouseEvent} event */
  const read = (_, event) => event.buttons || hoverBeneath(event);
  /** @param {HTMLElement} element */
  const stopReading = (element) => Plotly.Fx.unhover(/** @type {Plot} */ (element.parentElement));
  delegate("mousemove", ".handle", read);
  for (const type of ["mouseout", "pointerdown"]) delegate(type, ".handle", stopReading);
  bus.addEventListener("change", () => all(".plot").forEach(placeHandles));
}
