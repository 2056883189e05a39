// Turns a row's runs into text and spans. A pane's text only ever becomes text nodes.

import { GLYPH_COPIES } from "./metrics.js";
import { appendLook, appendSpan, lookOf } from "./pens.js";
import { pictureAddress } from "./pictures.js";
import { Shapes } from "./shapes.js";

/** @import {Metrics, Sample} from "./metrics.js" */
/** @import {Pen, Placement, Run} from "./messages.js" */
/** @import {Look} from "./pens.js" */

/**
 * A glyph whose width does not depend on its neighbours. Any other, such as an Arabic letter or a flag, gets a box of
 * its own, across whose sides the browser's search does not look.
 */
const STANDS_ALONE =
  /^(?![\p{RI}\p{EMod}])[\p{sc=Latn}\p{sc=Grek}\p{sc=Cyrl}\p{sc=Armn}\p{sc=Geor}\p{sc=Hebr}\p{sc=Hani}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Brai}\p{sc=Zyyy}\p{Co}]\p{M}*$/u;

/** @typedef {{element: HTMLElement, runs: Run[], pens: Pen[]}} Row */

export class Painter {
  #metrics;
  #shapes;
  /** @type {WeakMap<Pen, Look>} */
  #looks = new WeakMap();

  /** @param {Metrics} metrics */
  constructor(metrics) {
    this.#metrics = metrics;
    this.#shapes = new Shapes(metrics);
  }

  /** @param {Row[]} rows */
  paint(rows) {
    this.#metrics.learn(rows.flatMap((row) => this.#samples(row)));
    for (const { element, runs, pens } of rows) {
      element.replaceChildren();
      for (const { pen, text, wide, image } of runs) {
        const look = this.#look(pens[pen]);
        const parent = appendLook(element, look);
        if (typeof text !== "string") {
          this.#appendGlyphs(parent, text, look.face, wide ? 2 : 1);
        } else if (image) {
          appendSpan(parent, this.#imageCss(image)).append(text);
        } else {
          parent.append(text);
        }
      }
    }
  }

  /** @param {Pen} pen */
  #look(pen) {
    let look = this.#looks.get(pen);
    if (!look) {
      look = lookOf(pen, this.#metrics);
      this.#looks.set(pen, look);
    }
    return look;
  }

  /**
   * @param {Row} row
   * @returns {Sample[]}
   */
  #samples({ runs, pens }) {
    return runs.flatMap(({ pen, text }) => {
      if (typeof text === "string") return [];
      const { face } = this.#look(pens[pen]);
      return text.map((glyph) => ({ face, glyph }));
    });
  }

  /**
   * Neighbours that need the same CSS share a span.
   * @param {HTMLElement} parent
   * @param {string[]} glyphs
   * @param {number} face
   * @param {number} cells How many each takes.
   */
  #appendGlyphs(parent, glyphs, face, cells) {
    let open = /** @type {{css: string, text: Text, count: number} | null} */ (null);
    for (const glyph of glyphs) {
      if (!STANDS_ALONE.test(glyph)) {
        const box = appendSpan(parent, `width:${cells * this.#metrics.width}px;text-decoration:inherit;`);
        box.className = "boxed";
        box.append(glyph);
        open = null;
        continue;
      }
      const shape = cells === 1 ? this.#shapes.of(glyph) : null;
      const css = `letter-spacing:${this.#metrics.spacing(face, glyph, cells)}px;${shape?.css ?? ""}`;
      if (open?.css === css && open.count < GLYPH_COPIES && (!shape || shape.isEven)) {
        open.text.appendData(glyph);
        open.count += 1;
      } else {
        open = { css, text: new Text(glyph), count: 1 };
        appendSpan(parent, css).append(open.text);
      }
    }
  }

  /** @param {Placement} placement */
  #imageCss({ picture, x, y, width, height }) {
    const address = pictureAddress(picture);
    if (!address) return "";
    const cell = this.#metrics;
    const position = `${x * cell.width}px ${y * cell.height}px`;
    return `background:url("${address}") ${position}/${width * cell.width}px ${height * cell.height}px no-repeat;`;
  }
}
