// The browser's part of `cargo bench --bench headline`. Given a scenario and a file for a pane to print, it
// prints a figure on each line, with a tab between its name and its value.

import { setTimeout as pause } from "node:timers/promises";
import { becomes, cells, launch, MARGINS, Mux, sees } from "./harness.js";

const [COLS, ROWS] = [200, 50];
const VIEWERS = 20;
const ROUNDS = 4;
const KEYS_PER_ROUND = 40;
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
  // Earlier rounds have left their lines, so each starts with a word of its own.
  let typed = `${Date.now()} `;
  await page.keyboard.type(typed);
  await sees(page, typed.trim());
  for (let count = 0; count < KEYS_PER_ROUND; count += 1) {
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

/**
 * They take and acknowledge every frame. Real ones would be on other machines, so these draw nothing, and are not in
 * the typist's browser.
 */
async function addViewers(mux, theme) {
  const link = new URL(mux.link("--read-only"));
  const display = { cols: COLS, rows: ROWS, cellWidth: 9, cellHeight: 19, ...theme };
  const hello = { version: 1, token: link.hash.slice(1), agent: "", capabilities: [], display };
  const sockets = Array.from({ length: VIEWERS }, () => {
    const socket = new WebSocket(`ws://${link.host}/socket`, { headers: { Origin: link.origin } });
    socket.onopen = () => socket.send(JSON.stringify(hello));
    socket.onmessage = ({ data }) =>
      socket.send(JSON.stringify({ type: data.includes('"frame"') ? "painted" : "pong" }));
    return socket;
  });
  await becomes(() => mux.value("#{browser_count}"), String(VIEWERS + 1));
  return sockets;
}

/** Playwright would have Chromium copy each message to it, which for a photo takes longer than showing that. */
async function openPage(browser, mux, options) {
  const page = await browser.newPage(options);
  await page._connection.toImpl(page).delegate._mainFrameSession._client.send("Network.disable");
  await page.goto(mux.link());
  await sees(page, "1 browser");
  return page;
}

async function measureTyping(browser, mux, floodFile) {
  mux.run("new-session", "-d", "-s", "main", "cat >/dev/null");
  const page = await openPage(browser, mux);
  const entries = await page.evaluate(() => performance.getEntries().map((entry) => entry.decodedBodySize ?? 0));
  report("The page: kB", entries.reduce((sum, size) => sum + size) / 1000);
  const cell = await cells(page, 0, 0);
  await page.setViewportSize({ width: COLS * cell.width + MARGINS, height: ROWS * cell.height });
  await becomes(() => mux.clients("#{client_width}x#{client_height}"), [`${COLS}x${ROWS}`]);

  // The two take turns, so that a change in the machine's speed affects both alike.
  const theme = await page.evaluate(async () => (await import("./theme.js")).theme());
  const alone = [];
  const watched = [];
  for (let round = 0; round < ROUNDS; round += 1) {
    alone.push(...(await timeEchoes(page)));
    const viewers = await addViewers(mux, theme);
    watched.push(...(await timeEchoes(page)));
    for (const socket of viewers) socket.close();
    await becomes(() => mux.value("#{browser_count}"), "1");
  }
  report("Key to paint: median ms", percentile(alone, 50));
  report("Key to paint: p95 ms", percentile(alone, 95));
  report(`Key to paint with ${VIEWERS} viewers: median ms`, percentile(watched, 50));
  report(`Key to paint with ${VIEWERS} viewers: p95 ms`, percentile(watched, 95));

  const flood = 'trap "echo; echo STOPPED; exec cat" INT; while :; do cat "$0"; done';
  mux.run("new-window", "sh", "-c", flood, floodFile);
  await pause(500);
  report("Flood: frames a second", await countFrames(page));
  report("Flood: Ctrl-C to paint, ms", await timeKey(page, "Control+c", "STOPPED"));
}

/** From Enter, at which the pane prints an image, until Chromium says that it has rendered each row of that. */
async function measurePhoto(browser, mux, file) {
  mux.run("new-session", "-d", "-s", "main", "sh", "-c", 'read _; cat "$0"; exec sleep 600', file);
  const page = await openPage(browser, mux, { viewport: { width: 2000, height: 1200 } });
  await pause(500);
  await page.evaluate(() => {
    let pressed = 0;
    let unrendered = 0;
    addEventListener("keydown", (event) => (pressed = event.timeStamp), { once: true });
    new MutationObserver(() => {
      for (const strip of document.querySelectorAll("#rows [style*='blob:']:not([elementtiming])")) {
        strip.setAttribute("elementtiming", "photo");
        unrendered += 1;
      }
    }).observe(document.querySelector("#rows"), { childList: true, subtree: true });
    window.timed = new Promise((resolve) => {
      new PerformanceObserver((list) => {
        const images = list.getEntries().filter((entry) => entry.name === "image-paint");
        unrendered -= images.length;
        if (images.length > 0 && unrendered === 0) resolve(images.at(-1).renderTime - pressed);
      }).observe({ type: "element" });
    });
  });
  await page.keyboard.press("Enter");
  report("Enter to paint: ms", await page.evaluate(() => window.timed));
}

const [scenario, file] = process.argv.slice(2);
const browser = await launch();
const mux = new Mux();
try {
  await { typing: measureTyping, photo: measurePhoto }[scenario](browser, mux, file);
} finally {
  await browser.close();
  await mux.end();
}
