// What the page shows, on a desktop.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { after, test } from "node:test";
import {
  becomes,
  cells,
  centreOf,
  eventually,
  launch,
  lines,
  MARGINS,
  pixels,
  place,
  sees,
  setUp,
  spyOnSockets,
} from "./harness.js";

const browser = await launch();
after(() => browser.close());

const styleOf = (page, text, property) =>
  page.getByText(text, { exact: true }).evaluate((node, name) => getComputedStyle(node)[name], property);

for (const deviceScaleFactor of [1, 1.5, 2]) {
  test(`every glyph is in its column at scale ${deviceScaleFactor}`, async (t) => {
    const { pane, open } = await setUp(t, browser, { deviceScaleFactor });
    const page = await open();
    const samples = [
      "x".repeat(60),
      "端末".repeat(15),
      "😀👩‍👩‍👧🇯🇵❤️👍🏽".repeat(6),
      "e\u0301жλ→✓⣿".repeat(10),
      "مرحباשלום ".repeat(6),
      "\x1b[1;31mb\x1b[0;3;42mi\x1b[mr".repeat(20),
      "─┼╭█▒═".repeat(10),
    ];
    await pane.print(samples.map((sample, row) => `${sample}<${row}>\r\n`).join(""));
    await sees(page, `<${samples.length - 1}>`);
    for (const row of samples.keys()) {
      const { column } = await place(page, `<${row}>`);
      assert(Math.abs(column - 60) < 0.1, `row ${row} ends at ${column}`);
    }
  });
}

test("lines, blocks and backgrounds have no seams, even at a fractional scale", async (t) => {
  const scaled = await launch(["--force-device-scale-factor=1.25"]);
  const { pane, open } = await setUp(t, scaled, { viewport: null });
  t.after(() => scaled.close());
  const page = await open();
  const row = "\x1b[38;2;255;0;0m██\x1b[48;2;255;0;0m▀▄\x1b[1m \x1b[22m端\x1b[49m│\r\n";
  await pane.print(`${row.repeat(3)}─┬┼─┴╴╶─\x1b[m\r\nend`);
  await sees(page, "end");
  assert.deepEqual([...new Set((await pixels(page, await cells(page, 0, 0, 7, 3))).flat())], ["#ff0000"]);
  const upright = await pixels(page, await cells(page, 7, 0, 1, 3));
  assert(upright[0].some((_, x) => upright.every((line) => line[x] === "#ff0000")));
  const level = await pixels(page, await cells(page, 0, 3, 5, 1));
  assert(level.some((line) => line.every((pixel) => pixel === "#ff0000")));
});

test("every style is drawn", async (t) => {
  const { pane, open } = await setUp(t, browser, { colorScheme: "dark" });
  const page = await open();
  const styles = [
    ["1", "fontWeight", "700"],
    ["3", "fontStyle", "italic"],
    ["4", "textDecorationLine", "underline"],
    ["4:2", "textDecorationStyle", "double"],
    ["4:3", "textDecorationStyle", "wavy"],
    ["4:4", "textDecorationStyle", "dotted"],
    ["4:5", "textDecorationStyle", "dashed"],
    ["4;58:2::1:2:3", "textDecorationColor", "rgb(1, 2, 3)"],
    ["5", "animationName", "blink-text"],
    ["7", "backgroundColor", "rgb(215, 218, 224)"],
    ["8", "color", "rgba(0, 0, 0, 0)"],
    ["9;53", "textDecorationLine", "overline line-through"],
    ["31", "color", "rgb(229, 104, 111)"],
    ["48;5;196", "backgroundColor", "rgb(255, 0, 0)"],
    ["2;38;2;0;0;0;48;2;255;255;255", "color", "color(srgb 0.4 0.4 0.4)"],
  ];
  await pane.print(styles.map(([sgr]) => `\x1b[${sgr}m(${sgr})\x1b[m\r\n`).join(""));
  for (const [sgr, property, value] of styles) assert.equal(await styleOf(page, `(${sgr})`, property), value, sgr);
});

test("the cursor has the program's shape, colour and place", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  const cursor = page.locator("#cursor");
  for (const [number, classes] of [
    [3, ["blinking", "underline"]],
    [6, ["bar"]],
    [2, ["block"]],
  ]) {
    await pane.print(`\x1b[${number} q`);
    await becomes(() => cursor.evaluate((node) => [...node.classList].sort()), classes);
  }
  await pane.print("\x1b]12;#00ff00\x07\x1b[3;5H");
  await becomes(async () => [...new Set((await pixels(page, await cells(page, 4, 2))).flat())], ["#00ff00"]);
  await pane.print("\x1b[?25l");
  await cursor.waitFor({ state: "hidden" });
});

test("an image lies on its cells, and scrolls with them", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  // Red above blue.
  const data = Buffer.from([...Array(4).fill([255, 0, 0]), ...Array(4).fill([0, 0, 255])].flat()).toString("base64");
  await pane.print(`\r\n  \x1b_Ga=T,q=2,f=24,s=1,v=8,c=4,r=4;${data}\x1b\\\r\n`);
  const colourAt = async (x, y) => (await pixels(page, await cells(page, x, y)))[8][4];
  await becomes(async () => [await colourAt(2, 1), await colourAt(5, 4)], ["#ff0000", "#0000ff"]);
  await pane.print("\x1b[4S");
  await becomes(() => colourAt(2, 0), "#0000ff");
  assert.equal(await colourAt(2, 1), await colourAt(20, 10));
});

test("text passes a picture that is on its way, and the one before it stays meanwhile", async (t) => {
  const { context, pane, open } = await setUp(t, browser);
  await spyOnSockets(context);
  const page = await open();
  const show = (pixels) =>
    pane.print(`\x1b[H\x1b_Ga=T,q=2,i=1,f=24,s=200,v=200,c=8,r=8;${pixels.toString("base64")}\x1b\\`);
  const colour = async () => (await pixels(page, await cells(page, 1, 1)))[8][4];
  await show(Buffer.alloc(120_000, Buffer.from([255, 0, 0])));
  await becomes(colour, "#ff0000");

  // The link stalls for pictures: the gateway hears of no more pieces.
  await page.evaluate(() => {
    const [socket] = window.sockets;
    window.held = [];
    socket.send = (text) =>
      text.includes("received") ? window.held.push(text) : WebSocket.prototype.send.call(socket, text);
  });
  await show(Buffer.concat([Buffer.alloc(60_000, Buffer.from([0, 0, 255])), randomBytes(60_000)]));
  await page.waitForFunction(() => window.held.length > 0);
  await pane.print("meanwhile");
  await sees(page, "meanwhile");
  assert.equal(await colour(), "#ff0000");

  await page.evaluate(() => {
    const [socket] = window.sockets;
    delete socket.send;
    for (const text of window.held) socket.send(text);
  });
  await becomes(colour, "#0000ff");
});

test("the rows are the pane's, however they scroll", async (t) => {
  const { mux, pane, open } = await setUp(t, browser);
  const page = await open();
  const filled = Array.from({ length: 40 }, (_, row) => `\r\nrow ${row} ${String(row).repeat(20)}`).join("");
  for (const step of [filled, "\x1b[3S", "\x1b[5T", "\x1b[4;15r\x1b[2S", "\x1b[3T\x1b[r", "\x1b[8H\x1b[2M"]) {
    await pane.print(step);
    const expected = mux.run("capture-pane", "-p").split("\n");
    await becomes(async () => (await lines(page)).slice(0, -1), expected);
  }
});

test("the browser finds text across styles and scripts", async (t) => {
  const { pane, open } = await setUp(t, browser);
  const page = await open();
  await pane.print("\x1b[1;31merror\x1b[m: 端末 │ é😀 done");
  await sees(page, "done");
  assert(await page.evaluate(() => window.find("error: 端末 │ é😀 done", true, false, true)));
});

test("Shift selects, the selection outlasts scrolling, and a copy joins wrapped rows", async (t) => {
  const { mux, pane, open } = await setUp(t, browser, { permissions: ["clipboard-read", "clipboard-write"] });
  const page = await open();
  const long = `start${"-".repeat(Number(mux.value("#{pane_width}")))}end`;
  await pane.print(`${"a line of text\r\n".repeat(8)}skip ${long}\r\n\x1b[44mnext   \x1b[m\r\nlast one\r\n`);
  await sees(page, "last one");
  const [from, to] = [await place(page, "start"), await place(page, "last")];
  await page.keyboard.down("Shift");
  await page.mouse.move(from.left + 1, from.y);
  await page.mouse.down();
  await page.mouse.move(to.right - 1, to.y, { steps: 4 });
  await page.mouse.up();
  await page.keyboard.up("Shift");
  await pane.print("\x1b[2Sscrolled");
  await sees(page, "scrolled");
  await page.keyboard.press("Control+c");
  await becomes(() => page.evaluate(() => navigator.clipboard.readText()), `${long}\nnext\nlast`);
  await page.keyboard.press("Control+c");
  await pane.expect("\x03");
});

test("it follows the system's theme, and tells the pane", async (t) => {
  const { mux, pane, open } = await setUp(t, browser, { colorScheme: "light" });
  const page = await open();
  for (const [colorScheme, background] of [
    ["dark", "#16181d"],
    ["light", "#fcfcfa"],
  ]) {
    await page.emulateMedia({ colorScheme });
    await becomes(() => mux.clients("#{client_theme}"), [colorScheme]);
    assert.equal((await pixels(page, await cells(page, 10, 5)))[0][0], background);
    await pane.print("\x1b]11;?\x07");
    assert.match(await pane.input(), new RegExp(`rgb:${background.slice(1, 3)}`));
  }
});

test("it follows the window's size and zoom", async (t) => {
  const { mux, context, open } = await setUp(t, browser);
  const page = await open();
  const fits = (width, height) =>
    eventually(async () => {
      const cell = await cells(page, 0, 0);
      const size = `${Math.floor((width - MARGINS) / cell.width)}x${Math.floor(height / cell.height) - 1}`;
      assert.equal(mux.value("#{pane_width}x#{pane_height}"), size);
    });
  await fits(800, 480);
  await page.setViewportSize({ width: 1000, height: 300 });
  await fits(1000, 300);
  const before = Number(mux.clients("#{client_cell_width}"));
  const devtools = await context.newCDPSession(page);
  await devtools.send("Emulation.setDeviceMetricsOverride", {
    width: 500,
    height: 150,
    deviceScaleFactor: 2,
    mobile: false,
  });
  await fits(500, 150);
  await becomes(() => Math.round(Number(mux.clients("#{client_cell_width}")) / before), 2);
});

test("a link opens on a click, and an address in plain text with Ctrl", async (t) => {
  const { mux, pane, context, open } = await setUp(t, browser);
  const link = mux.link();
  const page = await open(link);
  const icon = new URL("icon.svg", link).href;
  await pane.print(`\x1b]8;;${icon}?marked\x07here\x1b]8;;\x07\r\n${" ".repeat(75)}(${icon}?plain).\r\n`);
  await sees(page, "plain");
  const opened = async (click) => {
    const [other] = await Promise.all([context.waitForEvent("page"), click()]);
    await other.waitForURL(/icon/);
    assert.equal(await other.evaluate(() => window.opener), null);
    return other.url();
  };
  assert.equal(await opened(() => page.getByText("here").click()), `${icon}?marked`);
  await page.keyboard.down("Control");
  assert.equal(await opened(async () => page.mouse.click(...(await centreOf(page, 3, 2)))), `${icon}?plain`);
});
