// The browser's part of `cargo bench --bench headline`. Given a file to flood with, it prints a figure on each line,
// with a tab between its name and its value.

import { setTimeout as pause } from "node:timers/promises";
import { becomes, cells, launch, MARGINS, Mux, sees } from "./harness.js";

const [COLS, ROWS] = [200, 50];
const VIEWERS = 20;
const FLOOD_MS = 3000;

function report(name, value) {
  console.log(`${name}\t${value}`);
}

function percentile(samples, percent) {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length * percent) / 100)];
}

/** The milliseconds from a key's event until the page has rendered a frame in which a row starts with `text`. */
async function timeKey(page, key, text) {
  await page.evaluate((text) => {
    const rows = document.querySelector("#rows");
    let pressed = 0;
    addEventListener("keydown", (event) => (pressed = event.timeStamp), { once: true });
    window.timed = new Promise((resolve) => {
      const observer = new MutationObserver(() => {
        if (![...rows.children].some((row) => row.textContent.startsWith(text))) return;
        observer.disconnect();
        // A message that is posted from here is delivered when the frame's layout and paint are done.
        requestAnimationFrame(() => {
          const { port1, port2 } = new MessageChannel();
          port1.onmessage = () => resolve(performance.now() - pressed);
          port2.postMessage(null);
        });
      });
      observer.observe(rows, { childList: true, subtree: true });
    });
  }, text);
  await page.keyboard.press(key);
  return page.evaluate(() => window.timed);
}

async function timeEchoes(page) {
  await page.keyboard.press("Enter");
  const samples = [];
  let typed = "";
  for (let count = 0; count < 60; count += 1) {
    const key = String.fromCharCode(97 + Math.floor(Math.random() * 26));
    typed += key;
    // A key comes at any moment of the screen's refresh.
    await pause(25 + 17 * Math.random());
    samples.push(await timeKey(page, key, typed));
  }
  return samples;
}

/** How many frames a second the page renders with new rows in them. */
function countFrames(page) {
  return page.evaluate(async (duration) => {
    let [hasChanged, frames] = [false, 0];
    new MutationObserver(() => (hasChanged = true)).observe(document.querySelector("#rows"), {
      childList: true,
      subtree: true,
    });
    for (const end = performance.now() + duration; performance.now() < end; hasChanged = false) {
      await new Promise(requestAnimationFrame);
      frames += Number(hasChanged);
    }
    return (1000 * frames) / duration;
  }, FLOOD_MS);
}

/** They take and acknowledge every frame but draw none, as real ones would be drawing on other machines. */
async function addViewers(browser, mux) {
  const [address, token] = mux.link("--read-only").split("#");
  const page = await browser.newPage();
  await page.goto(address);
  await page.evaluate(
    async ({ token, count, cols, rows }) => {
      const { theme } = await import("./theme.js");
      const display = { cols, rows, cellWidth: 9, cellHeight: 19, ...theme() };
      for (let made = 0; made < count; made += 1) {
        const socket = new WebSocket(`ws://${location.host}/socket`);
        socket.onopen = () => socket.send(JSON.stringify({ version: 1, token, agent: "", capabilities: [], display }));
        socket.onmessage = ({ data }) =>
          socket.send(JSON.stringify({ type: data.includes('"frame"') ? "painted" : "pong" }));
      }
    },
    { token, count: VIEWERS, cols: COLS, rows: ROWS },
  );
  await becomes(() => mux.value("#{browser_count}"), String(VIEWERS + 1));
  return page;
}

const browser = await launch();
const mux = new Mux();
try {
  mux.run("new-session", "-d", "-s", "main", "cat >/dev/null");
  const page = await browser.newPage();
  await page.goto(mux.link());
  await sees(page, "1 browser");
  const entries = await page.evaluate(() => performance.getEntries().map((entry) => entry.decodedBodySize ?? 0));
  report("The page: kB", entries.reduce((sum, size) => sum + size) / 1000);
  const cell = await cells(page, 0, 0);
  await page.setViewportSize({ width: COLS * cell.width + MARGINS, height: ROWS * cell.height });
  await becomes(() => mux.clients("#{client_width}x#{client_height}"), [`${COLS}x${ROWS}`]);

  const alone = await timeEchoes(page);
  report("Key to paint: median ms", percentile(alone, 50));
  report("Key to paint: p95 ms", percentile(alone, 95));
  const viewers = await addViewers(browser, mux);
  const watched = await timeEchoes(page);
  report(`Key to paint with ${VIEWERS} viewers: median ms`, percentile(watched, 50));
  report(`Key to paint with ${VIEWERS} viewers: p95 ms`, percentile(watched, 95));
  await viewers.close();

  const flood = 'trap "echo; echo STOPPED; exec cat" INT; while :; do cat "$0"; done';
  mux.run("new-window", "sh", "-c", flood, process.argv[2]);
  await pause(500);
  report("Flood: frames a second", await countFrames(page));
  report("Flood: Ctrl-C to paint, ms", await timeKey(page, "Control+c", "STOPPED"));
} finally {
  await browser.close();
  await mux.end();
}
