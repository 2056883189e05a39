// The mouse and its wheel. As in a terminal, the session gets them if it asks, and Shift keeps them for selecting.

import { addressAt } from "./addresses.js";
import { grid, isTouchDevice, keys, view } from "./dom.js";
import { modsOf } from "./keyboard.js";
import { caretAt, hasSelection } from "./selection.js";

/** @import {Point, Send} from "./messages.js" */
/** @import {Screen} from "./screen.js" */

/** X11's number for each of the DOM's buttons. */
const BUTTONS = [1, 2, 3, 8, 9];

/** A touchpad scrolls one step of the wheel in this many rows. */
const ROWS_PER_STEP = 3;

export class Mouse {
  #screen;
  #send;
  #canType;
  /** The button whose press was sent, or 0. */
  #held = 0;
  /** @type {Point} */
  #last = { x: -1, y: -1 };
  #hasDragged = false;
  /** How far the wheel has turned since its last step, in pixels. */
  #turned = 0;

  /**
   * @param {Screen} screen
   * @param {Send} send
   * @param {() => boolean} canType
   */
  constructor(screen, send, canType) {
    this.#screen = screen;
    this.#send = send;
    this.#canType = canType;
    view.addEventListener("mousedown", (event) => this.#press(event));
    view.addEventListener("click", (event) => this.#click(event));
    view.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    view.addEventListener("contextmenu", (event) => {
      if (this.#held !== 0 || (event.button === 2 && this.#isForSession(event))) event.preventDefault();
    });
    document.addEventListener("mousemove", (event) => this.#move(event));
    document.addEventListener("mouseup", (event) => this.#release(event));
  }

  get #isTracked() {
    return this.#canType() && this.#screen.tracking !== "off";
  }

  /** @param {MouseEvent} event */
  #isForSession(event) {
    return this.#isTracked && !event.shiftKey && !(event.button === 2 && hasSelection());
  }

  /** @param {MouseEvent} event */
  #press(event) {
    this.#hasDragged = false;
    if (!isOnTerminal(event)) return;
    if (this.#isForSession(event) && !this.#addressToOpen(event)) {
      event.preventDefault();
      if (hasSelection()) getSelection()?.removeAllRanges();
      keys.focus({ preventScroll: true });
      this.#held = BUTTONS[event.button] ?? 0;
      if (this.#held !== 0) this.#report("press", this.#held, event);
    } else if (this.#isTracked && event.shiftKey && event.button === 0 && event.detail === 1) {
      // To the browser, Shift extends a selection. So there is made to be one that starts here.
      const caret = caretAt(event);
      keys.blur();
      if (caret) getSelection()?.collapse(caret.node, caret.offset);
    }
  }

  /** @param {MouseEvent} event */
  #move(event) {
    const { tracking } = this.#screen;
    const isWanted =
      this.#held === 0 ? tracking === "motion" && event.buttons === 0 : ["drags", "motion"].includes(tracking);
    if (!isWanted || !this.#canType()) return;
    const { x, y } = this.#screen.cellAt(event);
    if (x === this.#last.x && y === this.#last.y) return;
    this.#hasDragged = this.#held !== 0;
    this.#report("motion", this.#held, event);
  }

  /** @param {MouseEvent} event */
  #release(event) {
    if (this.#held === 0) return;
    event.preventDefault();
    this.#report("release", this.#held, event);
    this.#held = 0;
  }

  /** @param {MouseEvent} event */
  #click(event) {
    if (!isOnTerminal(event)) return;
    if (this.#hasDragged || hasSelection()) {
      event.preventDefault();
      return;
    }
    const address = this.#addressToOpen(event);
    if (address) {
      open(address, "_blank", "noopener,noreferrer");
    } else if (this.#canType()) {
      keys.focus({ preventScroll: true });
    }
  }

  /**
   * A link opens by itself. An address in plain text takes Ctrl or Command, or a finger.
   * @param {MouseEvent} event
   */
  #addressToOpen(event) {
    const isOnLink = event.target instanceof Element && event.target.closest("a") !== null;
    const isAsked = event.button === 0 && (event.ctrlKey || event.metaKey || isTouchDevice);
    return isAsked && !isOnLink ? addressAt(event, this.#screen) : null;
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    // With Ctrl, the browser zooms.
    if (event.ctrlKey || event.deltaY === 0 || !this.#canType()) return;
    event.preventDefault();
    const step = ROWS_PER_STEP * this.#screen.metrics.height;
    const isInPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const delta = isInPixels ? event.deltaY : Math.sign(event.deltaY) * step;
    this.#turned = Math.sign(delta) === Math.sign(this.#turned) ? this.#turned + delta : delta;
    if (Math.abs(this.#turned) < step) return;
    this.#turned = 0;
    this.#send({ type: "scroll", up: delta < 0, mods: modsOf(event), at: this.#screen.cellAt(event) });
  }

  /**
   * @param {"press" | "release" | "motion"} kind
   * @param {number} button
   * @param {MouseEvent} event
   */
  #report(kind, button, event) {
    this.#last = this.#screen.cellAt(event);
    this.#send({ type: "mouse", kind, button, mods: modsOf(event), at: this.#last });
  }
}

/** @param {MouseEvent} event */
function isOnTerminal({ target }) {
  return target === view || (target instanceof Node && grid.contains(target));
}
