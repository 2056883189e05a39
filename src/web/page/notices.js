// What the page itself has to say: a line over the terminal, or why there is no terminal.

import { find, view } from "./dom.js";

/** @import {Reason} from "./messages.js" */

const TOAST_MS = 8000;
/** After this many tries, the gateway may well be gone. */
const MANY_TRIES = 7;

const NEW_LINK = "Ask for a new link, or make one on the machine that runs the session:";

/**
 * One that names a command needs a new link. Any other can be tried again.
 * @type {Record<Reason, {title: string, advice: string, command?: string}>}
 */
const ENDINGS = {
  missing: {
    title: "This address is not a whole link",
    advice: "A link ends with # and a token. Open all of it, or make one on the machine that runs the session:",
    command: "transom web",
  },
  wrong: {
    title: "This link is not valid",
    advice: `It was cut short, or its gateway has been stopped since. ${NEW_LINK}`,
    command: "transom web",
  },
  expired: { title: "This link has expired", advice: NEW_LINK, command: "transom web" },
  revoked: { title: "This link has been revoked", advice: NEW_LINK, command: "transom web" },
  stopped: { title: "The gateway has been stopped", advice: NEW_LINK, command: "transom web" },
  ended: { title: "The session has ended", advice: NEW_LINK, command: "transom web" },
  detached: { title: "Detached", advice: "The session goes on without this page." },
  tries: { title: "Too many wrong links have been tried", advice: "Wait a minute, and then connect again." },
  busy: { title: "Too many browsers are attached", advice: "Close one, and then connect again." },
  version: { title: "This page is from another release", advice: "Connect again to load the right one." },
  malformed: { title: "The gateway did not understand this page", advice: "Connect again to load it afresh." },
};

const toastBox = find("#toast", HTMLElement);
const toastButton = find("#toast button", HTMLButtonElement);
const ending = find("#ending", HTMLElement);
let toastTimer = 0;

toastBox.addEventListener("mousedown", (event) => event.preventDefault());
toastBox.addEventListener("click", hideToast);
find("#ending button", HTMLButtonElement).addEventListener("click", () => location.reload());

/**
 * Says something for a few seconds.
 * @param {string} text
 * @param {{label: string, act: () => void}} [offer] A button, for what a browser does only after a click.
 */
export function toast(text, offer) {
  clearTimeout(toastTimer);
  toastTimer = setTimeout(hideToast, TOAST_MS);
  find("#toast span", HTMLElement).textContent = text;
  toastButton.hidden = !offer;
  toastButton.textContent = offer?.label ?? "";
  toastButton.onclick = offer?.act ?? null;
  toastBox.hidden = false;
}

function hideToast() {
  toastBox.hidden = true;
}

/** @param {number} tries */
export function showLost(tries) {
  const hint = tries < MANY_TRIES ? "" : " If the gateway has stopped, run transom web for a new link.";
  toast(`Reconnecting…${hint}`);
  clearTimeout(toastTimer);
  view.classList.add("stale");
}

export function showConnected() {
  if (view.classList.contains("stale")) hideToast();
  view.classList.remove("stale");
}

/** @param {Reason} reason */
export function showEnding(reason) {
  const { title, advice, command } = ENDINGS[reason] ?? ENDINGS.version;
  find("#ending h1", HTMLElement).textContent = title;
  find("#ending p", HTMLElement).textContent = advice;
  find("#ending code", HTMLElement).textContent = command ?? "";
  find("#ending button", HTMLElement).hidden = command !== undefined;
  hideToast();
  ending.hidden = false;
}
