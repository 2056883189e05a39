// Fingers: a swipe scrolls, and a pinch sets the font's size. The browser makes a click of a tap, and selects text on
// a long press.

import { view } from "./dom.js";

/** @import {Layout} from "./layout.js" */
/** @import {Point, Send} from "./messages.js" */

/** A step of the wheel scrolls five rows of history, and three in most programs. */
const ROWS_PER_STEP = 4;

/**
 * @param {Layout} layout
 * @param {Send} send
 */
export function listenToTouches(layout, send) {
  /** Where each finger is. */
  const fingers = /** @type {Map<number, PointerEvent>} */ (new Map());
  /** @type {{at: Point, y: number} | null} */
  let swipe = null;
  /** @type {{distance: number, fontSize: number} | null} */
  let pinch = null;

  const distance = () => {
    const [first, second] = fingers.values();
    return Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY);
  };

  // Pointer events go on when the text under a finger is replaced. Touch events would stay with the old node.
  view.addEventListener("pointerdown", (event) => {
    if (event.pointerType !== "touch") return;
    fingers.set(event.pointerId, event);
    swipe = fingers.size === 1 ? { at: layout.screen.cellAt(event), y: event.clientY } : null;
    pinch = fingers.size === 2 ? { distance: distance(), fontSize: layout.fontSize } : null;
  });

  document.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    fingers.set(event.pointerId, event);
    if (pinch) {
      layout.fontSize = (pinch.fontSize * distance()) / Math.max(1, pinch.distance);
    } else if (swipe) {
      const step = ROWS_PER_STEP * layout.screen.metrics.height;
      while (Math.abs(event.clientY - swipe.y) >= step) {
        const up = event.clientY > swipe.y;
        swipe.y += up ? step : -step;
        send({ type: "scroll", up, mods: 0, at: swipe.at });
      }
    }
  });

  /** @param {PointerEvent} event */
  const lift = (event) => {
    fingers.delete(event.pointerId);
    swipe = null;
    pinch = null;
  };
  document.addEventListener("pointerup", lift);
  document.addEventListener("pointercancel", lift);
}
