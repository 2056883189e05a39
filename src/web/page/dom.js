// Finding the parts of index.html, with their types.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

export const view = find("#view", HTMLElement);
export const grid = find("#grid", HTMLElement);
export const rows = find("#rows", HTMLElement);
export const cursor = find("#cursor", HTMLElement);
export const keys = find("#keys", HTMLTextAreaElement);

/** Whether the device is worked with fingers, and so has a keyboard on its screen. */
export const isTouchDevice = matchMedia("(pointer: coarse)").matches;
