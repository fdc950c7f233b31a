// The Data page: pasting, jumping to a control, and keeping the user's work while the tab lives.

import { perform } from "./actions.mjs";
import { fillControls } from "./controls.mjs";
import { delegate } from "./dom.mjs";
import { relayout } from "./page.mjs";
import { change, keep, state } from "./state.mjs";
import { store, stored } from "./storage.mjs";

const STORAGE_KEY = "data-page";

let started = false;

export function start() {
  if (started) return;
  started = true;
  restore();
  addEventListener("pagehide", save);
  delegate("click", "[data-paste]", (button) => {
    const text = button.closest("details").querySelector("textarea").value;
    perform("open-file", { file: button.dataset.paste, text }, button);
  });
  delegate("click", "[data-focus]", ({ dataset }) => {
    document.querySelector(`.control[data-path="${dataset.focus}"] :is(input, select)`).focus();
  });
}

/** A visit to Explore must not cost the user their file. The browser forgets it with the tab. */
function save() {
  const { first, second } = state.data;
  const options = Object.entries(state.goodQuery).filter(([path]) => path.startsWith("data."));
  store("sessionStorage", STORAGE_KEY, { files: { first, second }, options });
}

function restore() {
  const { files, options } = stored("sessionStorage", STORAGE_KEY) ?? {};
  if (!files) return;
  const laidOut = state.query["data.question"];
  keep(files);
  change({ ...Object.fromEntries(options), ...state.query });
  fillControls();
  if (state.query["data.question"] !== laidOut) queueMicrotask(relayout);
}
