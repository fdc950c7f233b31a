// Finishes the briefing that the server wrote: draws its charts into it as SVG, and saves it.

import { download } from "./page.mjs";
import { report } from "./problems.mjs";
import { bus, state } from "./state.mjs";

// The width of the text on A4, in CSS pixels.
const WIDTH = 665;
const HEIGHT = 290;
// A comparison has a named strip, and a line in the legend, for each scenario.
const HEIGHT_PER_STRIP = 36;

export function start() {
  bus.addEventListener("change", saveBriefing);
}

async function saveBriefing() {
  const { briefing } = state.data;
  if (!briefing) return;
  delete state.data.briefing;
  try {
    download({ name: "briefing.html", text: await withCharts(briefing), type: "text/html" });
  } catch (error) {
    report("action", { message: `The briefing's charts could not be drawn: ${error.message}` });
  }
}

async function withCharts({ text, figures }) {
  const page = new DOMParser().parseFromString(text, "text/html");
  for (const [index, { data, layout }] of figures.entries()) {
    const height = HEIGHT + HEIGHT_PER_STRIP * (layout.yaxis2?.ticktext?.length ?? 0);
    const figure = { data, layout, config: { typesetMath: false } };
    page.images[index].src = await Plotly.toImage(figure, { format: "svg", width: WIDTH, height });
  }
  return `<!DOCTYPE html>\n${page.documentElement.outerHTML}\n`;
}
