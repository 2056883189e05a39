// Keys, text and the mouse, on a desktop, and what a pane sends beyond the page.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { becomes, centreOf, launch, sees, setUp } from "./harness.js";

const browser = await launch();
after(() => browser.close());

const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };

async function expectKeys(page, pane, keys) {
  for (const [key, input] of Object.entries(keys)) {
    await page.keyboard.press(key);
    await pane.expect(input);
  }
}

test("keys arrive as the pane has asked for them", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  await expectKeys(page, pane, {
    a: "a",
    "Shift+KeyA": "A",
    "Shift+Digit5": "%",
    "Shift+Space": " ",
    Enter: "\r",
    Tab: "\t",
    "Shift+Tab": "\x1b[Z",
    Backspace: "\x7f",
    Escape: "\x1b",
    "Control+v": "\x16",
    "Control+Space": "\0",
    "Alt+f": "\x1bf",
    "Control+ArrowLeft": "\x1b[1;5D",
    F5: "\x1b[15~",
    PageDown: "\x1b[6~",
  });
  await pane.print("\x1b[>1u");
  await expectKeys(page, pane, { "Shift+Enter": "\x1b[13;2u", "Control+i": "\x1b[105;5u", Escape: "\x1b[27u" });
  // Once a later press has come, the last release is no longer on its way to be reported.
  await page.keyboard.down("x");
  await pane.expect("x");
  await pane.print("\x1b[>11uall keys");
  await sees(page, "all keys");
  await expectKeys(page, pane, { a: "\x1b[97u\x1b[97;1:3u", Shift: "\x1b[57441;2u\x1b[57441;1:3u" });
});

test("the prefix and bindings work", async (t) => {
  const { mux, open } = await setUp(t, browser);
  const page = await open();
  await page.keyboard.press("Control+b");
  await page.keyboard.press("Shift+Digit5");
  await becomes(() => mux.value("#{window_panes}"), "2");
});

test("the browser asks before Ctrl+W closes the page", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  await page.keyboard.press("x");
  await page.keyboard.down("Control");
  const [dialog] = await Promise.all([page.waitForEvent("dialog"), page.close({ runBeforeUnload: true })]);
  assert.equal(dialog.type(), "beforeunload");
  await dialog.dismiss();
  await pane.print("still open");
  await sees(page, "still open");
});

test("a dead key and an input method send only their result, once", async (t) => {
  const { pane, context, open } = await setUp(t, browser);
  const page = await open();
  const devtools = await context.newCDPSession(page);
  const compose = (text) =>
    devtools.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
  await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key: "Dead", code: "Equal" });
  await compose("´");
  await devtools.send("Input.insertText", { text: "é" });
  await pane.expect("é");
  await compose("n");
  await compose("にほん");
  assert.equal(await page.getAttribute("#cursor.composing", "data-composition"), "にほん");
  await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key: "Enter", windowsVirtualKeyCode: 229 });
  await devtools.send("Input.insertText", { text: "日本" });
  await compose("cancelled");
  await compose("");
  await page.keyboard.press("x");
  await pane.expect("日本x");
});

test("a paste arrives whole and bracketed, however long", async (t) => {
  const { pane, open } = await setUp(t, browser, CLIPBOARD);
  const page = await open();
  await pane.print("\x1b[?2004h");
  const text = "one\n\x02d 😀 ".repeat(20_000);
  await page.evaluate((text) => navigator.clipboard.writeText(text), text);
  await page.keyboard.press("Control+Shift+V");
  await pane.expect(`\x1b[200~${text.replaceAll("\n", "\r")}\x1b[201~`);
});

test("a paste cannot end its own brackets", async (t) => {
  const { pane, open } = await setUp(t, browser, CLIPBOARD);
  const page = await open();
  await pane.print("\x1b[?2004h");
  await page.evaluate(() => navigator.clipboard.writeText("a\x1b[20\x1b[201~1~b"));
  await page.keyboard.press("Shift+Insert");
  await pane.expect("\x1b[200~a␛[20␛[201~1~b\x1b[201~");
});

test("clicks, drags, the wheel and the focus reach a pane that asks", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  await pane.print("\x1b[?1002h\x1b[?1006h");
  await page.mouse.move(...(await centreOf(page, 4, 2)));
  await page.mouse.down();
  await page.mouse.move(...(await centreOf(page, 6, 3)));
  await page.mouse.up();
  await pane.expect("\x1b[<0;5;3M\x1b[<32;7;4M\x1b[<0;7;4m");
  await page.mouse.wheel(0, -120);
  await pane.expect("\x1b[<64;7;4M");

  await pane.print("\x1b[?1004h");
  await pane.input();
  // A browser under test always has the focus.
  const setFocus = (has) =>
    page.evaluate((has) => {
      document.hasFocus = () => has;
      dispatchEvent(new Event(has ? "focus" : "blur"));
    }, has);
  await setFocus(false);
  await pane.expect("\x1b[O");
  await setFocus(true);
  await pane.expect("\x1b[I");
});

test("with the mouse off, the wheel still scrolls history, or sends arrows to a full-screen program", async (t) => {
  const { mux, pane, open } = await setUp(t, browser);
  mux.run("set", "-g", "mouse", "off");
  const page = await open();
  await pane.print("line\r\n".repeat(100));
  await page.mouse.move(100, 100);
  await page.mouse.wheel(0, -120);
  await becomes(() => mux.value("#{scroll_position}"), "5");
  await page.mouse.wheel(0, 120);
  await becomes(() => mux.value("#{pane_in_mode}"), "0");
  await pane.print("\x1b[?1049h");
  await page.mouse.wheel(0, 120);
  await pane.expect("\x1b[B".repeat(3));
});

test("a copy reaches the clipboard, after a click if the browser wants one", async (t) => {
  const { pane, open } = await setUp(t, browser, CLIPBOARD);
  const page = await open();
  const copy = (text) => pane.print(`\x1b]52;c;${Buffer.from(text).toString("base64")}\x07`);
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  await copy("端末");
  await becomes(clipboard, "端末");
  await page.evaluate(() => {
    navigator.clipboard.writeText = () => Promise.reject(new Error("not allowed"));
  });
  await copy("second");
  await page.getByText("Put it on the clipboard").click();
  await becomes(clipboard, "second");
});

test("a notification reaches the browser, and the title counts the panes that wait", async (t) => {
  const { mux, context, open } = await setUp(t, browser, { permissions: ["notifications"] });
  await context.addInitScript(() => {
    window.shown = [];
    window.Notification = class extends Notification {
      constructor(title, options) {
        super(title, options);
        window.shown.push(`${title}: ${options.body}`);
      }
    };
  });
  const page = await open();
  await becomes(() => page.title(), "main · transom");
  await mux.puppet("new-window", "-d").print("\x1b]777;notify;Build;done\x07");
  await becomes(() => page.evaluate(() => window.shown), ["Build: done"]);
  await becomes(() => page.title(), "(1) main · transom");
  mux.run("next-window");
  await becomes(() => page.title(), "main · transom");
});

test("without leave to notify, the page shows the notification itself", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  await pane.print("\x1b]777;notify;Build;done\x07");
  await sees(page, "Build: done");
});
