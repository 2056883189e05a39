// Box drawing, blocks and Powerline's separators, as CSS backgrounds that fill their cells exactly. A font's own
// glyphs leave gaps between rows. The character stays in the page, unseen, to be found and copied.

/** @import {Metrics} from "./metrics.js" */

const LIGHT = 1;
const DOUBLE = 3;

/** Each character, and the weight of its arms up, right, down and left: none, light, heavy or double. */
const ARMS = table(`
  ─0101 ━0202 │1010 ┃2020 ┌0110 ┍0210 ┎0120 ┏0220 ┐0011 ┑0012 ┒0021 ┓0022 └1100 ┕1200 ┖2100 ┗2200
  ┘1001 ┙1002 ┚2001 ┛2002 ├1110 ┝1210 ┞2110 ┟1120 ┠2120 ┡2210 ┢1220 ┣2220 ┤1011 ┥1012 ┦2011 ┧1021
  ┨2021 ┩2012 ┪1022 ┫2022 ┬0111 ┭0112 ┮0211 ┯0212 ┰0121 ┱0122 ┲0221 ┳0222 ┴1101 ┵1102 ┶1201 ┷1202
  ┸2101 ┹2102 ┺2201 ┻2202 ┼1111 ┽1112 ┾1211 ┿1212 ╀2111 ╁1121 ╂2121 ╃2112 ╄2211 ╅1122 ╆1221 ╇2212
  ╈1222 ╉2122 ╊2221 ╋2222 ═0303 ║3030 ╒0310 ╓0130 ╔0330 ╕0013 ╖0031 ╗0033 ╘1300 ╙3100 ╚3300 ╛1003
  ╜3001 ╝3003 ╞1310 ╟3130 ╠3330 ╡1013 ╢3031 ╣3033 ╤0313 ╥0131 ╦0333 ╧1303 ╨3101 ╩3303 ╪1313 ╫3131
  ╬3333 ╴0001 ╵1000 ╶0100 ╷0010 ╸0002 ╹2000 ╺0200 ╻0020 ╼0201 ╽1020 ╾0102 ╿2010`);

/** Each character, and the left, top, right and bottom of its rectangles, in eighths of a cell. */
const BLOCKS = table(`
  ▀0084 ▁0788 ▂0688 ▃0588 ▄0488 ▅0388 ▆0288 ▇0188 █0088 ▉0078 ▊0068 ▋0058 ▌0048 ▍0038 ▎0028 ▏0018
  ▐4088 ▔0081 ▕7088 ▖0448 ▗4488 ▘0044 ▙00484488 ▚00444488 ▛00840448 ▜00844488 ▝4084 ▞40840448 ▟40840488`);

/** Each dashed line: whether it is upright, its weight, and how many dashes it has. */
const DASHES = table("┄013 ┅023 ┆113 ┇123 ┈014 ┉024 ┊114 ┋124 ╌012 ╍022 ╎112 ╏122");

/** Each round corner: whether it leads right, and whether it leads down. */
const CORNERS = table("╭11 ╮01 ╯00 ╰10");

const SOLID = "linear-gradient(currentcolor 0 0)";

/** @param {number} percent */
const shade = (percent) => `linear-gradient(color-mix(in srgb,currentcolor ${percent}%,transparent) 0 0)`;

/** @param {string} corner The one that stays empty. */
const triangle = (corner) => `linear-gradient(to ${corner},currentcolor calc(50% - .4px),#0000 calc(50% + .4px))`;

/** @param {string} corner One that the line does not touch. */
const diagonal = (corner) => `linear-gradient(to ${corner},#0000 calc(50% - 1px),currentcolor,#0000 calc(50% + 1px))`;

/** @param {string} side The flat one. */
const halfDisc = (side) => `radial-gradient(100% 50% at ${side},currentcolor calc(100% - .8px),#0000)`;

/** @param {string} upper @param {string} lower */
const halves = (upper, lower) => `${upper} top/100% 53%,${lower} bottom/100% 53%`;

/** The shapes that need no measurements. */
const STRETCHED = new Map([
  ["░", shade(25)],
  ["▒", shade(50)],
  ["▓", shade(75)],
  ["╱", diagonal("top left")],
  ["╲", diagonal("top right")],
  ["╳", `${diagonal("top left")},${diagonal("top right")}`],
  ["\ue0b0", halves(triangle("top right"), triangle("bottom right"))],
  ["\ue0b1", halves(diagonal("top right"), diagonal("bottom right"))],
  ["\ue0b2", halves(triangle("top left"), triangle("bottom left"))],
  ["\ue0b3", halves(diagonal("top left"), diagonal("bottom left"))],
  ["\ue0b4", halfDisc("left")],
  ["\ue0b6", halfDisc("right")],
]);

/** These look the same all along, so one background serves a row of them. */
const EVEN = "─━═▀▁▂▃▄▅▆▇█▔░▒▓";

/** @param {string} text */
function table(text) {
  const entries = text.trim().split(/\s+/);
  return new Map(entries.map((entry) => [entry[0], [...entry.slice(1)].map(Number)]));
}

/** @typedef {{css: string, isEven: boolean}} Shape */

/** All lengths here are in the screen's own pixels. */
export class Shapes {
  /** @type {Map<string, Shape | null>} */
  #known = new Map();
  #scale;
  #width;
  #height;
  /** How thick a light line is. */
  #stroke;

  /** @param {Metrics} metrics */
  constructor({ width, height, scale }) {
    this.#scale = scale;
    this.#width = Math.round(width * scale);
    this.#height = Math.round(height * scale);
    this.#stroke = Math.max(1, Math.round(this.#width / 9));
  }

  /**
   * Null for a glyph that is left to the font.
   * @param {string} glyph
   */
  of(glyph) {
    if (!/^[\u2500-\u259f\ue0b0-\ue0b6]$/.test(glyph)) return null;
    let shape = this.#known.get(glyph);
    if (shape === undefined) {
      const layers = this.#layers(glyph).join();
      const css = `background:${layers};background-repeat:no-repeat;-webkit-text-fill-color:transparent;`;
      shape = layers ? { css, isEven: EVEN.includes(glyph) } : null;
      this.#known.set(glyph, shape);
    }
    return shape;
  }

  /** @param {string} glyph */
  #layers(glyph) {
    const arms = ARMS.get(glyph);
    if (arms) return arms.flatMap((_, direction) => this.#arm(arms, direction));
    const blocks = BLOCKS.get(glyph);
    if (blocks) return this.#blocks(blocks);
    const dashes = DASHES.get(glyph);
    if (dashes) return this.#dashes(dashes);
    const corner = CORNERS.get(glyph);
    if (corner) return this.#corner(corner);
    const stretched = STRETCHED.get(glyph);
    return stretched ? [stretched] : [];
  }

  /**
   * @param {number[]} horizontal From where to where.
   * @param {number[]} vertical
   */
  #layer([left, right], [top, bottom], image = SOLID) {
    const px = (/** @type {number} */ length) => `${length / this.#scale}px`;
    const width = right - left === this.#width ? "100%" : px(right - left);
    return `${image} ${px(left)} ${px(top)}/${width} ${px(bottom - top)}`;
  }

  /**
   * @param {boolean} isUpright
   * @param {number[]} along
   * @param {number[]} across
   */
  #line(isUpright, along, across) {
    return isUpright ? this.#layer(across, along) : this.#layer(along, across);
  }

  /**
   * From where to where a line of this weight lies, across a cell that is `room` wide. A double one is three strokes.
   * @param {number} weight
   * @param {number} room
   */
  #band(weight, room) {
    const thickness = weight * this.#stroke;
    const start = Math.floor((room - this.#stroke) / 2) - Math.floor((thickness - this.#stroke) / 2);
    return [start, start + thickness];
  }

  /**
   * One arm, from the cell's edge to where it meets the others.
   * @param {number[]} arms
   * @param {number} direction
   */
  #arm(arms, direction) {
    const weight = arms[direction];
    if (weight === 0) return [];
    const isUpright = direction % 2 === 0;
    const length = isUpright ? this.#height : this.#width;
    const [start, end] = this.#band(weight, isUpright ? this.#width : this.#height);
    const opposite = arms[(direction + 2) % 4];
    const sides = isUpright ? [arms[3], arms[1]] : [arms[0], arms[2]];
    const crossed = Math.max(...sides);
    const [low, high] = this.#band(crossed || LIGHT, length);
    /** @param {boolean} stopsShort It ends at the nearer stroke of a double line, and not at the farther. */
    const along = (stopsShort) => {
      if (crossed === 0 && opposite === weight) return [0, length];
      if (direction === 0 || direction === 3) return [0, stopsShort ? low + this.#stroke : high];
      return [stopsShort ? high - this.#stroke : low, length];
    };
    if (weight === DOUBLE) {
      return [
        this.#line(isUpright, along(sides[0] === DOUBLE), [start, start + this.#stroke]),
        this.#line(isUpright, along(sides[1] === DOUBLE), [end - this.#stroke, end]),
      ];
    }
    const meetsDouble = opposite === 0 && sides.every((side) => side === DOUBLE);
    return [this.#line(isUpright, along(meetsDouble), [start, end])];
  }

  /** @param {number[]} edges */
  #blocks(edges) {
    const layers = [];
    for (let at = 0; at < edges.length; at += 4) {
      const horizontal = [edges[at], edges[at + 2]].map((eighths) => Math.round((eighths * this.#width) / 8));
      const vertical = [edges[at + 1], edges[at + 3]].map((eighths) => Math.round((eighths * this.#height) / 8));
      layers.push(this.#layer(horizontal, vertical));
    }
    return layers;
  }

  /** @param {number[]} entry */
  #dashes([upright, weight, count]) {
    const step = (upright ? this.#height : this.#width) / count;
    const across = this.#band(weight, upright ? this.#width : this.#height);
    return Array.from({ length: count }, (_, index) => {
      const start = Math.round(index * step);
      return this.#line(upright === 1, [start, start + Math.max(1, Math.round(step * 0.6))], across);
    });
  }

  /**
   * A quarter of a ring as wide as the cell allows, and a straight line from its end to the top or bottom.
   * @param {number[]} entry
   */
  #corner([leadsRight, leadsDown]) {
    const upright = this.#band(LIGHT, this.#width);
    const level = this.#band(LIGHT, this.#height);
    const horizontal = leadsRight ? [upright[0], this.#width] : [0, upright[1]];
    const radius = horizontal[1] - horizontal[0];
    const vertical = leadsDown ? [level[0], level[0] + radius] : [level[1] - radius, level[1]];
    const edge = (/** @type {number} */ distance) => `${distance / this.#scale}px`;
    const inner = radius - this.#stroke;
    const stops = `#0000 ${edge(inner - 0.5)},currentcolor ${edge(inner + 0.5)} ${edge(radius - 0.5)},#0000 ${edge(radius + 0.5)}`;
    const ring = `radial-gradient(circle at ${leadsRight * 100}% ${leadsDown * 100}%,${stops})`;
    const straight = leadsDown ? [vertical[1], this.#height] : [0, vertical[0]];
    return [this.#layer(horizontal, vertical, ring), this.#layer(upright, straight)];
  }
}
