// What the page and the gateway say to each other, as JSON. The gateway's side is in ../messages/.
// A binary message from the gateway is a piece of a picture: the picture's number in four bytes, most significant
// first, a byte that is 1 in the last piece, and the next part of a PNG.

/** Goes up when a page and a gateway of different releases could no longer understand each other. */
export const VERSION = 1;

/** The bits of `mods`. */
export const MODS = { shift: 1, alt: 2, ctrl: 4, super: 8, capsLock: 64 };

/**
 * @typedef {{x: number, y: number}} Point A cell, counted from 0.
 *
 * @typedef {object} Display
 * @property {number} cols
 * @property {number} rows
 * @property {number} cellWidth In the screen's own pixels.
 * @property {number} cellHeight
 * @property {boolean} dark
 * @property {string} foreground As `#rrggbb`.
 * @property {string} background
 * @property {string[]} palette
 *
 * @typedef {object} Hello
 * @property {"hello"} type
 * @property {number} version
 * @property {string} token
 * @property {number | null} session The session that the page showed before it lost its connection.
 * @property {string} agent
 * @property {string[]} capabilities
 * @property {Display} display
 *
 * @typedef {"press" | "repeat" | "release"} KeyKind
 * @typedef {"prefix" | "switcher" | "next-waiting"} Action
 *
 * @typedef {Hello
 *   | {type: "display", display: Display}
 *   | {type: "key", key: string, code: string, mods: number, kind: KeyKind}
 *   | {type: "text", text: string}
 *   | {type: "paste", text: string, first: boolean, last: boolean}
 *   | {type: "mouse", kind: "press" | "release" | "motion", button: number, mods: number, at: Point}
 *   | {type: "scroll", up: boolean, mods: number, at: Point}
 *   | {type: "focus", focused: boolean}
 *   | {type: "action", action: Action}
 *   | {type: "painted"}
 *   | {type: "received"}
 *   | {type: "loaded", picture: number}
 *   | {type: "pong"}} PageMessage
 *
 * @typedef {(message: PageMessage) => void} Send
 */

/**
 * @typedef {number | string} Color One of the palette's first 16, or `#rrggbb`.
 *
 * @typedef {object} Pen
 * @property {Color} [fg]
 * @property {Color} [bg]
 * @property {Color} [underlineColor]
 * @property {"solid" | "double" | "wavy" | "dotted" | "dashed"} [underline]
 * @property {("bold" | "dim" | "italic" | "blink" | "reverse" | "hidden" | "strike" | "overline")[]} [attrs]
 * @property {string} [link]
 *
 * @typedef {object} Placement Where a whole picture lies, in cells from the corner of a run.
 * @property {number} picture
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {number} height
 *
 * @typedef {object} Run Neighbouring cells with one pen.
 * @property {number} pen Its place among the frame's pens.
 * @property {string | string[]} text ASCII, or else a list of glyphs.
 * @property {boolean} [wide] Each glyph takes two cells.
 * @property {Placement} [image]
 *
 * @typedef {object} Cursor
 * @property {Point} at
 * @property {boolean} visible
 * @property {"block" | "underline" | "bar"} shape
 * @property {boolean} blinking
 * @property {string | null} color
 * @property {string} glyph The glyph under it.
 * @property {boolean} wide
 *
 * @typedef {"off" | "clicks" | "drags" | "motion"} Tracking
 * @typedef {{top: number, bottom: number, up: number}} Scroll
 *
 * @typedef {object} Frame What has changed: first the scrolls, and then whole rows.
 * @property {"frame"} type
 * @property {number} cols
 * @property {number} rows
 * @property {Scroll[]} scrolls
 * @property {{y: number, runs: Run[]}[]} lines
 * @property {Pen[]} pens
 * @property {number[]} wraps The rows whose text goes on in the next.
 * @property {number[]} pictures The pictures to keep.
 * @property {Cursor} cursor
 * @property {Tracking} tracking
 * @property {string | null} title
 *
 * @typedef {{type: "summary", session: number, name: string, prefix: string, waiting: number}} Summary
 *
 * @typedef {"missing" | "wrong" | "expired" | "revoked" | "tries" | "busy" | "version" | "malformed" | "stopped"
 *   | "ended" | "detached"} Reason
 *
 * @typedef {Frame
 *   | Summary
 *   | {type: "welcome", readOnly: boolean}
 *   | {type: "bell"}
 *   | {type: "notify", title: string, body: string}
 *   | {type: "copy", text: string}
 *   | {type: "notice", text: string}
 *   | {type: "ping"}
 *   | {type: "end", reason: Reason}} GatewayMessage
 */
