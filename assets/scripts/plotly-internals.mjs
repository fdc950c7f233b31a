// What we need of a drawn chart that Plotly does not make public. Only this module and
// plotly-internals.css know its private fields and class names.

/**
 * An axis as it was last drawn. Pixels count from the top left of the chart.
 * @typedef {object} Axis
 * @property {number} offset Its left or top end.
 * @property {number} length
 * @property {[number, number]} range In the data's units, also on a log axis.
 * @property {boolean} isLog
 * @property {(value: number | string) => number} toPixel
 * @property {(pixel: number) => number} toValue
 */

/** @param {Element} plot */
const fullLayout = (plot) => /** @type {any} */ (plot)._fullLayout;

/**
 * @param {Element} plot
 * @param {string} id As a trace names it: "x", "y", "y2".
 * @returns {Axis | null}
 */
export function axisOf(plot, id) {
  const axis = fullLayout(plot)?.[`${id[0]}axis${id.slice(1)}`];
  if (!axis?._length) return null;
  return {
    offset: axis._offset,
    length: axis._length,
    range: [axis.r2d(axis.range[0]), axis.r2d(axis.range[1])],
    isLog: axis.type === "log",
    toPixel: (value) => axis._offset + axis.c2p(axis.d2c(value), true),
    toValue: (pixel) => axis.p2d(pixel - axis._offset),
  };
}

/**
 * The size and the font of a drawn chart, and the `area` within its margins.
 * @param {Element} plot
 * @returns {{width: number, height: number, font: {size: number, family: string, color: string},
 *   area: DOMRect} | null}
 */
export function drawingOf(plot) {
  if (!fullLayout(plot)) return null;
  const { width, height, font, _size } = fullLayout(plot);
  return { width, height, font, area: new DOMRect(_size.l, _size.t, _size.w, _size.h) };
}

/**
 * Whether the target of a pointer event is the area between the first two axes.
 * @param {Element} target
 */
export const isMainPanel = (target) => Boolean(target.closest(".nsewdrag[data-subplot=xy]"));

/**
 * Has the chart read out a place that something of ours covers.
 * @param {MouseEvent} event
 */
export function hoverBeneath({ clientX, clientY }) {
  const panel = document.elementsFromPoint(clientX, clientY).find((e) => e.matches(".nsewdrag"));
  panel?.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY }));
}

/**
 * The group that holds the labels under the pointer.
 * @param {Element} plot
 * @returns {SVGGElement | null}
 */
export const hoverLabelsOf = (plot) => plot.querySelector(".hoverlayer");

/**
 * Puts an element above the grid and below the legend.
 * @param {Element} plot
 * @param {Element} layer
 */
export function insertAboveGrid(plot, layer) {
  plot.querySelector(".main-svg")?.after(layer);
}

/**
 * A `labelalias` that follows a rule. Plotly takes only a table, but asks it about each label.
 * @param {(label: string) => string} relabel
 */
export function aliasesBy(relabel) {
  /** @type {Record<string, string>} */
  const table = { "": "" }; // it drops an empty one on a redraw
  /** @param {string} label */
  const value = (label) => relabel(label) !== label && Boolean((table[label] = relabel(label)));
  return Object.defineProperty(table, "hasOwnProperty", { value });
}
