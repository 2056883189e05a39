// The browser's own selection, and what copying it gives.

import { rows } from "./dom.js";

/** @import {Screen} from "./screen.js" */

export function hasSelection() {
  const selection = getSelection();
  return selection !== null && !selection.isCollapsed && selection.getRangeAt(0).intersectsNode(rows);
}

/** @param {Screen} screen */
export function listenToCopies(screen) {
  document.addEventListener("copy", (event) => {
    const range = hasSelection() && getSelection()?.getRangeAt(0);
    if (!range) return;
    event.preventDefault();
    event.clipboardData?.setData("text/plain", textOf(range, screen));
    // The next Ctrl+C is for the program again.
    getSelection()?.removeAllRanges();
  });
  // Terminals copy with this, where a browser would open its tools.
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey && event.shiftKey && event.code === "KeyC" && hasSelection()) {
      event.preventDefault();
      event.stopImmediatePropagation();
      document.execCommand("copy");
    }
  });
}

/**
 * Rows that wrap are joined, and other rows lose the spaces at their end.
 * @param {Range} range
 * @param {Screen} screen
 */
function textOf(range, screen) {
  const lines = screen.lines().filter(({ element }) => range.intersectsNode(element));
  const texts = lines.map(({ element, wraps }, index) => {
    const part = new Range();
    part.selectNodeContents(element);
    if (element.contains(range.startContainer)) part.setStart(range.startContainer, range.startOffset);
    if (element.contains(range.endContainer)) part.setEnd(range.endContainer, range.endOffset);
    if (wraps) return part.toString();
    return part.toString().trimEnd() + (index < lines.length - 1 ? "\n" : "");
  });
  return texts.join("");
}

/**
 * The place in the text that is under a pointer.
 * @param {{clientX: number, clientY: number}} pointer
 */
export function caretAt({ clientX, clientY }) {
  const position = document.caretPositionFromPoint?.(clientX, clientY);
  if (position) return { node: position.offsetNode, offset: position.offset };
  const range = document.caretRangeFromPoint?.(clientX, clientY);
  return range ? { node: range.startContainer, offset: range.startOffset } : null;
}
