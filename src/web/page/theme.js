// The terminal's colours, light or dark as the system is.

/** @import {Color} from "./messages.js" */

const DARK = {
  dark: true,
  foreground: "#d7dae0",
  background: "#16181d",
  palette: `#23262e #e5686f #7fc379 #e0b863 #5590e0 #c488e0 #56bdc5 #c4c8d0
            #6b7280 #ff8a8f #9ddc97 #f3d188 #8abfff #dba7f3 #7fd8df #ffffff`.split(/\s+/),
};

const LIGHT = {
  dark: false,
  foreground: "#23262e",
  background: "#fcfcfa",
  palette: `#23262e #c22e38 #35933f #ad7d0c #2a6fd6 #9a4bc4 #1693a1 #b4b9c3
            #6b7280 #dc4650 #41a84b #c4921c #4a8bea #b066d8 #22a8b7 #ffffff`.split(/\s+/),
};

const prefersLight = matchMedia("(prefers-color-scheme: light)");

export function theme() {
  return prefersLight.matches ? LIGHT : DARK;
}

/** @param {() => void} onChange */
export function followTheme(onChange) {
  apply();
  prefersLight.addEventListener("change", () => {
    apply();
    onChange();
  });
}

function apply() {
  const { foreground, background, palette } = theme();
  const { style } = document.documentElement;
  style.setProperty("--fg", foreground);
  style.setProperty("--bg", background);
  for (const [index, color] of palette.entries()) style.setProperty(`--c${index}`, color);
}

/** @param {Color} color */
export function cssColor(color) {
  return typeof color === "number" ? `var(--c${color})` : color;
}
