// The page on an emulated phone.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { becomes, eventually, launch, PHONE, sees, setUp } from "./harness.js";

const browser = await launch();
after(() => browser.close());

const tap = (page, name) => page.getByRole("button", { name, exact: true }).tap();

/** Moves fingers in steps. `fingersAt` gives their places for a share of the way, from 0 to 1. */
async function gesture(context, page, fingersAt) {
  const devtools = await context.newCDPSession(page);
  const touch = (type, touchPoints) => devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
  await touch("touchStart", fingersAt(0));
  for (let step = 1; step <= 10; step += 1) await touch("touchMove", fingersAt(step / 10));
  await touch("touchEnd", []);
}

test("the bar has the keys that the keyboard lacks, and leaves it up", async (t) => {
  const { pane, open } = await setUp(t, browser, PHONE);
  const page = await open();
  for (const name of ["Esc", "Tab", "Left", "Down", "Up", "Right"]) await tap(page, name);
  await pane.expect("\x1b\t\x1b[D\x1b[B\x1b[A\x1b[C");
  await tap(page, "Ctrl");
  await page.keyboard.insertText("c");
  await page.keyboard.insertText("c");
  await tap(page, "Alt");
  await tap(page, "Left");
  await pane.expect("\x03c\x1b[1;3D");
  assert.equal(await page.evaluate(() => document.activeElement.id), "keys");
});

test("the bar has the prefix, the switcher and the next waiting pane, however keys are bound", async (t) => {
  const { mux, open } = await setUp(t, browser, PHONE);
  mux.run("set", "-g", "prefix", "C-a", ";", "unbind", "Tab", ";", "unbind", "N");
  const page = await open();
  await sees(page, "C-a");
  await tap(page, "Prefix");
  await page.keyboard.insertText("c");
  await becomes(() => mux.value("#{session_windows}"), "2");

  await mux.puppet("new-session", "-d", "-s", "agent").print("Shall I go on?\x1b]9;waiting\x07");
  await sees(page, "Next (1)");
  await tap(page, "Next waiting pane");
  await sees(page, "Shall I go on?");
  await tap(page, "Switch");
  await sees(page, "main");
  await page.keyboard.insertText("main");
  await page.keyboard.press("Enter");
  await becomes(() => mux.clients("#{client_session}"), ["main"]);
});

test("letters arrive as they are typed, and autocorrection doubles nothing", async (t) => {
  const { pane, context, open } = await setUp(t, browser, PHONE);
  const page = await open();
  const devtools = await context.newCDPSession(page);
  const compose = (text, replaced = {}) =>
    devtools.send("Input.imeSetComposition", {
      text,
      selectionStart: text.length,
      selectionEnd: text.length,
      ...replaced,
    });
  for (const word of ["t", "te", "teh"]) await compose(word);
  await pane.expect("teh");
  await devtools.send("Input.insertText", { text: "the " });
  await pane.expect("\x7f\x7fhe ");
  await compose("ls");
  await devtools.send("Input.insertText", { text: "ls" });
  // The keyboard takes up a finished word again.
  const end = await page.evaluate(() => document.activeElement.value.length);
  await compose("ls", { replacementStart: end - 2, replacementEnd: end });
  await compose("lsof");
  await devtools.send("Input.insertText", { text: "lsof" });
  await page.keyboard.press("Enter");
  await pane.expect("lsof\r");
  // Its Backspace edits the field, even when nothing has been typed.
  await page.evaluate(() => {
    for (let count = 0; count < 50; count += 1) document.execCommand("delete");
  });
  await pane.expect("\x7f".repeat(50));
  // Neither erasing a word nor moving the caret makes more of what is in the field than the user meant.
  await page.evaluate(() => {
    document.activeElement.select();
    document.execCommand("delete");
    document.activeElement.setSelectionRange(3, 3);
  });
  await becomes(() => page.evaluate(() => document.activeElement.selectionEnd), 32);
  await page.keyboard.insertText("x");
  await pane.expect("\x7fx");
});

test("the keyboard never covers the cursor", async (t) => {
  const { pane, open } = await setUp(t, browser, PHONE);
  const page = await open();
  await pane.print(`${"\r\n".repeat(100)}bottom`);
  await sees(page, "bottom");
  const isAbove = (limit) =>
    eventually(async () => {
      const [cursor, bar] = [await page.locator("#cursor").boundingBox(), await page.locator("#bar").boundingBox()];
      assert(cursor.y > 0 && cursor.y + cursor.height <= bar.y && bar.y + bar.height <= limit);
    });
  // Android makes the page smaller.
  await page.setViewportSize({ width: PHONE.viewport.width, height: 500 });
  await isAbove(500);
  // iOS lays the keyboard over it.
  await page.evaluate(() => {
    Object.defineProperty(visualViewport, "height", { value: 300 });
    visualViewport.dispatchEvent(new Event("resize"));
  });
  await isAbove(300);
});

test("a swipe scrolls history", async (t) => {
  const { mux, pane, context, open } = await setUp(t, browser, PHONE);
  const page = await open();
  await pane.print("line\r\n".repeat(300));
  await gesture(context, page, (share) => [{ x: 100, y: 100 + 400 * share }]);
  await eventually(() => assert(Number(mux.value("#{scroll_position}")) >= 20));
  await gesture(context, page, (share) => [{ x: 100, y: 650 - 600 * share }]);
  await becomes(() => mux.value("#{pane_in_mode}"), "0");
});

test("a pinch sets the font's size, which a reload keeps", async (t) => {
  const { mux, context, open } = await setUp(t, browser, PHONE);
  const page = await open();
  const width = () => Number(mux.clients("#{client_width}"));
  const before = width();
  await gesture(context, page, (share) => [-1, 1].map((side) => ({ x: 200, y: 300 + side * 50 * (1 + share) })));
  await becomes(() => page.locator("#grid").evaluate((grid) => grid.style.fontSize), "26px");
  await eventually(() => assert(Math.abs(width() - before / 2) <= 2));
  await page.reload();
  await becomes(() => mux.clients("#{client_name}"), ["web-2"]);
  assert(Math.abs(width() - before / 2) <= 2);
});

test("a tap picks a pane", async (t) => {
  const { mux, open } = await setUp(t, browser, PHONE);
  mux.puppet("split-window");
  const page = await open();
  await page.touchscreen.tap(100, 50);
  await becomes(() => mux.value("#{pane_index}"), "0");
});

test("notifications go through a service worker, where the page may not show them", async (t) => {
  const { pane, context, open } = await setUp(t, browser, { ...PHONE, permissions: ["notifications"] });
  await context.addInitScript(() => {
    window.Notification = class extends Notification {
      constructor() {
        throw new TypeError("Illegal constructor");
      }
    };
  });
  const page = await open();
  await pane.print("\x1b]777;notify;Build;done\x07");
  const titles = async () => (await (await navigator.serviceWorker.ready).getNotifications()).map(({ title }) => title);
  await becomes(() => page.evaluate(titles), ["Build"]);
});
