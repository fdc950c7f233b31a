// Small helpers for the document.

export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const nextFrame = () => new Promise(requestAnimationFrame);

export async function until(condition) {
  while (!condition()) await sleep(8);
}

/** Listens on the document, so that it also hears elements that Dash adds later. */
export function delegate(type, selector, handle) {
  const listener = (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  };
  document.addEventListener(type, listener);
}

/** React owns the fields, and keeps a new value only if it arrives with an event. */
export function setValue(field, value, event) {
  Object.getOwnPropertyDescriptor(field.constructor.prototype, "value").set.call(field, value);
  field.dispatchEvent(event);
}

let renders = 0;

/** Has Dash put components into an element, and waits until they are there. */
export async function render(id, children) {
  const target = document.getElementById(id);
  if (!target) return;
  const token = ++renders;
  window.dash_clientside.set_props(id, { children, "data-render": token });
  await until(
    () =>
      !(Number(document.getElementById(id)?.dataset.render ?? 0) < token) ||
      !document.getElementById(id),
  );
}
