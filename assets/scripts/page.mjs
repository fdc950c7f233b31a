// Laying the page out, and applying the server's replies to it.

import { drawCharts, watchCharts } from "./charts.mjs";
import { fillControls } from "./controls.mjs";
import { all, render, sleep } from "./dom.mjs";
import { NO_ANSWER, report } from "./problems.mjs";
import { call } from "./server.mjs";
import { accept, announce, change, keep, pagePath, state } from "./state.mjs";
import { setTimeline } from "./timeline.mjs";
import { resetViews, suspendViews } from "./views.mjs";

const RETRY_MS = 1500;

export async function openPage(address) {
  suspendViews();
  const layout = ++state.layout;
  const reply = await insist("open", { page: pagePath(), address, data: state.data });
  if (layout !== state.layout) return;
  if (state.page && !reply.page) {
    // The controls hold something invalid. The views will say what, beside the control.
    resetViews();
    return;
  }
  report("open", reply.problem);
  const focused = document.activeElement?.id;
  // A button that the new layout removes would strand someone who works by keyboard.
  const heir = document.querySelector(":focus-visible")?.dataset.handsFocusTo;
  await render("page", reply.layout);
  if (layout !== state.layout) return;
  if (reply.warning && !state.page) {
    document.querySelector("#link-warning span").textContent = reply.warning;
    document.getElementById("link-warning").hidden = false;
  }
  // As :has() on the frame, these would restyle much of the page at each change to a chart.
  const frame = document.getElementById("frame");
  frame.dataset.showing = reply.page?.name ?? "";
  frame.classList.toggle("with-controls", Boolean(frame.querySelector(".two-columns")));
  const title = reply.page?.title ?? "Cannot open";
  document.title = `${title} · epi-hyst`;
  document.getElementById("page-title").textContent = title;
  for (const link of all("a[data-page]")) {
    if (link.dataset.page !== pagePath()) continue;
    link.setAttribute("aria-current", "page");
    document.getElementById("manual").href = link.dataset.manual;
  }
  if (!reply.page) return document.getElementById("page").setAttribute("aria-busy", false);

  Object.assign(state, { page: reply.page, query: reply.query });
  accept(reply.query);
  fillControls();
  watchCharts();
  if (focused) document.getElementById(focused)?.focus();
  if (heir) document.querySelector(heir)?.focus();
  if (reply.page.script) (await import(`./${reply.page.script}`)).start();
  resetViews();
}

export const relayout = () => openPage(new URLSearchParams(state.query).toString());

async function insist(name, message) {
  for (;;) {
    try {
      return await call(name, message);
    } catch {
      report(name, NO_ANSWER);
      await sleep(RETRY_MS);
    }
  }
}

/** See `Reply` in protocol.py. */
export async function applyReply(reply) {
  for (const [id, text] of Object.entries(reply.text ?? {})) {
    const element = document.getElementById(id);
    if (element && element.textContent !== text) element.textContent = text;
  }
  if (reply.children) await renderChanged(reply.children);
  if (reply.timeline || (reply.charts && state.moving)) setTimeline(reply.timeline);
  await drawCharts(reply.charts ?? {});
  if (reply.download) download(reply.download);
  if (reply.go_to) location.assign(reply.go_to);

  Object.assign(state.values, reply.values);
  keep(reply.data ?? {});
  if (reply.changes) change(reply.changes);
  if (reply.relayout) return relayout();
  if (reply.changes || reply.values || reply.children) fillControls();
  if (reply.changes || reply.data) announce("change");
}

const rendered = new WeakMap();

async function renderChanged(childrenById) {
  const renders = Object.entries(childrenById).map(async ([id, children]) => {
    const json = JSON.stringify(children);
    const last = rendered.get(document.getElementById(id) ?? document);
    if (last?.json === json && last.page === state.page) return;
    await render(id, children);
    rendered.set(document.getElementById(id) ?? document, { json, page: state.page });
  });
  await Promise.all(renders);
  watchCharts();
}

export function download({ name, text, type }) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
