// Keys, as events. This decides which are the browser's, and the gateway makes terminal keys of the rest.

import { isTouchDevice, keys } from "./dom.js";
import { MODS } from "./messages.js";
import { hasSelection } from "./selection.js";
import { MODIFIER_KEYS } from "./typing.js";

/** @import {Typing} from "./typing.js" */

const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.userAgent);

/** The `keyCode` of a key that an input method has taken. */
const TAKEN = 229;

/** @param {KeyboardEvent | MouseEvent} event */
export function modsOf(event) {
  return (
    (event.shiftKey ? MODS.shift : 0) |
    (event.altKey ? MODS.alt : 0) |
    (event.ctrlKey ? MODS.ctrl : 0) |
    (event.metaKey ? MODS.super : 0)
  );
}

/**
 * @param {Typing} typing
 * @param {() => boolean} canType
 */
export function listenToKeys(typing, canType) {
  /** The keys whose press was sent, so that only their release is. */
  const pressed = new Set();

  document.addEventListener("keydown", (event) => {
    if (!canType() || isForBrowser(event)) return;
    const isModifier = MODIFIER_KEYS.includes(event.key);
    if (isModifier && hasSelection()) return;
    // Selecting text takes the focus from the field.
    if (!isModifier && document.activeElement !== keys) keys.focus({ preventScroll: true });
    if (goesThroughField(event)) return;
    event.preventDefault();
    pressed.add(event.code);
    typing.key({ ...describe(event), kind: event.repeat ? "repeat" : "press" });
  });

  document.addEventListener("keyup", (event) => {
    if (pressed.delete(event.code)) typing.key({ ...describe(event), kind: "release" });
  });
  addEventListener("blur", () => pressed.clear());

  // No page is given Ctrl+W, which shells and editors use. The browser can at least be made to ask first.
  addEventListener("beforeunload", (event) => {
    if (canType() && (pressed.has("ControlLeft") || pressed.has("ControlRight"))) event.preventDefault();
  });
}

/** @param {KeyboardEvent} event */
function isCharacter(event) {
  return [...event.key].length === 1;
}

/**
 * Copying, pasting, finding and zooming, and all that has Command or the Windows key.
 * @param {KeyboardEvent} event
 */
function isForBrowser(event) {
  const mods = modsOf(event);
  if (event.metaKey) return true;
  if (IS_APPLE) return false;
  if (event.key === "Insert") return mods === MODS.shift || (mods === MODS.ctrl && hasSelection());
  if (mods === MODS.ctrl && ["+", "=", "-", "0"].includes(event.key)) return true;
  if (mods === MODS.ctrl && ["KeyC", "KeyF"].includes(event.code)) return hasSelection();
  if (mods !== (MODS.ctrl | MODS.shift)) return false;
  return event.key === "+" || event.code === "KeyV" || (event.code === "KeyC" && hasSelection());
}

/** @param {KeyboardEvent} event */
function goesThroughField(event) {
  if (event.isComposing || event.keyCode === TAKEN) return true;
  if (["Dead", "Process", "Unidentified"].includes(event.key)) return true;
  // A keyboard on the screen needs to see its own letters, to join or correct them.
  return isTouchDevice && isCharacter(event) && !event.ctrlKey && !event.altKey;
}

/** @param {KeyboardEvent} event */
function describe(event) {
  let { key } = event;
  let mods = modsOf(event) | (event.getModifierState("CapsLock") ? MODS.capsLock : 0);
  if (IS_APPLE && event.altKey && isCharacter(event)) {
    // Option types symbols. Many layouts need it for those of ASCII, and any other stands for Alt with the key.
    if (/^[!-~]$/.test(key)) {
      if (!/^[a-z0-9]$/i.test(key)) mods &= ~MODS.alt;
    } else {
      key = "";
    }
  } else if (event.getModifierState("AltGraph") && isCharacter(event)) {
    mods &= ~(MODS.ctrl | MODS.alt);
  }
  return { key, code: event.code, mods };
}
