// What the page's tests work with: a private transom, a pane that the test plays, and pages in Chromium.
// Nothing sleeps: whatever waits does so for a condition, and fails showing what it saw instead.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium, devices } from "playwright-core";

const BINARY = process.env.TRANSOM_BINARY ?? fileURLToPath(new URL("../../target/debug/transom", import.meta.url));

/** Only a failing test waits this long. */
const PATIENCE_MS = 20_000;

/** How many pixels the page leaves free at its sides. */
export const MARGINS = 6;

export const PHONE = devices["Pixel 7"];

/** Tries until `attempt` does not throw, and returns its value. */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(10);
    }
  }
}

export function becomes(get, expected) {
  return eventually(async () => assert.deepEqual(await get(), expected));
}

/** `CHROMIUM` names the browser, if it is not on the `PATH` under a usual name. */
export function launch(args = []) {
  const folders = process.env.PATH.split(path.delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? paths.find((file) => fs.existsSync(file));
  assert(executablePath, "these tests need Chromium: please install it");
  return chromium.launch({ executablePath, args });
}

/** A server with a home and a socket of its own. */
export class Mux {
  home = fs.mkdtempSync("/tmp/transom-test-");
  env = { PATH: process.env.PATH, HOME: this.home, SHELL: "/bin/sh", LANG: "C.UTF-8", PS1: "$ " };

  /** Returns the command's output, without the last line end. */
  run(...words) {
    const options = { env: this.env, cwd: this.home, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] };
    return execFileSync(BINARY, ["-S", `${this.home}/socket`, ...words], options).replace(/\n$/, "");
  }

  value(format, target = "main") {
    return this.run("display-message", "-p", "-t", target, format);
  }

  /** A format's value for each attached client. */
  clients(format) {
    return this.run("list-clients", "-F", format).split("\n").filter(Boolean);
  }

  /** A pane that the test plays, made by a command such as `new-window`. */
  puppet(...command) {
    return new Puppet(this.run(...command, "-P", "-F", "#{pane_tty}", "sleep 3600"));
  }

  link(...flags) {
    return this.run("web", "-t", "main", "--port", "0", ...flags);
  }

  /** The server's log. */
  log() {
    const states = `${this.home}/.local/state/transom`;
    const files = fs.existsSync(states) ? fs.readdirSync(states).map((name) => `${states}/${name}/log.jsonl`) : [];
    return files.map((file) => (fs.existsSync(file) ? fs.readFileSync(file, "utf8") : "")).join("");
  }

  async end() {
    try {
      this.run("kill-server");
    } catch {
      // The test has ended it.
    }
    const log = this.log();
    await eventually(() => fs.rmSync(this.home, { recursive: true }));
    assert.doesNotMatch(log, /"event":"panic"/);
  }
}

/** Reads and writes a pane's terminal device in place of its program. A line ends with `\r\n`. */
export class Puppet {
  #device;
  #unread = Buffer.alloc(0);

  constructor(tty) {
    const { O_RDWR, O_NOCTTY, O_NONBLOCK } = fs.constants;
    this.#device = fs.openSync(tty, O_RDWR | O_NOCTTY | O_NONBLOCK);
    execFileSync("stty", ["-F", tty, "raw", "-echo"]);
  }

  /** Returns when the server has parsed it. */
  async print(text) {
    const answer = "\x1b[?31337;0$y";
    let rest = Buffer.from(`${text}\x1b[?31337$p`);
    while (rest.length > 0) rest = rest.subarray(await eventually(() => fs.writeSync(this.#device, rest)));
    await eventually(() => assert(this.#collect().includes(answer), "the pane's output is not parsed"));
    this.#unread = Buffer.from(this.#collect().replace(answer, ""));
  }

  /** All input that the server has had for the pane since it was last taken. */
  async input() {
    await this.print("");
    return this.#take();
  }

  /** Waits until exactly this is the pane's input, and takes it. */
  async expect(input) {
    await eventually(() => assert(this.#collect().length >= input.length, JSON.stringify(this.#collect())));
    assert.equal(this.#take(), input);
  }

  #take() {
    const input = this.#collect();
    this.#unread = Buffer.alloc(0);
    return input;
  }

  #collect() {
    const piece = Buffer.alloc(65536);
    try {
      for (let count = 1; count > 0; ) {
        count = fs.readSync(this.#device, piece);
        this.#unread = Buffer.concat([this.#unread, piece.subarray(0, count)]);
      }
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
    return this.#unread.toString();
  }
}

/**
 * Gives a test the session `main` with one pane, a browser context, and `open` for pages in it. A page's errors and
 * breaches of its content security policy fail the test.
 */
export async function setUp(test, browser, contextOptions = {}) {
  const mux = new Mux();
  const context = await browser.newContext({ viewport: { width: 800, height: 480 }, ...contextOptions });
  context.setDefaultTimeout(PATIENCE_MS);
  const errors = [];
  test.after(async () => {
    // If the browser has crashed, the server must still end.
    await context.close().finally(() => mux.end());
    assert.deepEqual(errors, []);
  });
  const pane = mux.puppet("new-session", "-d", "-s", "main");
  context.on("weberror", (error) => errors.push(error.error().message));
  context.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) errors.push(message.text());
  });

  /** Opens an address, and does not wait for what it shows. */
  const visit = async (address) => {
    const page = await context.newPage();
    await page.goto(address);
    return page;
  };
  /** Opens a link, and waits until the session is shown. */
  const open = async (link = mux.link()) => {
    const page = await visit(link);
    await sees(page, " browser");
    return page;
  };
  return { mux, pane, context, errors, visit, open };
}

export function lines(page) {
  return page.locator("#rows .row").allTextContents();
}

export function sees(page, text) {
  return eventually(async () => {
    const shown = await page.innerText("body");
    assert(shown.includes(text), `waiting for ${JSON.stringify(text)} in:\n${shown}`);
  });
}

/** The rectangle of the first `text` in any one text node, in cells and in pixels. */
export function place(page, text) {
  return page.evaluate((text) => {
    const grid = document.querySelector("#grid").getBoundingClientRect();
    const cell = document.querySelector("#cursor").getBoundingClientRect();
    const walker = document.createTreeWalker(document.querySelector("#rows"), NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const start = walker.currentNode.data.indexOf(text);
      if (start < 0) continue;
      const range = new Range();
      range.setStart(walker.currentNode, start);
      range.setEnd(walker.currentNode, start + text.length);
      const { left, right, top, height } = range.getBoundingClientRect();
      return { column: (left - grid.left) / cell.width, left, right, y: top + height / 2 };
    }
    throw new Error(`no ${text}`);
  }, text);
}

/** The colour of each pixel in a part of the page, as rows of `#rrggbb`. */
export async function pixels(page, clip) {
  const png = await page.screenshot({ clip });
  return page.evaluate(
    async (bytes) => {
      const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
      const canvas = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d");
      canvas.drawImage(bitmap, 0, 0);
      const { data, width, height } = canvas.getImageData(0, 0, bitmap.width, bitmap.height);
      const hex = (at) => [...data.subarray(at, at + 3)].map((part) => part.toString(16).padStart(2, "0")).join("");
      return Array.from({ length: height }, (_, y) =>
        Array.from({ length: width }, (_, x) => `#${hex(4 * (y * width + x))}`),
      );
    },
    [...png],
  );
}

/** A rectangle of cells, in pixels. The cursor must be showing, as it is the measure of a cell. */
export async function cells(page, x, y, cols = 1, rows = 1) {
  const grid = await page.locator("#grid").boundingBox();
  const { width, height } = await page.locator("#cursor").boundingBox();
  return { x: grid.x + x * width, y: grid.y + y * height, width: cols * width, height: rows * height };
}

export async function centreOf(page, x, y) {
  const cell = await cells(page, x, y);
  return [cell.x + cell.width / 2, cell.y + cell.height / 2];
}

/** Has each page of the context keep its WebSockets in `sockets`, and what they receive in `received`. */
export function spyOnSockets(context) {
  return context.addInitScript(() => {
    window.sockets = [];
    window.received = [];
    window.WebSocket = class extends WebSocket {
      constructor(address) {
        super(address);
        window.sockets.push(this);
        this.addEventListener("message", (event) => window.received.push(String(event.data)));
      }
    };
  });
}
