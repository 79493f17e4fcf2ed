// @ts-check
// `ponens serve` in a real headless Chromium, worked by keyboard.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { PONENS, launch } from "../support/browser.js";

const MINE = "language mine extends l1\n\nexample run 1 + 2 + 3 gives 6\n";

const browser = await launch();
after(() => browser.close());

/**
 * Serves `mine.rules` from a scratch folder, and opens the page. The test fails if the page throws,
 * or asks anything of another server.
 * @param {import("node:test").TestContext} context
 */
async function workbench(context) {
  const folder = mkdtempSync(join(tmpdir(), "ponens-workbench-"));
  writeFileSync(join(folder, "mine.rules"), MINE);
  const words = ["serve", "mine.rules", "--port", "0", "--timeout", "3"];
  const server = spawn(PONENS, words, { cwd: folder });
  const profile = await browser.newContext({ viewport: { width: 1300, height: 800 } });
  /** @type {unknown[]} */
  const faults = [];
  context.after(async () => {
    server.kill();
    await profile.close();
    rmSync(folder, { recursive: true });
    assert.deepEqual(faults, []);
  });
  const address = /http\S+/.exec(String(await once(server.stdout, "data")))?.[0] ?? "";
  const page = await profile.newPage();
  page.on("pageerror", (error) => faults.push(error));
  page.on("request", (request) => {
    const url = request.url();
    if (url.startsWith("http") && !url.startsWith(address)) faults.push(url);
  });
  await page.goto(address);

  /** An element's text, or for a frame its page's. */
  const read = (/** @type {string} */ selector) =>
    (selector === "iframe" ? page.frameLocator(selector).locator("body") : page.locator(selector))
      .first()
      .evaluate((it) => (it instanceof HTMLTextAreaElement ? it.value : (it.textContent ?? "")));
  const bench = {
    page,
    folder,
    shows: (/** @type {string} */ selector, /** @type {RegExp} */ pattern) =>
      eventually(async () => assert.match(await read(selector), pattern)),
    /** Replaces a field's text. */
    async type(/** @type {string} */ selector, /** @type {string} */ text) {
      await page.focus(selector);
      await page.keyboard.press("Control+a");
      await page.keyboard.type(text);
    },
    /** Reaches a tab by the arrow keys. */
    async tab(/** @type {string} */ title) {
      await page.focus('[aria-selected="true"]');
      for (let tries = 0; tries < 12 && (await read(":focus")) !== title; tries++) {
        await page.keyboard.press("ArrowRight");
      }
      assert.equal(await read('[aria-selected="true"]'), title);
    },
    async ask(/** @type {string} */ title, /** @type {string} */ text) {
      await bench.tab(title);
      await bench.type("#input", text);
      await page.keyboard.press("Control+Enter");
    },
  };
  await bench.shows("#verdict", /Ends in a value/);
  return bench;
}

/** @param {() => unknown} check */
async function eventually(check) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; ) {
    try {
      return await check();
    } catch {
      await sleep(100);
    }
  }
  return check();
}

test("each tab gives its result", async (context) => {
  const { page, shows, ask, tab, type } = await workbench(context);
  await shows("iframe", /op1[^]*op\+/);
  await ask("Run", "while true do skip done");
  await shows("#verdict", /Don't know/);
  await ask("Run", "40 + 2");
  await shows("#text", /^42/);
  await ask("Graph", "1 + 2 + true");
  await shows("iframe", /stuck/i);
  await ask("Type", "1 + false");
  await shows("iframe", /wanted\s+int/);
  await ask("Derive", "{} |- skip : ?T");
  await shows("iframe", /skip\s*:\s*unit/);
  await ask("Search", "{} |- 1 >= 2 : ?T");
  await shows("iframe", /op>=/);
  await ask("Verify", "{} |- 1 : bool  by int");
  await shows("#verdict", /A step is wrong/);
  await tab("Compare");
  await type("#other", "4");
  await ask("Compare", "2 + 2");
  await shows("#verdict", /Equal/);
  await tab("Typeset");
  await shows("iframe", /assign1/);
  await tab("Test");
  await type("#rules", "language mine extends nat\nexample 0 Odd");
  await page.keyboard.press("Control+Enter");
  await shows("#verdict", /Failed/);
  await shows("#text", /0 Odd/);
});

test("a mistake is shown in place as it is typed, and text stays text", async (context) => {
  const { page, shows, type, ask } = await workbench(context);
  const rule = "\n--- <script>\n<e1; e2, s> --> <ee2, s>\n";
  await type("#rules", `language mine extends l1\n${rule}`);
  await shows("#backdrop .marked", /^ee2$/);
  await shows("#problems", /line 4/);
  await page.focus("#problems button");
  await page.keyboard.press("Enter");
  await page.keyboard.type("e2");
  await shows("#health", /No problems/);
  await ask("Trace", "1; 2");
  await shows("iframe", /<script>/);
  await ask("Run", "<b>1</b>");
  await shows("#text", /<b>1<\/b>/);
});

test("a file that changes on disk is reloaded, but edits are kept", async (context) => {
  const { page, folder, shows, type } = await workbench(context);
  const file = join(folder, "mine.rules");
  writeFileSync(file, `${MINE}\nremove step.op1\n`);
  await shows("#rules", /remove step.op1/);
  await shows("#verdict", /Stuck/);
  await type("#rules", "language edited extends l1");
  writeFileSync(file, MINE);
  await shows("#notice", /changed on disk/);
  await page.reload();
  await shows("#rules", /edited/);
  await page.focus("#revert");
  await page.keyboard.press("Enter");
  await shows("#rules", /^language mine/);
});

test("a result and a new variant are downloaded", async (context) => {
  const { page, shows } = await workbench(context);
  /** The name and text of the file that a key saves. */
  const saved = async (/** @type {string} */ key) => {
    const [file] = await Promise.all([page.waitForEvent("download"), page.keyboard.press(key)]);
    return `${file.suggestedFilename()}: ${readFileSync(await file.path(), "utf8")}`;
  };
  await page.focus('#exports [title$="LaTeX"]');
  assert.match(await saved("Enter"), /^trace.tex: [^]*\\documentclass/);
  await page.press("#variant", "Enter");
  await page.keyboard.type("remove step.op1");
  await shows("#verdict", /Stuck/);
  assert.match(await saved("Control+s"), /^variant1.rules: .* extends "mine.rules"\n\nremove/);
});

test("the page is light or dark as the system is, unless told", async (context) => {
  const { page } = await workbench(context);
  const isDark = () =>
    page.$eval("body", (body) => Number(/\d+/.exec(getComputedStyle(body).backgroundColor)) < 64);
  await page.emulateMedia({ colorScheme: "light" });
  assert(!(await isDark()));
  await page.emulateMedia({ colorScheme: "dark" });
  assert(await isDark());
  await page.focus("#theme");
  await page.keyboard.press("Enter");
  assert(!(await isDark()));
});
