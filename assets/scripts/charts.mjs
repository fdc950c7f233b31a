// Draws figures. Drawing, not solving, limits the feel, so it does as little as it can.

import { dressed, dressedLayout } from "./appearance.mjs";
import { listenToChart } from "./chart-events.mjs";
import { startExports } from "./chart-export.mjs";
import { all, nextFrame, sleep } from "./dom.mjs";
import { keepEnlarged, startEnlarging } from "./enlarge.mjs";
import { remember, withGhosts } from "./ghosts.mjs";
import { placeHandles, startHandles } from "./handles.mjs";
import { placeMarkers } from "./markers.mjs";
import { drawingOf } from "./plotly-internals.mjs";
import { withRanges, wouldClip } from "./ranges.mjs";
import { eraseSketch, sketch } from "./sketch.mjs";
import { bus, state } from "./state.mjs";
import { startTooltips } from "./tooltips.mjs";

// chart-events.mjs handles the double click.
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false, typesetMath: false };
// Sketching goes on for a moment after a slider stops, and for longer while the answers to its last
// value are on their way, as they would wait behind Plotly.
const AFTER_SLIDING_MS = 150;
const AWAITING_MS = 700;
const IDLE_MS = 40;

/** For each plot: its latest `figure`, whether that is fully `drawn`, and whether it is `visible`. */
const plots = new Map();
let onAction;

const sight = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting, intersectionRatio } of entries) {
      const plot = plots.get(target);
      if (!plot) continue;
      plot.visible = isIntersecting && intersectionRatio >= 0.1;
      if (plot.visible && !plot.drawn) draw(target);
    }
  },
  // The scrubber covers the foot of the window.
  { threshold: [0, 0.1], rootMargin: "0px 0px -40px 0px" },
);

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const { width, height } = drawingOf(target) ?? {};
    const resized =
      Math.abs(width - target.clientWidth) + Math.abs(height - target.clientHeight) > 2;
    // Plotly places a legend before it has fitted the margins to the legend's new number of rows.
    if (resized) drawInFull(target).then(() => target.data && Plotly.redraw(target));
  }
});

export function startCharts(perform) {
  onAction = perform;
  startExports(drawInFull);
  startEnlarging();
  startHandles();
  startTooltips();
  bus.addEventListener("release", catchUp);
  bus.addEventListener("appearance", () => {
    for (const plot of plots.values()) plot.drawn = false;
    catchUp();
  });
}

/** Takes note of the plots that a layout has added and removed. */
export function watchCharts() {
  for (const element of plots.keys()) {
    if (element.isConnected) continue;
    plots.delete(element);
    sight.unobserve(element);
    sizes.unobserve(element);
    Plotly.purge(element);
  }
  for (const element of all(".plot").filter((element) => !plots.has(element))) {
    plots.set(element, { visible: true });
    sight.observe(element);
    sizes.observe(element);
  }
  keepEnlarged();
}

export const hiddenCharts = () =>
  [...plots].filter(([, plot]) => !plot.visible).map(([element]) => element.id);

export function showProgress(id, share) {
  const card = document.getElementById(id)?.closest(".plot")?.closest(".card-chart");
  if (!card || (share === undefined && !card.dataset.progress)) return;
  card.dataset.progress = share === undefined ? "" : `${Math.floor(100 * share)}%`;
  card.style.setProperty("--progress", share ?? 0);
}

export async function drawCharts(figures) {
  const drawings = Object.entries(figures).map(([id, figure]) => {
    const element = document.getElementById(id);
    const plot = plots.get(element);
    if (!plot || plot.figure === figure) return null;
    Object.assign(plot, { figure, drawn: false });
    remember(element, figure);
    element.setAttribute("aria-label", figure.summary);
    return plot.visible && draw(element);
  });
  await Promise.all(drawings);
  catchUp();
}

const isAwaitingReplies = () => document.getElementById("page").ariaBusy === "true";

const isSliding = () =>
  state.held ||
  performance.now() - state.slidAt < (isAwaitingReplies() ? AWAITING_MS : AFTER_SLIDING_MS);

let catchingUp = false;

/** At rest, has Plotly draw what was only sketched, and then what is off screen. */
async function catchUp() {
  if (catchingUp) return;
  catchingUp = true;
  const behind = () => [...plots].filter(([, plot]) => plot.figure && !plot.drawn);
  const next = (visible) =>
    behind().find(([element, plot]) => plot.visible === visible && element.clientWidth)?.[0];
  while (!state.held && behind().length) {
    document.body.dataset.drawing = "";
    // First, as asking for a width would hold up the sketch with a layout.
    await sleep(IDLE_MS);
    if (!(next(true) ?? next(false))) break;
    if (!isSliding()) await drawInFull(next(true) ?? (!isAwaitingReplies() && next(false)));
  }
  delete document.body.dataset.drawing;
  catchingUp = false;
}

/** Plotly takes as long over an empty trace as over a full one. It hides an axis with none. */
const showsAnything = (trace) =>
  Boolean(trace.showlegend || trace.yaxis) || trace.x?.length !== 1 || trace.x[0] !== null;

const tracesOf = (element, figure) =>
  dressed(withGhosts(element, figure.data).filter(showsAnything));

const painted = () => nextFrame().then(() => sleep(0));

async function draw(element) {
  const { figure } = plots.get(element);
  if (!figure || !isSliding()) return drawInFull(element);
  const traces = tracesOf(element, figure);
  const isSketched = sketch(element, traces, figure.layout);
  if (wouldClip(element, figure.layout, traces)) {
    await painted(); // the sketches show while Plotly makes room
    return drawInFull(element, true);
  }
  if (!isSketched) return drawInFull(element);
  plots.get(element).drawn = false;
  element.figure = figure;
  placeMarkers(element);
}

/** While a curve `isGrowing` it gets room to spare, until the chart is drawn again at rest. */
async function drawInFull(element, isGrowing = false) {
  const plot = plots.get(element);
  if (!plot?.figure || !element.clientWidth) return;
  const { figure } = plot;
  const traces = tracesOf(element, figure);
  const inTheme = dressedLayout(figure.layout, element.clientWidth);
  const layout = withRanges(element, inTheme, traces, isGrowing);
  Object.assign(layout, { width: element.clientWidth, height: element.clientHeight });
  // On a touch screen, a drag has to scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  const isNew = !element.data;
  plot.drawn = !isGrowing && !state.held;
  element.figure = figure;
  eraseSketch(element);
  await Plotly.react(element, traces, layout, CONFIG);
  if (isNew) listenToChart(element, onAction);
  placeMarkers(element);
  placeHandles(element);
}
