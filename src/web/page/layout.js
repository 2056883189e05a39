// How many cells fit: follows the window, the zoom, the font's size and a phone's keyboard.

import { grid, isTouchDevice, view } from "./dom.js";
import { Metrics } from "./metrics.js";
import { Screen } from "./screen.js";
import { recall, remember } from "./storage.js";
import { followTheme, theme } from "./theme.js";

/** @import {Display} from "./messages.js" */

const SMALLEST_FONT = 6;
const LARGEST_FONT = 40;
/** The most that the gateway accepts. */
const MOST_COLS = 1000;
const MOST_ROWS = 500;

export class Layout {
  #fontSize = Number(recall("localStorage", "font-size")) || (isTouchDevice ? 13 : 15);
  #onChange;
  #room = { width: 0, height: 0 };
  screen = new Screen(new Metrics(this.#fontSize));

  /** @param {() => void} onChange Called when the display may be another. */
  constructor(onChange) {
    this.#onChange = onChange;
    followTheme(onChange);
    this.#measure();
    new ResizeObserver(() => this.#refit()).observe(view);
    visualViewport?.addEventListener("resize", avoidKeyboard);
    visualViewport?.addEventListener("scroll", avoidKeyboard);
    this.#followZoom();
  }

  get fontSize() {
    return this.#fontSize;
  }

  set fontSize(wanted) {
    const size = Math.round(Math.max(SMALLEST_FONT, Math.min(wanted, LARGEST_FONT)));
    if (size === this.#fontSize) return;
    this.#fontSize = size;
    remember("localStorage", "font-size", String(size));
    this.#changeFont();
  }

  /** @returns {Display} */
  display() {
    const { width, height } = this.screen.metrics;
    return {
      cols: Math.max(2, Math.min(Math.floor(this.#room.width / width), MOST_COLS)),
      rows: Math.max(2, Math.min(Math.floor(this.#room.height / height), MOST_ROWS)),
      cellWidth: Math.round(width * devicePixelRatio),
      cellHeight: Math.round(height * devicePixelRatio),
      ...theme(),
    };
  }

  /** Centres the grid. Until a frame of a new size has come, the old one moves up to keep the cursor in view. */
  placeGrid() {
    const { cols, rows } = this.display();
    const { metrics, cursorRow } = this.screen;
    const hiddenRows = Math.max(0, cursorRow + 1 - rows);
    const top = (this.#room.height - rows * metrics.height) / 2 - hiddenRows * metrics.height;
    grid.style.left = `${metrics.snap((this.#room.width - cols * metrics.width) / 2)}px`;
    grid.style.top = `${metrics.snap(top)}px`;
  }

  #measure() {
    const { width, height } = view.getBoundingClientRect();
    this.#room = { width, height };
  }

  #refit() {
    this.#measure();
    this.placeGrid();
    this.#onChange();
  }

  #changeFont() {
    this.screen.setMetrics(new Metrics(this.#fontSize));
    this.#refit();
  }

  #followZoom() {
    const onZoom = () => {
      this.#changeFont();
      this.#followZoom();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", onZoom, { once: true });
  }
}

/** Some phones lay their keyboard over the page instead of making the page smaller. */
function avoidKeyboard() {
  if (!visualViewport) return;
  const { height, offsetTop, scale } = visualViewport;
  const isCovered = scale === 1 && height < innerHeight - 1;
  document.body.style.height = isCovered ? `${height}px` : "";
  document.body.style.top = isCovered ? `${offsetTop}px` : "";
}
