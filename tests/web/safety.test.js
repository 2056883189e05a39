// The guards, as a browser meets them. tests/e2e/web.rs has those that only another program can.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { after, test } from "node:test";
import { becomes, eventually, launch, place, sees, setUp, spyOnSockets } from "./harness.js";

const browser = await launch();
after(() => browser.close());

function makeCertificate(folder) {
  const [cert, key] = [`${folder}/cert.pem`, `${folder}/key.pem`];
  const kind = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=localhost"];
  execFileSync("openssl", ["req", "-x509", ...kind, "-out", cert, "-keyout", key], { stdio: "ignore" });
  return { cert, key };
}

/** Starts a server of the test's own on loopback, and returns its port. */
async function listen(t, server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return server.address().port;
}

test("it works over TLS, with frames larger than a record", async (t) => {
  const { mux, pane, open } = await setUp(t, browser, { ignoreHTTPSErrors: true });
  const { cert, key } = makeCertificate(mux.home);
  const link = mux.link("--cert", cert, "--key", key);
  assert.match(link, /^https:\/\/127\.0\.0\.1:\d+\/#/);
  const page = await open(link);
  await pane.print(`${Array.from({ length: 1900 }, (_, n) => `\x1b[38;2;${n % 256};${n >> 8};0mx`).join("")}end`);
  await eventually(async () => assert.match((await page.innerText("#rows")).replaceAll("\n", ""), /x{1900}end/));
  await page.keyboard.type("secure");
  await pane.expect("secure");
  await assert.rejects(fetch(link.replace("https", "http")));
});

test("it works in a folder behind a proxy that --url names", async (t) => {
  const { mux, pane, open } = await setUp(t, browser, { ignoreHTTPSErrors: true });
  const { cert, key } = makeCertificate(mux.home);
  let port;
  const proxy = https.createServer({ cert: fs.readFileSync(cert), key: fs.readFileSync(key) }, (request, response) => {
    const { url: path, headers } = request;
    http.get({ host: "127.0.0.1", port, path, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
  });
  proxy.on("upgrade", (request, near) => {
    const far = net.connect(port, "127.0.0.1").on("error", () => {});
    const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    far.write(`GET ${request.url} HTTP/1.1\r\n${headers.join("")}\r\n`);
    near
      .on("error", () => {})
      .pipe(far)
      .pipe(near);
  });
  const url = `https://localhost:${await listen(t, proxy)}/term/`;
  const link = mux.link("--url", url);
  assert(link.startsWith(`${url}#`));
  port = Number(mux.run("web", "--list").match(/127\.0\.0\.1:(\d+)/)[1]);
  await (await open(link)).keyboard.type("proxied");
  await pane.expect("proxied");
});

test("a missing or wrong token gets nothing but the way out", async (t) => {
  const { mux, pane, context, visit } = await setUp(t, browser);
  await spyOnSockets(context);
  await pane.print("private");
  const link = mux.link();
  await sees(await visit(link.split("#")[0]), "not a whole link");
  const page = await visit(link.slice(0, -1));
  await sees(page, "This link is not valid");
  await sees(page, "transom web");
  assert.deepEqual(await page.evaluate(() => window.received), ['{"type":"end","reason":"wrong"}']);
  assert.deepEqual(mux.clients("#{client_name}"), []);
  await page.goto(link);
  await sees(page, "private");
});

test("revoking and expiry cut a live page, and clear it", async (t) => {
  const { mux, pane, open, visit } = await setUp(t, browser);
  await pane.print("private");
  const [kept, revoked] = [mux.link(), mux.link()];
  const [keptPage, page] = [await open(kept), await open(revoked)];
  mux.run("web", "--revoke", revoked);
  await sees(page, "This link has been revoked");
  assert.doesNotMatch(await page.content(), /private/);
  await sees(await visit(revoked), "This link has been revoked");
  await sees(await open(mux.link("--expires", "6s")), "This link has expired");
  await becomes(() => mux.clients("#{client_name}"), ["web-1"]);
  await keptPage.keyboard.type("x");
  await pane.expect("x");
});

test("after ten wrong tokens even a good one must wait, but an attached page goes on", async (t) => {
  const { mux, pane, open, visit } = await setUp(t, browser);
  const link = mux.link();
  const attached = await open(link);
  const page = await visit(`${link}0`);
  for (let tries = 1; tries <= 10; tries += 1) {
    await sees(page, "This link is not valid");
    await page.reload();
  }
  await sees(await visit(link), "Too many wrong links");
  await attached.keyboard.type("x");
  await pane.expect("x");
});

test("the token is in no request, address bar or log, and all that is loaded is the gateway's", async (t) => {
  const { mux, context, open } = await setUp(t, browser);
  const link = mux.link();
  const [address, token] = link.split("#");
  const requests = [];
  context.on("request", (request) => requests.push(request));
  await spyOnSockets(context);
  const page = await open(link);
  assert.equal(page.url(), address);
  assert.equal(await page.evaluate(() => window.sockets[0].url), `${address.replace("http", "ws")}socket`);
  for (const request of requests) {
    assert(request.url().startsWith(address));
    assert(!JSON.stringify([request.url().split("#")[0], await request.allHeaders()]).includes(token));
  }
  assert(!mux.log().includes(token) && !mux.run("web", "--list").includes(token));
});

test("another site can neither frame the page nor open its socket", async (t) => {
  const { mux, errors, visit } = await setUp(t, browser);
  const link = mux.link();
  const site = http.createServer((_, response) => response.end(`<!doctype html><iframe src="${link}"></iframe>`));
  const page = await visit(`http://127.0.0.1:${await listen(t, site)}/`);
  assert.equal(await page.frames()[1].locator("#rows").count(), 0);
  const outcome = await page.evaluate(
    (address) => {
      const socket = new WebSocket(address);
      return new Promise((resolve) => {
        socket.onopen = () => resolve("open");
        socket.onerror = () => resolve("refused");
      });
    },
    `ws://${new URL(link).host}/socket`,
  );
  assert.equal(outcome, "refused");
  assert.deepEqual(mux.clients("#{client_name}"), []);
  assert(errors.splice(0).every((error) => error.includes("frame-ancestors")));
});

test("text, titles and links stay text, and the policy would stop a script that got in", async (t) => {
  const { mux, pane, errors, open } = await setUp(t, browser);
  mux.run("set", "-g", "set-titles", "on", ";", "set", "-g", "set-titles-string", "#T");
  const page = await open();
  const markup = '<img src=x onerror="alert(1)">';
  const addresses = [
    "javascript:alert(1)",
    " JavaScript:1",
    "data:text/html,x",
    "file:///etc",
    "/relative",
    "mailto:a@example.org",
  ];
  const links = addresses.map((address) => `\x1b]8;;${address}\x07link\x1b]8;;\x07 `).join("");
  await pane.print(`\x1b]2;${markup}\x07\x1b]9;${markup}\x07${links}${markup}`);
  await becomes(() => page.title(), markup);
  await sees(page, `link ${markup}`);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(await page.locator("a").evaluateAll((all) => all.map((a) => a.href)), ["mailto:a@example.org"]);

  await page.evaluate(() => document.body.append(Object.assign(document.createElement("script"), { text: "ran = 1" })));
  assert.equal(await page.evaluate(() => window.ran), undefined);
  await eventually(() => assert.equal(errors.length, 1));
  errors.length = 0;
});

test("a read-only page can do nothing, whatever it sends, and learns of no other session", async (t) => {
  const { mux, pane, context, visit } = await setUp(t, browser, { viewport: { width: 1100, height: 600 } });
  await spyOnSockets(context);
  const other = mux.puppet("new-session", "-d", "-s", "secret");
  mux.run("set", "-g", "status-left", "#{S:#S}[#{attention_count}]");
  await pane.print("\x1b[?1000h\x1b[?1004h");
  const page = await visit(mux.link("--read-only"));
  await sees(page, "main[0]");
  mux.run("toggle-sidebar", "-t", "web-1");
  await other.print("secret\x1b]9;secret\x07");
  const before = mux.value("#{window_width}x#{window_height} #{pane_in_mode}");
  await page.evaluate(() => {
    const at = { x: 1, y: 1 };
    for (const message of [
      { type: "text", text: "rm\n" },
      { type: "paste", text: "rm\n", first: true, last: true },
      { type: "key", key: "b", code: "KeyB", mods: 4, kind: "press" },
      { type: "key", key: "s", code: "KeyS", mods: 0, kind: "press" },
      { type: "mouse", kind: "press", button: 1, mods: 0, at },
      { type: "scroll", up: true, mods: 0, at },
      { type: "focus", focused: true },
      { type: "action", action: "switcher" },
      { type: "action", action: "next-waiting" },
    ]) {
      window.sockets[0].send(JSON.stringify(message));
    }
  });
  const width = mux.clients("#{client_width}");
  await page.setViewportSize({ width: 900, height: 600 });
  await eventually(() => assert.notDeepEqual(mux.clients("#{client_width}"), width));
  assert.equal(mux.value("#{window_width}x#{window_height} #{pane_in_mode}"), before);
  assert.equal(await pane.input(), "");

  await pane.print(`\x1b]52;c;${btoa("secret")}\x07the end`);
  await eventually(async () => assert((await place(page, "the end")).column > 10, "the sidebar is shown"));
  await sees(page, "main[0]");
  assert.doesNotMatch(await page.evaluate(() => window.received.join()), /secret|"waiting":1/);
});
