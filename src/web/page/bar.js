// The keys that a phone's keyboard lacks.

import { find } from "./dom.js";
import { MODS } from "./messages.js";
import { toast } from "./notices.js";

/** @import {Action, Send, Summary} from "./messages.js" */
/** @import {Typing} from "./typing.js" */

const REPEAT_DELAY_MS = 400;
const REPEAT_INTERVAL_MS = 60;

const bar = find("#bar", HTMLElement);

/** @param {boolean} isShown */
export function showBar(isShown) {
  bar.hidden = !isShown;
}

/** @param {Summary} summary */
export function labelBar({ prefix, waiting }) {
  const prefixButton = find('[data-action="prefix"]', HTMLButtonElement);
  prefixButton.textContent = prefix;
  const next = find('[data-action="next-waiting"]', HTMLButtonElement);
  next.textContent = waiting > 0 ? `Next (${waiting})` : "Next";
  next.classList.toggle("waiting", waiting > 0);
}

/**
 * @param {Typing} typing
 * @param {Send} send
 */
export function listenToBar(typing, send) {
  // The focus stays in the terminal, and so the keyboard stays up.
  bar.addEventListener("mousedown", (event) => event.preventDefault());
  bar.addEventListener("contextmenu", (event) => event.preventDefault());

  /** @type {Map<HTMLButtonElement, number>} */
  const modifiers = new Map();
  for (const button of bar.querySelectorAll("button")) {
    const { key, modifier, action } = button.dataset;
    if (key) {
      onPress(button, key.startsWith("Arrow"), () => typing.key({ key, code: key, mods: 0, kind: "press" }));
    } else if (modifier === "ctrl" || modifier === "alt") {
      modifiers.set(button, MODS[modifier]);
      button.addEventListener("click", () => typing.toggleHeld(MODS[modifier]));
    } else if (action) {
      button.addEventListener("click", () => send({ type: "action", action: /** @type {Action} */ (action) }));
    }
  }
  typing.onHeld = (held) => {
    for (const [button, bit] of modifiers) button.setAttribute("aria-pressed", String((held & bit) !== 0));
  };

  find("#paste", HTMLButtonElement).addEventListener("click", async () => {
    try {
      typing.paste(await navigator.clipboard.readText());
    } catch {
      toast("The browser does not let this page read the clipboard.");
    }
  });
}

/**
 * @param {HTMLButtonElement} button
 * @param {boolean} repeats While it is held.
 * @param {() => void} act
 */
function onPress(button, repeats, act) {
  let timer = 0;
  let hasRepeated = false;
  const repeat = () => {
    hasRepeated = true;
    act();
    timer = setTimeout(repeat, REPEAT_INTERVAL_MS);
  };
  button.addEventListener("pointerdown", () => {
    hasRepeated = false;
    clearTimeout(timer);
    if (repeats) timer = setTimeout(repeat, REPEAT_DELAY_MS);
  });
  for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
    button.addEventListener(end, () => clearTimeout(timer));
  }
  button.addEventListener("click", () => {
    if (!hasRepeated) act();
  });
}
