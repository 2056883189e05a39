// Text that comes without a key: from an input method, a dead key, a phone's keyboard or a paste.
//
// A phone's keyboard edits a text field, and may rewrite a word that it has already put there. So the field keeps what
// was typed, and each change is sent as the Backspaces and text that turn what was sent into what is there now.

import { cursor, keys } from "./dom.js";
import { MODS } from "./messages.js";

/** @import {KeyKind, Send} from "./messages.js" */

/** The field starts with this, since a phone's Backspace does nothing in an empty one. */
const PADDING = " ".repeat(32);

export const MODIFIER_KEYS = ["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock"];

/** Even with every character escaped, a piece stays within the gateway's limit for a message. */
const PIECE_LENGTH = 8192;

/** Android's keyboards compose every word, and not only those that are converted to another script. */
const COMPOSES_WORDS = navigator.userAgent.includes("Android");
const PLAIN_WORD = /^[\p{sc=Latn}\p{sc=Cyrl}\p{sc=Grek}\p{ASCII}’]*$/u;

const segmenter = new Intl.Segmenter();

/** @param {string} text */
function graphemes(text) {
  return Array.from(segmenter.segment(text), (part) => part.segment);
}

/** @param {string} text */
function pieces(text) {
  return text.toWellFormed().match(new RegExp(`.{1,${PIECE_LENGTH}}`, "gsu")) ?? [];
}

export class Typing {
  #send;
  /** What the field held when it was last sent. */
  #sent = "";
  /** How much of that is still padding. */
  #padding = 0;
  #isComposing = false;
  /** The modifiers that the bar holds down for the next key. */
  #held = 0;
  /** @type {(mods: number) => void} */
  onHeld = () => {};

  /** @param {Send} send */
  constructor(send) {
    this.#send = send;
    this.#reset();
    keys.addEventListener("compositionstart", () => {
      this.#isComposing = true;
    });
    keys.addEventListener("compositionend", () => {
      this.#isComposing = false;
      this.#follow("");
    });
    keys.addEventListener("input", (event) => {
      this.#follow(this.#isComposing && event instanceof InputEvent ? (event.data ?? "") : "");
    });
    // Some keyboards can move the field's caret, but the terminal's cursor would not follow.
    document.addEventListener("selectionchange", () => {
      const end = keys.value.length;
      const isAstray = keys.selectionStart === keys.selectionEnd && keys.selectionEnd < end;
      if (isAstray && document.activeElement === keys && !this.#isComposing) keys.setSelectionRange(end, end);
    });
    document.addEventListener("paste", (event) => {
      event.preventDefault();
      this.paste(event.clipboardData?.getData("text/plain") ?? "");
    });
  }

  /** @param {number} modifier */
  toggleHeld(modifier) {
    this.#held ^= modifier;
    this.onHeld(this.#held);
  }

  /**
   * Sends a key that did not go through the field. The field's text then no longer says what is before the cursor.
   * @param {{key: string, code: string, mods: number, kind: KeyKind}} key
   */
  key(key) {
    if (key.kind === "release" || MODIFIER_KEYS.includes(key.key)) {
      this.#send({ type: "key", ...key });
      return;
    }
    this.#send({ type: "key", ...key, mods: key.mods | this.#takeHeld() });
    if (keys.value !== PADDING) this.#reset();
  }

  /** @param {string} text */
  paste(text) {
    const parts = pieces(text.replace(/\r?\n/g, "\r"));
    for (const [index, part] of parts.entries()) {
      this.#send({ type: "paste", text: part, first: index === 0, last: index === parts.length - 1 });
    }
    this.#reset();
  }

  /** @param {string} composition What an input method is still working on. */
  #follow(composition) {
    const isPending = this.#isComposing && !(COMPOSES_WORDS && PLAIN_WORD.test(composition));
    cursor.classList.toggle("composing", isPending);
    cursor.dataset.composition = composition;
    if (isPending) return;

    const before = graphemes(this.#sent);
    const now = graphemes(keys.value);
    let same = 0;
    while (same < before.length && before[same] === now[same]) same += 1;
    // A keyboard that erases a word takes all the padding for one, and that counts as one character.
    const erased = before.length - Math.max(same, this.#padding - 1);
    this.#padding = Math.min(this.#padding, same);
    for (let count = 0; count < erased; count += 1) {
      this.#send({ type: "key", key: "Backspace", code: "Backspace", mods: this.#takeHeld(), kind: "press" });
    }
    this.#sent = keys.value;

    const added = now.slice(same);
    if (this.#held !== 0 && added.length === 1 && added[0] !== "\n") {
      const key = added[0];
      this.key({ key, code: "", mods: key === key.toLowerCase() ? 0 : MODS.shift, kind: "press" });
      return;
    }
    for (const text of pieces(added.join(""))) this.#send({ type: "text", text });
    const isUsedUp = now.length < PADDING.length / 2 || added.includes("\n");
    if (isUsedUp && !this.#isComposing) this.#reset();
  }

  #takeHeld() {
    const held = this.#held;
    if (held !== 0) this.toggleHeld(held);
    return held;
  }

  #reset() {
    this.#sent = PADDING;
    this.#padding = PADDING.length;
    this.#isComposing = false;
    keys.value = PADDING;
  }
}
