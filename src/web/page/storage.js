// What outlasts a reload. A browser may refuse to store anything, and then nothing does.

/** @typedef {"localStorage" | "sessionStorage"} Store */

/**
 * @param {Store} store
 * @param {string} name
 */
export function recall(store, name) {
  try {
    return window[store].getItem(`transom-${name}`);
  } catch {
    return null;
  }
}

/**
 * @param {Store} store
 * @param {string} name
 * @param {string} value
 * @returns {boolean} Whether it was stored.
 */
export function remember(store, name, value) {
  try {
    window[store].setItem(`transom-${name}`, value);
    return true;
  } catch {
    return false;
  }
}
