// The editor of equations. Its text is a draft: the address takes it only once it can be run.

import { perform } from "./actions.mjs";
import { fillControls } from "./controls.mjs";
import { all, delegate } from "./dom.mjs";
import { problemFrom } from "./problems.mjs";
import { beginStep, bus, state } from "./state.mjs";
import { store, stored } from "./storage.mjs";

// Only joins keys that come in a burst. Edits that wait for the server are joined anyway.
const TYPING_MS = 30;
const WORD = /^(?:[\p{L}\p{N}_]+|.)/u;

/** The text while it differs from the address's, which a new layout must not lose. */
let draft = /** @type {string | null} */ (null);
/** The offers that the user has taken for the draft, such as new names. See `Edit` in editor.py. */
let taken = /** @type {Record<string, any>} */ ({});
/** The address's equations when the editor last looked. */
let adopted = "";
/** The three above as they were when this tab last left the editor, until it is opened again. */
let shelved = stored("sessionStorage", "draft");
let timer = 0;
/** The editor as last seen. A new layout replaces it, perhaps between two keys. */
let known = /** @type {HTMLTextAreaElement | null} */ (null);
let hasFocus = false;

const editor = () => /** @type {HTMLTextAreaElement | null} */ (document.querySelector("#editor"));

function equations() {
  const lines = [];
  while (`equations.${lines.length}` in state.query)
    lines.push(state.query[`equations.${lines.length}`]);
  return lines.join("\n");
}

export function start() {
  const box = editor();
  for (const observer of [watcher, keeper]) observer.disconnect();
  if (!box) {
    known = null;
    return discard();
  }
  box.setAttribute("autocapitalize", "off");
  box.setAttribute("autocorrect", "off");
  const status = document.getElementById("editor-status") ?? box;
  watcher.observe(status, { childList: true, subtree: true, attributes: true });
  keeper.observe(document.getElementById("page") ?? box, { childList: true, subtree: true });
  if (shelved?.adopted === equations()) ({ draft, taken, adopted } = shelved);
  shelved = null;
  follow();
  if (draft !== null) send();
}

const watcher = new MutationObserver(() => {
  annotate();
  if (hasFocus) showStatus();
});

/** A phone's controls would otherwise hide the last lines, the mistake and its offers. */
function showStatus() {
  document.getElementById("editor-status")?.scrollIntoView({ block: "nearest" });
}

function discard() {
  [draft, taken] = [null, {}];
}

/** Shows equations that came from elsewhere: an example, a file, or undo. */
function follow() {
  const box = editor();
  if (!box) return;
  const text = equations();
  const isOwn = text === state.data.typed;
  if (text === draft || (text !== adopted && !isOwn)) discard();
  adopted = text;
  if (box.value !== (draft ?? text)) {
    const wasFilled = box === known;
    box.value = draft ?? text;
    if (wasFilled) send();
  }
  known = box;
  annotate();
  if (!state.moving && !state.held) stretchSliders();
}

// Runs before the next key can arrive, so that typing goes on where it was.
const keeper = new MutationObserver(() => {
  const box = editor();
  if (!box || !known || box === known) return;
  box.value = known.value;
  box.setSelectionRange(known.selectionStart, known.selectionEnd);
  if (hasFocus) box.focus();
  known = box;
  annotate();
});

/** @param {object} [once] what holds for this request only */
function send(once) {
  clearTimeout(timer);
  const box = editor();
  if (!box) return;
  // With a path, only the last of several waiting edits is sent.
  perform("edit", { text: box.value, ...taken, ...(once ?? { path: "equations" }) });
}

/** Where the draft's mistake is, from 0, or else where the run failed. */
function mistake() {
  const { field, column = "1" } = document.getElementById("editor-mistake")?.dataset ?? {};
  const line = (field ?? problemFrom("run")?.path)?.match(/^equations\.(\d+)$/)?.[1];
  return line ? { line: Number(line), column: Number(column) - 1 } : null;
}

/** @param {string} text @param {number} column in code points, as the server counts */
function around(text, column) {
  const before = [...text].slice(0, column).join("");
  const word = text.slice(before.length).match(WORD)?.[0] ?? "";
  return { before, word, after: text.slice(before.length + word.length) };
}

/** Lays the lines out again behind the editor, to number them and to underline the mistake. */
function annotate() {
  const [box, place] = [editor(), mistake()];
  if (!box) return;
  const rows = box.value.split("\n").map((text, line) => {
    const row = document.createElement("div");
    if (line === place?.line) {
      const { before, word, after } = around(text, place.column);
      const mark = Object.assign(document.createElement("mark"), { textContent: word });
      row.append(before, mark, after);
    } else row.append(text);
    return row;
  });
  document.getElementById("editor-lines")?.replaceChildren(...rows);
  const isDraft = Boolean(document.getElementById("editor-mistake"));
  box.setAttribute("aria-invalid", String(isDraft || Boolean(place)));
  box.closest(".results")?.toggleAttribute("data-draft", isDraft);
}

/** A value of the user's own has no natural range, so its slider follows what is typed. */
function stretchSliders() {
  for (const { dataset } of all('[data-path^="values."], [data-path^="compartments."]')) {
    const [value, low, high] = [state.query[dataset.path], dataset.low, dataset.high].map(Number);
    if (!value || (Math.max(low, high / 100) <= value && value <= high)) continue;
    if (value < 0 && low <= value) continue;
    const top = 3 * Math.abs(value);
    Object.assign(dataset, { low: value < 0 ? -top : low && top / 100, high: top });
    fillControls();
  }
}

/** @param {HTMLTextAreaElement} box */
function typed(box) {
  draft = box.value;
  beginStep("equations");
  annotate();
  showStatus();
  clearTimeout(timer);
  timer = setTimeout(send, TYPING_MS, undefined);
}

delegate("input", "#editor", typed);
delegate("click", "[data-offer]", (/** @type {HTMLElement} */ button) => {
  const { tidy, ...offer } = JSON.parse(button.dataset.offer ?? "{}");
  for (const [key, value] of Object.entries(offer))
    taken[key] = Array.isArray(value) ? [...(taken[key] ?? []), ...value] : value;
  send(tidy ? { tidy } : {});
  editor()?.focus();
});
delegate("click", "[data-correction]", (/** @type {HTMLElement} */ button) => {
  const [box, place] = [editor(), mistake()];
  if (!box || !place) return;
  const lines = box.value.split("\n");
  const { before, word } = around(lines[place.line] ?? "", place.column);
  const from = [...lines.slice(0, place.line), before].join("\n").length;
  box.setRangeText(button.dataset.correction ?? word, from, from + word.length, "end");
  box.focus();
  typed(box);
});
// Choosing the example that the draft began from changes no path, yet must bring its text back.
addEventListener("change", ({ target, isTrusted }) => {
  if (isTrusted && target instanceof Element && target.closest("[data-path=preset]")) discard();
});
for (const type of ["focusin", "pointerdown"])
  addEventListener(type, ({ target }) => (hasFocus = target === editor()));
addEventListener("pagehide", () => {
  if (editor()) store("sessionStorage", "draft", { draft, taken, adopted });
});
bus.addEventListener("change", follow);
bus.addEventListener("problem", annotate);
