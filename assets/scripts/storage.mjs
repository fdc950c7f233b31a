// What this browser keeps between pages. Where its storage is blocked or full, it keeps nothing.

/** @typedef {"localStorage" | "sessionStorage"} Area */

/** @param {Area} area @param {string} key */
export function stored(area, key) {
  try {
    return JSON.parse(window[area].getItem(key) ?? "null");
  } catch {
    return null;
  }
}

/** @param {Area} area @param {string} key @param {unknown} value */
export function store(area, key, value) {
  try {
    window[area].removeItem(key); // or a value too large to keep would leave the older one
    window[area].setItem(key, JSON.stringify(value));
  } catch {
    // The value lasts for this page only.
  }
}
