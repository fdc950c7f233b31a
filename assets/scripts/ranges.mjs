// Where the browser overrules a figure's ranges: to keep curves in view, and what is zoomed or
// dragged where it is.

import { state } from "./state.mjs";

const ABOVE_A_GHOST = 1.04;
// An axis that a curve outgrows gets this much longer, so that a drag seldom has to move it.
const IN_A_DRAG = 1.7;
// A curve may pass the end of an axis by its own thickness, as a share of the axis.
const UNSEEN = 0.004;
// Beyond this a ghost would flatten the curve that matters, so it is cut off.
const MOST_FOR_A_GHOST = 3;

/** @type {WeakMap<Element, {view: string, axes: Set<string>}>} The axes that the user has zoomed. */
const zooms = new WeakMap();

/** @param {any} layout */
const viewOf = (layout) => `${state.layout} ${layout.uirevision}`;
/** @param {string} id Such as "y2". */
const nameOf = (id) => `${id[0]}axis${id.slice(1)}`;
/** @param {any} layout */
const axisNames = (layout) => Object.keys(layout).filter((name) => /^[xy]axis/.test(name));

/**
 * @param {Plot} plot
 * @param {Record<string, unknown>} changed As Plotly reports it.
 */
export function noteZoom(plot, changed) {
  const names = Object.keys(changed).flatMap((key) => key.match(/^\w+(?=\.range\[)/) ?? []);
  const axes = new Set([...zoomedAxes(plot, plot.layout), ...names]);
  zooms.set(plot, { view: viewOf(plot.layout), axes });
}

/**
 * @param {Plot} plot
 * @param {any} layout
 */
function zoomedAxes(plot, layout) {
  const zoom = zooms.get(plot);
  return zoom?.view === viewOf(layout) ? [...zoom.axes] : [];
}

/**
 * Axes that must not move. Under a dragged threshold, the value would run away from the hand.
 * @param {Plot} plot
 * @param {any} layout
 */
const heldAxes = (plot, layout) =>
  plot.querySelector(".handle.held") ? axisNames(plot.layout) : zoomedAxes(plot, layout);

/**
 * The highest value of each curve whose peak must show, with the id of its axis. Beside a main
 * curve over time, those are all that the figure's own range has room for.
 * @param {any[]} traces
 * @param {any} layout
 */
function peaks(traces, layout) {
  const panels = traces.filter(({ meta }) => meta?.peak === "y").map(({ yaxis = "y" }) => yaxis);
  return traces.flatMap(({ meta, ...trace }) => {
    const side = meta?.peak ?? (panels.includes(trace.yaxis ?? "y") && "y");
    const id = trace[`${side}axis`] ?? side;
    const { range, type } = (side && layout[nameOf(id)]) || {};
    if (!range) return [];
    /** @type {number[]} */
    const values = trace[side];
    const top = values.reduce((most, value) => (value > most ? value : most), 0);
    const end = type === "log" ? 10 ** range[1] : range[1];
    const reach = meta?.ghost ? MOST_FOR_A_GHOST : 1;
    return top > reach * end ? [] : [{ id, top, ghost: meta?.ghost }];
  });
}

/** As ranges have it. @param {{type?: string}} axis @param {number} value */
const placeOn = ({ type }, value) => (type === "log" ? Math.log10(value) : value);

/**
 * The least and the greatest value of each curve that must stay in view, on both its axes.
 * @param {any[]} traces
 */
const extremes = (traces) =>
  traces
    .filter(({ meta }) => meta?.main || meta?.inView)
    .flatMap((trace) => ["x", "y"].map((side) => [trace[`${side}axis`] ?? side, trace[side]]))
    .flatMap(([id, values]) => {
      let [least, most] = [Infinity, -Infinity];
      for (const value of values)
        if (Number.isFinite(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
      return least > most ? [] : [least, most].map((value) => ({ id, value }));
    });

/**
 * What the figure's own ranges would show and the axes as they are drawn cut off: each `place`,
 * with the `name` of its axis.
 * @param {Plot} plot
 * @param {any} layout
 * @param {any[]} traces
 */
function overflows(plot, layout, traces) {
  if (!plot.layout || plot.layout.uirevision !== layout.uirevision) return [];
  const held = heldAxes(plot, plot.layout);
  const tops = peaks(traces, layout).flatMap(({ id, top, ghost }) =>
    ghost ? [] : { id, value: top },
  );
  return [...tops, ...extremes(traces)].flatMap(({ id, value }) => {
    const name = nameOf(id);
    const [own, drawn] = [layout[name], plot.layout[name]];
    if (held.includes(name) || !own?.range || !drawn?.range || own.type === "date") return [];
    const place = Math.min(Math.max(placeOn(own, value), own.range[0]), own.range[1]);
    const [low, high] = drawn.range;
    const slack = UNSEEN * (high - low);
    return place < low - slack || place > high + slack ? { name, place } : [];
  });
}

/**
 * Whether the axes as they are drawn would cut a curve off.
 * @param {Plot} plot
 * @param {any} layout
 * @param {any[]} traces
 */
export const wouldClip = (plot, layout, traces) => overflows(plot, layout, traces).length > 0;

/**
 * A range that takes in `place` with room to spare, but none below 0 or above 100%.
 * @param {any} own The figure's axis.
 * @param {[number, number]} range
 * @param {number} place
 */
function grown(own, [low, high], place) {
  const floor = own.type === "log" || place < 0 ? -Infinity : Math.min(own.range[0], 0);
  const whole = own.tickformat?.match(/[p%]$/) ? placeOn(own, 1) : Infinity;
  const ceiling = place > whole ? Infinity : Math.max(own.range[1], whole);
  if (place < low) return [Math.max(high - IN_A_DRAG * (high - place), floor), high];
  return [low, place > high ? Math.min(low + IN_A_DRAG * (place - low), ceiling) : high];
}

/**
 * A layout for the plot, with the ranges to draw. While it `isGrowing`, only the ends move that a
 * curve has passed.
 * @param {Plot} plot
 * @param {any} layout
 * @param {any[]} traces
 */
export function withRanges(plot, layout, traces, isGrowing = false) {
  const found = peaks(traces, layout);
  const fitted = { ...layout };
  /** @param {string} name @param {number[]} range */
  const setRange = (name, range) => (fitted[name] = { ...layout[name], range: [...range] });
  /** @param {string[]} names */
  const keepAsDrawn = (names) => {
    for (const name of names)
      if (layout[name] && plot.layout[name]?.range) setRange(name, plot.layout[name].range);
  };
  const outgrown = isGrowing ? overflows(plot, layout, traces) : [];
  if (outgrown.length) keepAsDrawn(axisNames(layout).filter((name) => layout[name].range));
  for (const { name, place } of outgrown)
    setRange(name, grown(layout[name], fitted[name].range, place));
  for (const { id, top, ghost } of found) {
    const name = nameOf(id);
    const [low, high] = fitted[name].range;
    if (ghost) setRange(name, [low, Math.max(high, placeOn(layout[name], top * ABOVE_A_GHOST))]);
  }
  // Plotly keeps a zoom by itself, but only while the figure's own range stays the same.
  if (found.length || plot.querySelector(".handle.held")) keepAsDrawn(heldAxes(plot, layout));
  return fitted;
}

/**
 * Plotly's own reset would go back to the ranges of an earlier figure.
 * @param {Plot} plot
 */
export function zoomOut(plot) {
  zooms.delete(plot);
  const layout = withRanges(plot, plot.figure.layout, plot.data);
  const resets = axisNames(layout).map((name) => {
    const { range } = layout[name];
    return range ? [`${name}.range`, [...range]] : [`${name}.autorange`, true];
  });
  Plotly.relayout(plot, Object.fromEntries(resets));
}
