// After a change, each chart keeps its previous curves as faint ghosts. They are the traces that
// `main_curve` in plotting/base.py has marked.

import { state } from "./state.mjs";

const OPACITY = 0.28;

/** @typedef {{figure: any, scenario: string, frame: string, step: number}} Shown */
/** @type {Map<string, {now: Shown, before?: Shown}>} By id, which outlasts a new layout. */
const records = new Map();

/** @param {any} trace */
const isMainCurve = (trace) => Boolean(trace.meta?.main);

/** The page's own options, such as a log axis, are no change to compare with. */
function scenarioNow() {
  /** @type {string[]} */
  const others = [...state.page.local, ...state.page.travelling];
  const own = Object.entries(state.query).filter(([path]) => !others.some((p) => path.startsWith(p)));
  return JSON.stringify(own.sort());
}

/**
 * Takes note of a chart's new figure.
 * @param {Element} plot
 * @param {any} figure
 */
export function remember(plot, figure) {
  // A lesson draws its own "before", and the gallery has nothing to change.
  if (!plot.closest(".two-columns")) return;
  plot.closest(".card-chart")?.toggleAttribute("data-ghosts", figure.data.some(isMainCurve));
  const titles = ["xaxis", "yaxis"].map((name) => figure.layout[name]?.title?.text);
  const frame = [state.query.model, ...titles].join();
  const shown = { figure, frame, scenario: scenarioNow(), step: state.step };
  const { now, before } = records.get(plot.id) ?? {};
  if (now?.frame !== frame) return void records.set(plot.id, { now: shown });
  // Until the scenario differs, the step has not begun: a press on a slider moves nothing.
  if (now.scenario === shown.scenario) shown.step = now.step;
  records.set(plot.id, { now: shown, before: now.step === shown.step ? before : now });
}

/**
 * The figure's traces, with the ghosts just beneath the main curves.
 * @param {Element} plot
 * @param {any[]} traces
 */
export function withGhosts(plot, traces) {
  const { now, before } = records.get(plot.id) ?? {};
  const first = traces.findIndex(isMainCurve);
  if (!before || first < 0 || before.scenario === now?.scenario) return traces;
  /** @type {any[]} */
  const curves = before.figure.data.filter(isMainCurve);
  const panels = new Set(traces.map(({ yaxis }) => yaxis));
  const ghosts = curves.filter(({ x, yaxis }) => x.length > 1 && panels.has(yaxis)).map(asGhost);
  return [...traces.slice(0, first), ...ghosts, ...traces.slice(first)];
}

/** @param {any} curve */
const asGhost = ({ x, y, xaxis = "x", yaxis = "y", line, meta }) => ({
  ...{ type: "scatter", mode: "lines", x, y, xaxis, yaxis, line, opacity: OPACITY },
  name: "Before the change",
  showlegend: false,
  hoverinfo: "x+y+name",
  hoverlabel: { namelength: -1 },
  meta: { ghost: true, peak: meta.peak },
});
