// The Learn page.

import { delegate } from "./dom.mjs";
import { start as startLinks } from "./learn-links.mjs";
import { startPlayground } from "./playground.mjs";

let hasJustAnswered = false;
delegate("click", ".prediction", () => (hasJustAnswered = true));

export function start() {
  startLinks();
  startPlayground();
  scrubToEnd();
  if (hasJustAnswered) showOutcome();
  hasJustAnswered = false;
}

/** In one column, what the answer brings about lies below the screen. */
function showOutcome() {
  if (matchMedia("(max-width: 860px)").matches)
    document.querySelector(".prediction")?.scrollIntoView();
}

/** A step's text tells of the whole run, wherever the last step left the scrubber. */
function scrubToEnd() {
  const slider = document.querySelector(".scrubber [type=range]");
  if (!slider) return;
  // React owns the slider, and keeps a new value only if it arrives as an event.
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(slider, slider.max);
  slider.dispatchEvent(new Event("input", { bubbles: true }));
}
