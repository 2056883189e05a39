// Web addresses in plain text, which a program has not marked as links.

import { safeLink } from "./pens.js";
import { caretAt } from "./selection.js";

/** @import {Screen} from "./screen.js" */

/** Punctuation at its end belongs to the sentence around it. */
const ADDRESS = /https?:\/\/[^\s<>"'`│]*[^\s<>"'`│.,;:!?)\]}]/g;

/**
 * The address under a pointer, which may be wrapped over several rows.
 * @param {{clientX: number, clientY: number}} pointer
 * @param {Screen} screen
 */
export function addressAt(pointer, screen) {
  const caret = caretAt(pointer);
  if (!caret) return null;
  let text = "";
  let place = -1;
  for (const { element, wraps } of screen.lines()) {
    if (element.contains(caret.node)) {
      const before = new Range();
      before.setStart(element, 0);
      before.setEnd(caret.node, caret.offset);
      place = text.length + before.toString().length;
    }
    text += element.textContent + (wraps ? "" : "\n");
  }
  for (const { 0: address, index } of text.matchAll(ADDRESS)) {
    if (index <= place && place < index + address.length) return safeLink(address);
  }
  return null;
}
