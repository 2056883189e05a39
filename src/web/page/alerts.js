// What reaches beyond the page: the tab's title, notifications, the bell and the clipboard.

import { view } from "./dom.js";
import { toast } from "./notices.js";

export const canNotify = "Notification" in window;

const FLASH_MS = 150;

/**
 * @param {string} name
 * @param {number} waiting How many panes.
 */
export function setTitle(name, waiting) {
  const title = waiting > 0 ? `(${waiting}) ${name}` : name;
  if (document.title !== title) document.title = title;
}

export function bell() {
  if (view.getAnimations().length === 0) view.animate({ opacity: [0.6, 1] }, FLASH_MS);
}

/**
 * @param {string} title
 * @param {string} body
 */
export function notify(title, body) {
  const text = body ? `${title}: ${body}` : title;
  const permission = canNotify ? Notification.permission : "denied";
  if (permission === "granted") {
    showNotification(title, body).catch(() => toast(text));
  } else if (permission === "default") {
    toast(text, { label: "Allow notifications", act: () => Notification.requestPermission() });
  } else {
    toast(text);
  }
}

/**
 * @param {string} title
 * @param {string} body
 */
async function showNotification(title, body) {
  try {
    new Notification(title, { body }).onclick = () => focus();
  } catch {
    // Phones show only the notifications of a service worker.
    await navigator.serviceWorker.register("worker.js");
    const worker = await navigator.serviceWorker.ready;
    await worker.showNotification(title, { body });
  }
}

/**
 * Some browsers let a page set the clipboard only straight after a click, and none while it is in the background.
 * @param {string} text
 */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    toast("The session has copied some text.", { label: "Put it on the clipboard", act: () => copyByEvent(text) });
  }
}

/**
 * This way needs a click, but no secure origin.
 * @param {string} text
 */
function copyByEvent(text) {
  /** @param {ClipboardEvent} event */
  const fill = (event) => {
    event.preventDefault();
    event.clipboardData?.setData("text/plain", text);
  };
  addEventListener("copy", fill);
  document.execCommand("copy");
  removeEventListener("copy", fill);
}
