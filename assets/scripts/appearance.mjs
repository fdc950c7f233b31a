// The dark theme, the presentation mode, and a phone's charts without their controls.

import { all, delegate } from "./dom.mjs";
import { aliasesBy } from "./plotly-internals.mjs";
import { announce } from "./state.mjs";
import { store, stored } from "./storage.mjs";

// For each pixel of the page's type, which frame.css fits to the projector.
const PRESENTED_TYPE = 1.15 / 16;
const PRESENTED_LINES = 1.45 / 16;
const PRESENTED_LEGEND = 0.82;

const NARROW_PX = 400;
// Plotly lets a legend use the left margin only if it starts both left of the panel and above it.
const OVER_THE_MARGIN = { x: -0.2, xanchor: "left", y: 1.03 };

const modes = {
  dark: matchMedia("(prefers-color-scheme: dark)").matches,
  present: false,
  bare: false,
};
let darkColours, pageType;

export function startAppearance() {
  darkColours = JSON.parse(document.getElementById("frame").dataset.dark);
  Object.assign(modes, stored("localStorage", "appearance"));
  apply();
  addEventListener("resize", apply);
  delegate("click", "[data-appearance]", ({ dataset }) => {
    modes[dataset.appearance] = !modes[dataset.appearance];
    store("localStorage", "appearance", modes);
    apply();
    announce("appearance");
  });
}

function apply() {
  document.documentElement.dataset.bsTheme = modes.dark ? "dark" : "light";
  document.documentElement.classList.toggle("presenting", modes.present);
  document.documentElement.classList.toggle("bare", modes.bare);
  pageType = parseFloat(getComputedStyle(document.documentElement).fontSize);
  for (const button of all("[data-appearance]")) {
    button.setAttribute("aria-pressed", modes[button.dataset.appearance]);
  }
}

/** On a projector or in a narrow chart, a plain legend would take a row for each name. */
export function dressedLayout(layout, width) {
  const copy = dressed(layout);
  const isOnTop = copy.legend?.x === 0 && copy.legend.y === 1;
  if (isOnTop && width < NARROW_PX) Object.assign(copy.legend, OVER_THE_MARGIN);
  if (modes.present && copy.legend) copy.legend.font = { size: PRESENTED_LEGEND * copy.font.size };
  for (const part of Object.values(copy))
    if (part?.hoverformat?.endsWith("p")) part.labelalias = aliasesBy(inPowers);
  return copy;
}

/** A percentage with too many zeros to count, as a power of ten. */
const inPowers = (label) =>
  label.replace(/0\.(0{4,})([1-9])(\d*)%/, (_, zeros, first, rest) => {
    const factor = rest ? `${first}.${rest}×` : first === "1" ? "" : `${first}×`;
    return `${factor}10<sup>−${zeros.length + 1}</sup>%`;
  });

/** A copy of a figure's data or layout in the current theme. Plotly may change it freely. */
export function dressed(value, key, parentKey) {
  if (Array.isArray(value)) {
    const isNumbers = typeof value[0] === "number" && typeof value.at(-1) === "number";
    return isNumbers ? value.slice() : value.map((item) => dressed(item, key, parentKey));
  }
  if (value && typeof value === "object") {
    const entries = Object.entries(value).map(([name, item]) => [name, dressed(item, name, key)]);
    return Object.fromEntries(entries);
  }
  if (typeof value === "string") return (modes.dark && darkColours[value]) || value;
  if (!modes.present || typeof value !== "number") return value;
  if (key === "width" && parentKey === "line") return value * PRESENTED_LINES * pageType;
  // The size of contours is their step, in the data's units.
  const isInPixels = (key === "size" && parentKey !== "contours") || parentKey === "margin";
  return isInPixels ? value * PRESENTED_TYPE * pageType : value;
}
