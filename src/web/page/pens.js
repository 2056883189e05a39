// A pen's colours, attributes and link, as CSS and elements.

import { FACES } from "./metrics.js";
import { cssColor } from "./theme.js";

/** @import {Metrics} from "./metrics.js" */
/** @import {Pen} from "./messages.js" */

const OPENED_SCHEMES = ["http:", "https:", "mailto:"];

/**
 * @typedef {object} Look
 * @property {number} face
 * @property {string} css
 * @property {string} innerCss For a second element, where one cannot draw all the lines.
 * @property {boolean} blinks
 * @property {string | null} link
 */

/**
 * The address, if it is of a kind that a program in a pane may have the browser open.
 * @param {string} address
 */
export function safeLink(address) {
  try {
    const url = new URL(address);
    return OPENED_SCHEMES.includes(url.protocol) ? url.href : null;
  } catch {
    return null;
  }
}

/**
 * @param {Pen} pen
 * @param {Metrics} metrics
 * @returns {Look}
 */
export function lookOf(pen, metrics) {
  const attrs = new Set(pen.attrs);
  let fg = pen.fg === undefined ? null : cssColor(pen.fg);
  let bg = pen.bg === undefined ? null : cssColor(pen.bg);
  if (attrs.has("reverse")) [fg, bg] = [bg ?? "var(--bg)", fg ?? "var(--fg)"];
  if (attrs.has("dim")) fg = `color-mix(in srgb,${fg ?? "var(--fg)"} 60%,${bg ?? "var(--bg)"})`;
  if (attrs.has("hidden")) fg = "transparent";

  const face = (attrs.has("bold") ? 1 : 0) + (attrs.has("italic") ? 2 : 0);
  let css = face === 0 ? "" : `${FACES[face]}letter-spacing:${metrics.asciiSpacing(face)}px;`;
  if (fg) css += `color:${fg};`;
  if (bg) css += `background-color:${bg};`;

  const lines = `${attrs.has("strike") ? "line-through" : ""} ${attrs.has("overline") ? "overline" : ""}`.trim();
  let innerCss = "";
  if (pen.underline) {
    const color = pen.underlineColor === undefined ? "" : cssColor(pen.underlineColor);
    css += `text-decoration:underline ${pen.underline} ${color};`;
    if (lines) innerCss = `text-decoration:${lines};`;
  } else if (lines) {
    css += `text-decoration:${lines};`;
  }
  return { face, css, innerCss, blinks: attrs.has("blink"), link: pen.link ? safeLink(pen.link) : null };
}

/**
 * Appends to `row` what text needs around it to have this look, and returns where the text goes.
 * @param {HTMLElement} row
 * @param {Look} look
 */
export function appendLook(row, { css, innerCss, blinks, link }) {
  if (!css && !blinks && !link) return row;
  const element = link ? anchor(link) : document.createElement("span");
  element.style.cssText = css;
  if (blinks) element.className = "blinking";
  row.append(element);
  return innerCss ? appendSpan(element, innerCss) : element;
}

/**
 * @param {HTMLElement} parent
 * @param {string} css
 */
export function appendSpan(parent, css) {
  const span = document.createElement("span");
  span.style.cssText = css;
  parent.append(span);
  return span;
}

/** @param {string} address */
function anchor(address) {
  const element = document.createElement("a");
  element.href = address;
  element.title = address;
  element.target = "_blank";
  element.rel = "noopener noreferrer";
  element.draggable = false;
  element.tabIndex = -1;
  return element;
}
