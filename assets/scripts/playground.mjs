// The Preisach playground. Every move goes into the history at once; drawing follows as it can.

import { drawCharts } from "./charts.mjs";
import { fillControls } from "./controls.mjs";
import { delegate, nextFrame } from "./dom.mjs";
import { showMoment } from "./markers.mjs";
import { extended, remembered, replay } from "./playground-memory.mjs";
import { announce, bus, change, state } from "./state.mjs";
import { corners } from "./timeline.mjs";

const LEVEL = "learn.level";
// Older turns still act on the relays, but are no longer drawn.
const TURNS_DRAWN = 24;
const FEWEST_SLOTS = 8;
// The time that a tour takes to cross the whole range.
const CROSSING_MS = 1800;

let turns = [0];
let tour = null;
let drawing = false;
let isOutdated = false;

const isOpen = () => document.getElementById("playground") && state.data.playground;
const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;

export function startPlayground() {
  stopTour();
  turns = [0];
}

bus.addEventListener("change", () => {
  if (!isOpen()) return;
  const text = state.query[LEVEL] ?? "0";
  const level = text.trim() ? Number(text) : NaN;
  // The server explains any other value, beside the control.
  if (level >= 0 && level <= state.data.playground.highest) turns = extended(turns, level);
  redraw();
});

delegate("click", "[data-tour]", ({ dataset }) => follow(dataset.tour.split(" ").map(Number)));
for (const type of ["pointerdown", "keydown"]) {
  delegate(type, `#playground [data-path="${LEVEL}"]`, stopTour);
}

function moveTo(level) {
  change({ [LEVEL]: String(Number(level.toFixed(4))) });
  fillControls();
  announce("change");
}

function stopTour() {
  tour = null;
}

/** From a blank memory, through each of these levels in turn. */
async function follow(levels) {
  if (!isOpen()) return;
  tour = levels;
  turns = [0];
  moveTo(0);
  const isStill = matchMedia("(prefers-reduced-motion: reduce)").matches;
  for (const [n, to] of levels.slice(1).entries()) {
    const [from, began] = [levels[n], performance.now()];
    const duration = (CROSSING_MS * Math.abs(to - from)) / state.data.playground.highest;
    for (let share = 0; share < 1;) {
      await nextFrame();
      if (tour !== levels) return;
      share = isStill ? 1 : Math.min((performance.now() - began) / duration, 1);
      moveTo(from + share * (to - from));
    }
  }
  stopTour();
}

async function redraw() {
  isOutdated = true;
  if (drawing) return;
  drawing = true;
  while (isOutdated && isOpen()) {
    isOutdated = false;
    await draw().catch(console.error);
    await nextFrame();
  }
  drawing = false;
}

async function draw() {
  const { people, figures } = state.data.playground;
  const { on, count, legs } = replay(people, turns);
  const kept = remembered(turns);
  const first = Math.max(turns.length - TURNS_DRAWN, 0);
  const slots = Math.max(turns.length - 1 - first, FEWEST_SLOTS);
  const moves = turns.map((level, n) => [(n - first) / slots, level]);
  const past = (isKept) =>
    moves.filter(
      (_, n) => n > 0 && n >= first && n < turns.length - 1 && kept.includes(n) === isKept,
    );
  const points = {
    on: people.filter((_, n) => on[n]),
    off: people.filter((_, n) => !on[n]),
    earlier: legs.slice(first, -1).flat(),
    latest: legs.at(-1) ?? [],
    moves: moves.slice(first),
    kept: past(true),
    wiped: past(false),
  };

  const [level, share] = [turns.at(-1), count / people.length];
  const reading = `At ${percent(level)} infected, ${count} of ${people.length} ${count === 1 ? "is" : "are"} responding.`;
  const levels = kept.map((n) => percent(turns[n]));
  const listed =
    levels.length > 6
      ? `${levels.slice(0, 6).join(", ")} and ${levels.length - 6} more`
      : levels.join(", ");
  const memory = kept.length ? `Turns remembered: ${listed}.` : "No turn is remembered.";
  const summaries = {
    people: reading,
    response: `${percent(share)} of people respond, at ${percent(level)} infected.`,
    history: memory,
  };
  document.getElementById("playground-reading").textContent = `${reading} ${memory}`;
  showMoment({ i: level, p: share, turn: moves.at(-1)[0], corners: corners(turns, false) });
  const charts = Object.entries(figures).map(([id, figure]) => [
    id,
    {
      ...figure,
      summary: summaries[id],
      data: figure.data.map((trace) => filled(trace, points[trace.meta])),
    },
  ]);
  await drawCharts(Object.fromEntries(charts));
}

/** An empty trace keeps its place in the legend, so that the charts stay still. */
function filled(trace, points) {
  if (!points) return trace;
  const [x, y] = [0, 1].map((side) =>
    points.length ? points.map((point) => point[side]) : [null],
  );
  return { ...trace, x, y, showlegend: Boolean(trace.name) };
}
