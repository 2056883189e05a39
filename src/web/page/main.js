// Puts the parts of the page together.

import { bell, canNotify, copy, notify, setTitle } from "./alerts.js";
import { labelBar, listenToBar, showBar } from "./bar.js";
import { Connection } from "./connection.js";
import { isTouchDevice, keys, view } from "./dom.js";
import { listenToKeys } from "./keyboard.js";
import { Layout } from "./layout.js";
import { VERSION } from "./messages.js";
import { Mouse } from "./mouse.js";
import { showConnected, showEnding, showLost, toast } from "./notices.js";
import { addPiece, keepPictures } from "./pictures.js";
import { listenToCopies } from "./selection.js";
import { recall, remember } from "./storage.js";
import { listenToTouches } from "./touch.js";
import { Typing } from "./typing.js";

/** @import {Frame, GatewayMessage, Hello, Reason, Send, Summary} from "./messages.js" */

const token = takeToken();
let canType = false;
/** @type {Summary | null} */
let summary = null;
/** @type {string | null} */
let title = null;
/** The display that the gateway knows of, as JSON. */
let toldDisplay = "";

const connection = new Connection({
  hello,
  message: receive,
  piece: (data) => addPiece(data, showPicture),
  lost: showLost,
});
/** @type {Send} */
const send = (message) => connection.send(message);
showBar(isTouchDevice);
const layout = new Layout(tellDisplay);
const typing = new Typing(send);

listenToCopies(layout.screen);
listenToKeys(typing, () => canType);
listenToBar(typing, send);
listenToTouches(layout, send);
new Mouse(layout.screen, send, () => canType);
addEventListener("focus", tellFocus);
addEventListener("blur", tellFocus);
document.addEventListener("visibilitychange", tellFocus);
// Another link, opened in this tab, differs only after the #.
addEventListener("hashchange", () => location.reload());

if (token) {
  connection.open();
} else {
  end("missing");
}

/** Moves the token from the address, which anyone who sees the screen can read, to this tab's own storage. */
function takeToken() {
  const given = location.hash.slice(1);
  if (!given) return recall("sessionStorage", "token") ?? "";
  if (remember("sessionStorage", "token", given)) history.replaceState(null, "", location.pathname);
  return given;
}

/** @returns {Hello} */
function hello() {
  const display = layout.display();
  toldDisplay = JSON.stringify(display);
  const capabilities = ["images", "clipboard"];
  if (canNotify) capabilities.push("notifications");
  if (isTouchDevice) capabilities.push("touch");
  const session = summary?.session ?? null;
  return { type: "hello", version: VERSION, token, session, agent: navigator.userAgent, capabilities, display };
}

function tellDisplay() {
  const display = layout.display();
  if (toldDisplay === JSON.stringify(display) || !connection.isWelcome) return;
  toldDisplay = JSON.stringify(display);
  send({ type: "display", display });
}

function tellFocus() {
  const focused = document.hasFocus() && !document.hidden;
  view.classList.toggle("focused", focused);
  send({ type: "focus", focused });
}

/** @param {GatewayMessage} message */
function receive(message) {
  switch (message.type) {
    case "welcome":
      welcome(message.readOnly);
      break;
    case "frame":
      paint(message);
      break;
    case "summary":
      summary = message;
      labelBar(summary);
      updateTitle();
      break;
    case "bell":
      bell();
      break;
    case "notify":
      notify(message.title, message.body);
      break;
    case "copy":
      copy(message.text);
      break;
    case "notice":
      toast(message.text);
      break;
    case "end":
      end(message.reason);
      break;
  }
}

/** @param {boolean} readOnly */
function welcome(readOnly) {
  // Each connection numbers its pictures anew.
  keepPictures([]);
  canType = !readOnly;
  keys.disabled = readOnly;
  showBar(isTouchDevice && canType);
  keys.focus({ preventScroll: true });
  tellDisplay();
  tellFocus();
}

/** @param {Frame} frame */
function paint(frame) {
  layout.screen.apply(frame);
  layout.placeGrid();
  title = frame.title;
  updateTitle();
  showConnected();
}

/** @param {number} picture */
function showPicture(picture) {
  layout.screen.showPicture(picture);
  send({ type: "loaded", picture });
}

function updateTitle() {
  setTitle(title || (summary ? `${summary.name} · transom` : "transom"), summary?.waiting ?? 0);
}

/** @param {Reason} reason */
function end(reason) {
  canType = false;
  summary = null;
  title = null;
  updateTitle();
  layout.screen.resize(0, 0);
  keys.blur();
  showEnding(reason);
}
