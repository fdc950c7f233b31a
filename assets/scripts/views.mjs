// Keeps each view up to date, with one request in flight at most and always for the latest state.

import { hiddenCharts, showProgress } from "./charts.mjs";
import { sleep } from "./dom.mjs";
import { Pieces } from "./packing.mjs";
import { applyReply } from "./page.mjs";
import { NO_ANSWER, markStale, report } from "./problems.mjs";
import { call } from "./server.mjs";
import { accept, bus, dataFor, state } from "./state.mjs";

const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 3000;

let views = [];

class View {
  busy = false;
  /** What was last asked, and the answer. */
  asked = null;
  reply = {};
  /** The last answer that was no problem, with its query. */
  shown = null;
  /** The ids of the elements that it fills. */
  written = new Set();
  pieces = new Pieces();

  constructor(name, terms) {
    Object.assign(this, { name, terms });
  }

  get versions() {
    return this.terms.needs.map((key) => state.dataVersions[key]).join();
  }

  get isOutdated() {
    if (this.reply.unused) return false;
    if (this.asked?.versions !== this.versions) return true;
    return differs(this.asked.query, state.query, this.reply);
  }

  /** A drag can end on a bad value, and leave each view at another moment of it. */
  get isStranded() {
    if (state.moving || !this.shown || !this.reply.problem || this.reply.valid) return false;
    const { query, reply } = this.shown;
    return reply.rough || differs(query, state.goodQuery, reply);
  }

  get isOffScreen() {
    const hidden = hiddenCharts();
    return this.written.size > 0 && [...this.written].every((id) => hidden.includes(id));
  }

  get hasWork() {
    if (state.moving && this.isOffScreen) return false;
    const isUnfinished = "carry" in this.reply || (this.reply.rough && !state.moving);
    return this.isOutdated || isUnfinished || this.isStranded;
  }

  async refresh() {
    if (this.busy) return;
    this.busy = true;
    let retry = FIRST_RETRY_MS;
    while (views.includes(this) && this.hasWork) {
      if (await (this.isStranded && !this.isOutdated ? this.showLastGood() : this.ask())) {
        retry = FIRST_RETRY_MS;
        await this.pause();
      } else {
        await sleep(retry);
        retry = Math.min(2 * retry, LONGEST_RETRY_MS);
      }
    }
    this.busy = false;
    showBusy();
  }

  async pause() {
    const end = performance.now() + this.terms.pause;
    while (state.moving && performance.now() < end) await sleep(15);
    const turn = performance.now() + (this.reply.wait_ms ?? 0);
    while (!this.isOutdated && performance.now() < turn) await sleep(15);
  }

  /** Resolves to false if the server gave no answer. */
  async ask() {
    const { query, moving } = state;
    const asked = { query, versions: this.versions };
    const reply = await this.fetch(query, moving, this.isOutdated ? null : this.reply.carry);
    if (!views.includes(this)) return true;

    const problem = reply ? reply.problem : NO_ANSWER;
    report(this.name, problem);
    for (const kind of ["charts", "text", "children", "progress"]) {
      for (const id of Object.keys(reply?.[kind] ?? {})) this.written.add(id);
    }
    markStale(this.written, Boolean(problem));
    for (const id of this.written) showProgress(id, reply?.progress?.[id]);
    if (!reply) return false;

    Object.assign(this, { asked, reply });
    if (!problem) this.shown = { query, reply };
    if (reply.valid && query === state.query) accept(query);
    await applyReply(reply).catch(console.error);
    return true;
  }

  /** Shows, still dimmed, what the address holds and actions apply to. Resolves as `ask` does. */
  async showLastGood() {
    const query = state.goodQuery;
    const reply = await this.fetch(query, false, null);
    if (!reply) return false;
    const { text, children, charts, timeline, ignores } = reply;
    this.shown = { query, reply: { ignores } };
    if (!views.includes(this)) return true;
    await applyReply({ text, children, charts, timeline }).catch(console.error);
    return true;
  }

  /** Resolves to null if the server gave no answer. */
  async fetch(query, moving, carry) {
    const message = { query, moving, carry, hidden: hiddenCharts(), data: dataFor(this.terms) };
    const callback = `${state.page.name}-${this.name}`;
    const known = this.pieces.names;
    const packed = await call(callback, { ...message, known }, this.terms.timeout).catch(() => null);
    return packed && this.pieces.unpack(packed, moving);
  }
}

/** Whether two queries differ in anything that the reply to the first depends on. */
function differs(then, now, { ignores = {} }) {
  const isIgnored = (path) =>
    Object.entries(ignores).some(([name, range]) => {
      if (name.endsWith(".") ? !path.startsWith(name) : path !== name) return false;
      const value = now[path]?.trim() ? Number(now[path]) : NaN;
      return !range || value === 0 || (range[0] <= value && value <= range[1]);
    });
  const matters = (path) => then[path] !== now[path] && !isIgnored(path);
  return Object.keys({ ...then, ...now }).some(matters);
}

function showBusy() {
  const busy = !views.length || state.moving || views.some((view) => view.busy);
  document.getElementById("page").setAttribute("aria-busy", busy);
}

function refreshViews() {
  for (const view of views) view.refresh();
  // No view may need asking again after a drag, yet the address has to catch up.
  if (!state.moving && views.length) accept(state.goodQuery);
  showBusy();
}

export function suspendViews() {
  for (const view of views) report(view.name, null);
  views = [];
  showBusy();
}

export function resetViews() {
  views = Object.entries(state.page.views).map(([name, terms]) => new View(name, terms));
  refreshViews();
}

bus.addEventListener("change", refreshViews);
