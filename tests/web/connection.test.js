// The page when its connection, its server or its session goes.

import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { after, test } from "node:test";
import { becomes, eventually, launch, sees, setUp, spyOnSockets } from "./harness.js";

const browser = await launch();
after(() => browser.close());

/** Forwards a port of its own to the link's, as `ssh -L` does. */
async function tunnel(t, link) {
  const target = new URL(link);
  const ends = new Set();
  let isUp = true;
  const listener = net.createServer((near) => {
    if (!isUp) return near.destroy();
    const far = net.connect(target.port, target.hostname);
    for (const end of [near, far]) ends.add(end.on("error", () => {}));
    near.pipe(far).pipe(near);
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const setUpness = (up) => {
    isUp = up;
    for (const end of ends) end.destroy();
  };
  t.after(() => listener.close() && setUpness(false));
  return { link: `http://localhost:${listener.address().port}/${target.hash}`, setUpness };
}

test("it reconnects by itself to the session that it was in, and says so meanwhile", async (t) => {
  const { mux, open } = await setUp(t, browser);
  const other = mux.puppet("new-session", "-d", "-s", "other");
  const { link, setUpness } = await tunnel(t, mux.link());
  const page = await open(link);
  mux.run("switch-client", "-c", "web-1", "-t", "other");
  await becomes(() => page.title(), "other · transom");
  setUpness(false);
  await sees(page, "Reconnecting");
  await page.keyboard.type("dropped");
  await other.print("meanwhile");
  setUpness(true);
  await sees(page, "meanwhile");
  assert(await page.locator("#toast").isHidden());
  await page.keyboard.type("x");
  await other.expect("x");
});

for (const [event, cause] of Object.entries({
  "an upgrade": (mux) => mux.run("upgrade"),
  "a crash": (mux) => process.kill(Number(mux.value("#{pid}")), "SIGKILL"),
})) {
  test(`pages go on through ${event}, each with its own rights`, async (t) => {
    const { mux, pane, open } = await setUp(t, browser);
    const watcher = await open(mux.link("--read-only"));
    const typist = await open();
    const clients = () => mux.clients("#{client_name} #{m:*watch-only*,#{client_flags}}");
    cause(mux);
    await pane.print("afterwards");
    for (const page of [watcher, typist]) await sees(page, "afterwards");
    // They come back in either order.
    await becomes(() => clients().sort(), ["web-1 1", "web-2 0"]);
    await typist.keyboard.type("x");
    await pane.expect("x");
    await open();
  });
}

test("a tab that paints nothing is sent no more, holds nobody back, and still counts waiting panes", async (t) => {
  const { mux, pane, context, open } = await setUp(t, browser);
  await spyOnSockets(context);
  const [stalled, other] = [await open(), await open()];
  await stalled.evaluate(() => {
    window.held = [];
    window.received.length = 0;
    window.requestAnimationFrame = (callback) => window.held.push(callback);
  });
  for (let step = 0; step < 30; step += 1) {
    await pane.print(`\rstep ${step}`);
    await sees(other, `step ${step}`);
  }
  await mux.puppet("new-window", "-d").print("\x1b]9;waiting\x07");
  await becomes(() => stalled.title(), "(1) main · transom");
  assert((await stalled.evaluate(() => window.received.filter((text) => text.includes('"frame"')).length)) <= 16);
  await stalled.evaluate(() => {
    window.requestAnimationFrame = (callback) => callback();
    for (const callback of window.held) callback();
  });
  await sees(stalled, "step 29");
});

test("it says when it is detached, when its session ends, and when the gateway does", async (t) => {
  const { mux, open, visit } = await setUp(t, browser);
  mux.puppet("new-session", "-d", "-s", "other");
  const link = mux.link();
  const page = await open(link);
  await page.keyboard.press("Control+b");
  await page.keyboard.press("d");
  await page.getByRole("button", { name: "Connect again" }).click();
  await sees(page, "1 browser");
  mux.run("kill-session", "-t", "main");
  await sees(page, "The session has ended");
  mux.puppet("new-session", "-d", "-s", "main");
  await sees(await visit(link), "The session has ended");
  const last = await open();
  mux.run("web", "--stop");
  await sees(last, "The gateway has been stopped");
});

test("each attach logs the page's profile, and the status line counts browsers", async (t) => {
  const { mux, open } = await setUp(t, browser);
  const first = await open();
  const second = await open(mux.link("--read-only"));
  await sees(first, "2 browsers");
  await second.close();
  await sees(first, "1 browser ");
  await eventually(() => {
    const entries = mux.log().trim().split("\n").map(JSON.parse);
    const profiles = entries.filter(({ event }) => event === "term_profile");
    assert.deepEqual(
      profiles.map((profile) => [profile.term, profile.read_only, profile.capabilities.images]),
      [
        ["browser", false, true],
        ["browser", true, true],
      ],
    );
  });
});
