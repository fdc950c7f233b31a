// Everything that the user has chosen. The server keeps none of it.

import { all } from "./dom.mjs";
import { prefix } from "./server.mjs";

// Browsers ignore an address that is rewritten too often.
const ADDRESS_INTERVAL_MS = 350;

export const state = {
  /** The server's description of the page; see `_open` in callbacks.py. */
  page: null,
  /** Text by path, as the controls have it. */
  query: {},
  /** The last query that the server found valid. The address holds this one. */
  goodQuery: {},
  /** What controls that are wired to an action show. */
  values: {},
  /** Kept outside the address, with a count of the changes to each key. */
  data: {},
  dataVersions: {},
  /** A slider is under the pointer; it moved a moment ago. */
  held: false,
  moving: false,
  /** When a slider last moved or was let go. */
  slidAt: -Infinity,
  /** The path that the user edited last. */
  edited: null,
  /** The `path` and `value` last picked from a menu of examples, until anything else changes. */
  chosen: null,
};

/** Emits "change" for the query or the data, "release" after a drag, and "appearance". */
export const bus = new EventTarget();
export const announce = (type) => bus.dispatchEvent(new Event(type));

/** Sets paths. A null removes a path and all below it. */
export function change(changes) {
  const removed = Object.keys(changes).filter((path) => changes[path] === null);
  const stays = ([path]) => !removed.some((gone) => path === gone || path.startsWith(`${gone}.`));
  const added = Object.entries(changes).filter(([, value]) => value !== null);
  state.query = Object.fromEntries([...Object.entries(state.query).filter(stays), ...added]);
}

export function keep(data) {
  for (const [key, value] of Object.entries(data)) {
    state.data[key] = value;
    state.dataVersions[key] = (state.dataVersions[key] ?? 0) + 1;
  }
}

export const dataFor = ({ needs }) =>
  Object.fromEntries(needs.filter((key) => key in state.data).map((key) => [key, state.data[key]]));

export const pagePath = () => "/" + location.pathname.slice(prefix.length).replace(/\/$/, "");

export const queryInAddress = () =>
  [location.search.slice(1), location.hash.includes("=") ? location.hash.slice(1) : ""]
    .filter(Boolean)
    .join("&");

function suffix(leftOut) {
  const kept = ([path]) => !leftOut.some((start) => path.startsWith(start));
  const query = new URLSearchParams(Object.entries(state.goodQuery).filter(kept)).toString();
  return (query.length <= state.page.longestQuery ? "?" : "#") + query;
}

export const address = () => location.origin + location.pathname + suffix(state.page.private);

let addressTimer = null;

/** Puts a valid query into the navigation's links and the address. */
export function accept(query) {
  state.goodQuery = query;
  if (state.moving) return;
  for (const link of all("a[data-page]")) {
    link.href = prefix + link.dataset.page.slice(1) + suffix(state.page.local);
  }
  if (addressTimer === null) writeAddress();
}

function writeAddress() {
  addressTimer = null;
  if (address() === location.href) return;
  history.replaceState(null, "", address());
  addressTimer = setTimeout(writeAddress, ADDRESS_INTERVAL_MS);
}
