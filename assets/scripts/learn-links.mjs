// Links marked data-turn lay the same page out again without loading it, and Back still works.

import { delegate } from "./dom.mjs";
import { showMoment } from "./markers.mjs";
import { openPage } from "./page.mjs";
import { address, queryInAddress } from "./state.mjs";
import { pause, setTimeline } from "./timeline.mjs";

let hasTurned = false;

delegate("click", "a[data-turn]", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  history.pushState(null, "", link.href);
  turn();
});

// The link that skips to the content also moves through the history, but not to another step.
addEventListener("popstate", () => location.search !== new URL(address()).search && turn());

function turn() {
  pause();
  setTimeline(null);
  showMoment(null);
  hasTurned = true;
  openPage(queryInAddress());
}

/** After a turn, reading starts again at the heading. */
export function start() {
  if (!hasTurned) return;
  hasTurned = false;
  document.getElementById("turned-to")?.focus({ preventScroll: true });
  scrollTo({ top: 0, behavior: "instant" });
}
