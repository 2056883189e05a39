// The size of a cell, and how each glyph is made to fit it.
//
// A row is ordinary inline text, so that the browser can find and select across it. A glyph's natural width is
// measured once, and letter-spacing makes up the difference from its cells. A cell is a whole number of the screen's
// pixels each way, so that backgrounds and lines meet without a seam.

import { grid } from "./dom.js";

const LINE_HEIGHT = 1.25;

// Browsers round a span's width up to a 64th of a pixel. Measured over this many copies, the error in a glyph's
// width is too small to add up to that in a span of as many.
const ASCII_COPIES = 1024;
export const GLYPH_COPIES = 16;

/** Beyond this many, glyphs are measured afresh. */
const MOST_MEASURED = 20_000;

/** The CSS for regular, bold, italic, and both. A "face" is a place in this list. */
export const FACES = ["", "font-weight:bold;", "font-style:italic;", "font-weight:bold;font-style:italic;"];

export class Metrics {
  /** The natural width of each glyph that has been measured, by its face and itself. */
  #widths = /** @type {Map<string, number>} */ (new Map());
  #asciiWidths;

  /**
   * Sets the grid's font.
   * @param {number} fontSize
   */
  constructor(fontSize) {
    /** How many of the screen's pixels make one of CSS. */
    this.scale = measureScale();
    grid.style.fontSize = `${fontSize}px`;
    this.#asciiWidths = measure(
      FACES.map((_, face) => ({ face, glyph: "x" })),
      ASCII_COPIES,
    );
    this.width = this.snap(this.#asciiWidths[0]);
    grid.style.setProperty("--spacing", `${this.asciiSpacing(0)}px`);
    grid.style.setProperty("--cell-height", `${this.snap(fontSize * LINE_HEIGHT)}px`);
    this.height = fitBackgrounds();
  }

  /**
   * The nearest length that is a whole number of the screen's pixels.
   * @param {number} length
   */
  snap(length) {
    return Math.round(length * this.scale) / this.scale;
  }

  /** @param {number} face */
  asciiSpacing(face) {
    return spacing(this.width, this.#asciiWidths[face]);
  }

  /**
   * The letter-spacing with which a glyph that has been through `learn` takes `cells`.
   * @param {number} face
   * @param {string} glyph
   * @param {number} cells
   */
  spacing(face, glyph, cells) {
    return spacing(cells * this.width, this.#widths.get(face + glyph) ?? this.width);
  }

  /**
   * Measures the glyphs that are new, all in one layout.
   * @param {Sample[]} samples
   */
  learn(samples) {
    if (this.#widths.size > MOST_MEASURED) this.#widths.clear();
    /** @type {Map<string, Sample>} */
    const unknown = new Map();
    for (const sample of samples) {
      const key = sample.face + sample.glyph;
      if (!this.#widths.has(key)) unknown.set(key, sample);
    }
    if (unknown.size === 0) return;
    const widths = measure([...unknown.values()], GLYPH_COPIES);
    for (const [index, key] of [...unknown.keys()].entries()) this.#widths.set(key, widths[index]);
  }
}

/** @typedef {{face: number, glyph: string}} Sample */

/**
 * It errs on the narrow side, since widths are rounded up.
 * @param {number} wanted
 * @param {number} natural
 */
function spacing(wanted, natural) {
  return wanted - natural - 2 ** -16;
}

/**
 * @param {Sample[]} samples
 * @param {number} copies
 */
function measure(samples, copies) {
  const probes = samples.map(({ face, glyph }) => {
    const probe = document.createElement("div");
    probe.className = "probe";
    probe.style.cssText = FACES[face];
    probe.textContent = glyph.repeat(copies);
    grid.append(probe);
    return probe;
  });
  const widths = probes.map((probe) => probe.getBoundingClientRect().width / copies);
  for (const probe of probes) probe.remove();
  return widths;
}

/** A border is as thin as a browser can place things, which under a debugger is not what `devicePixelRatio` says. */
function measureScale() {
  const probe = document.createElement("div");
  probe.className = "probe";
  probe.style.borderLeft = "0.1px solid";
  grid.append(probe);
  const thinnest = Number.parseFloat(getComputedStyle(probe).borderLeftWidth);
  probe.remove();
  return thinnest === 1 ? 1 : devicePixelRatio;
}

/** Sets the padding with which a span is as high as its row, and returns that height. */
function fitBackgrounds() {
  const row = document.createElement("div");
  const span = document.createElement("span");
  row.className = "row probe";
  span.style.padding = "0";
  span.textContent = "x";
  row.append(span);
  grid.append(row);
  const outer = row.getBoundingClientRect();
  const inner = span.getBoundingClientRect();
  row.remove();
  grid.style.setProperty("--above", `${Math.max(0, inner.top - outer.top)}px`);
  grid.style.setProperty("--below", `${Math.max(0, outer.bottom - inner.bottom)}px`);
  return outer.height;
}
