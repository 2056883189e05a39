// The rows and the cursor. A row that has not changed keeps its nodes, even as it scrolls, and so any selection in it.

import * as dom from "./dom.js";
import { Painter } from "./painter.js";
import { keepPictures } from "./pictures.js";

/** @import {Cursor, Frame, Point, Scroll, Tracking} from "./messages.js" */
/** @import {Metrics} from "./metrics.js" */
/** @import {Row} from "./painter.js" */

export class Screen {
  /** @type {Row[]} */
  #rows = [];
  #cols = 0;
  /** @type {Cursor | null} */
  #cursor = null;
  #painter;
  /** The rows whose text goes on in the next. */
  #wraps = /** @type {Set<number>} */ (new Set());
  /** What the session wants to be told of the mouse. */
  tracking = /** @type {Tracking} */ ("off");

  /** @param {Metrics} metrics */
  constructor(metrics) {
    this.metrics = metrics;
    this.#painter = new Painter(metrics);
  }

  get cursorRow() {
    return this.#cursor?.at.y ?? 0;
  }

  /** @param {Metrics} metrics */
  setMetrics(metrics) {
    this.metrics = metrics;
    this.#painter = new Painter(metrics);
    this.#painter.paint(this.#rows);
    this.#setWidth();
    this.#placeCursor();
  }

  /** @param {Frame} frame */
  apply(frame) {
    if (frame.cols !== this.#cols || frame.rows !== this.#rows.length) this.resize(frame.cols, frame.rows);
    for (const scroll of frame.scrolls) this.#scroll(scroll);
    const changed = frame.lines.map(({ y, runs }) => Object.assign(this.#rows[y], { runs, pens: frame.pens }));
    this.#painter.paint(changed);
    keepPictures(frame.pictures);
    this.#wraps = new Set(frame.wraps);
    this.#cursor = frame.cursor;
    this.#placeCursor();
    this.tracking = frame.tracking;
    dom.view.classList.toggle("tracking", frame.tracking !== "off");
  }

  /**
   * Paints the rows again that came before this picture of theirs.
   * @param {number} picture
   */
  showPicture(picture) {
    this.#painter.paint(this.#rows.filter(({ runs }) => runs.some(({ image }) => image?.picture === picture)));
  }

  /**
   * Leaves the screen blank.
   * @param {number} cols
   * @param {number} rows
   */
  resize(cols, rows) {
    this.#cols = cols;
    this.#rows = Array.from({ length: rows }, blankRow);
    this.#cursor = null;
    dom.rows.replaceChildren(...this.#rows.map((row) => row.element));
    this.#setWidth();
    this.#placeCursor();
  }

  /**
   * The cell under a pointer, or the nearest one.
   * @param {{clientX: number, clientY: number}} pointer
   * @returns {Point}
   */
  cellAt({ clientX, clientY }) {
    const { left, top } = dom.grid.getBoundingClientRect();
    /** @param {number} cells @param {number} count */
    const within = (cells, count) => Math.max(0, Math.min(Math.floor(cells), count - 1));
    return {
      x: within((clientX - left) / this.metrics.width, this.#cols),
      y: within((clientY - top) / this.metrics.height, this.#rows.length),
    };
  }

  /** Each row's element, and whether its text goes on in the next. */
  lines() {
    return this.#rows.map(({ element }, y) => ({ element, wraps: this.#wraps.has(y) }));
  }

  #setWidth() {
    dom.grid.style.setProperty("--grid-width", `${this.#cols * this.metrics.width}px`);
  }

  /** @param {Scroll} scroll */
  #scroll({ top, bottom, up }) {
    const count = Math.min(Math.abs(up), bottom - top);
    for (const row of this.#rows.splice(up > 0 ? top : bottom - count, count)) row.element.remove();
    const at = up > 0 ? bottom - count : top;
    const next = this.#rows[at]?.element ?? null;
    const blanks = Array.from({ length: count }, blankRow);
    for (const row of blanks) dom.rows.insertBefore(row.element, next);
    this.#rows.splice(at, 0, ...blanks);
  }

  #placeCursor() {
    const cursor = this.#cursor;
    dom.cursor.hidden = !cursor?.visible;
    if (!cursor) return;
    const { width, height } = this.metrics;
    for (const { style } of [dom.cursor, dom.keys]) {
      style.left = `${cursor.at.x * width}px`;
      style.top = `${cursor.at.y * height}px`;
    }
    dom.cursor.style.width = `${cursor.wide ? 2 * width : width}px`;
    dom.cursor.style.setProperty("--cursor", cursor.color ?? "var(--fg)");
    dom.cursor.dataset.glyph = cursor.glyph;
    dom.cursor.classList.toggle("blinking", cursor.blinking);
    for (const shape of ["block", "underline", "bar"]) dom.cursor.classList.toggle(shape, shape === cursor.shape);
  }
}

/** @returns {Row} */
function blankRow() {
  const element = document.createElement("div");
  element.className = "row";
  return { element, runs: [], pens: [] };
}
