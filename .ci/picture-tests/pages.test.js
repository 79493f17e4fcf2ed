// @ts-check
// The HTML pages in Chromium, by keyboard, in light and dark.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch, ponens } from "../support/browser.js";
import { FAILURE, MARKUP_COMMANDS, RACE, TRACE, TYPING, WIDE, save } from "./samples.js";

/** @typedef {import("playwright-core").Page} Page */

const browser = await launch();
after(() => browser.close());

/**
 * Opens a command's page and checks it. The page must throw nothing and fetch nothing.
 * @param {string[]} command
 * @param {(page: Page) => Promise<void>} check
 * @param {{format?: string} & import("playwright-core").BrowserContextOptions} [options]
 */
async function open(command, check, { format = "html", ...options } = {}) {
  const url = pathToFileURL(save(`page.${format}`, ponens([...command, "--format", format]))).href;
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  /** @type {string[]} */
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("request", (request) => request.url() === url || troubles.push(request.url()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  await page.clock.install();
  await page.goto(url);
  await check(page);
  await page.close();
  assert.deepEqual(troubles, []);
}

/** @param {Page} page @param {string} selector */
const visible = (page, selector) => page.locator(`${selector}:visible`).allInnerTexts();

/** @param {Page} page @param {string[]} keys */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test("a subtree folds and unfolds by keyboard", () =>
  open(TYPING, async (page) => {
    assert.deepEqual(await visible(page, ".rule"), ["var", "int", "op+", "fun", "int", "app"]);
    await press(page, "Tab", "Enter");
    assert.deepEqual(await visible(page, ".rule"), ["fun", "int", "app"]);
    await press(page, "Tab", "Tab", "Space");
    assert.deepEqual(await visible(page, ".rule"), ["op+", "fun", "int", "app"]);
    assert.equal(await page.locator(":focus").getAttribute("aria-expanded"), "true");
  }));

test("a wide tree comes in parts that lead to each other, and none overlaps or scrolls", () =>
  open(WIDE, async (page) => {
    await page.locator('.claim [data-part="1"]').click();
    assert.equal(await page.locator('.name [data-part="1"]:focus').count(), 1);
    assert.match((await visible(page, ".lines"))[0], /Γ1\s+=\s+\{/);
    const { overlaps, spill } = await page.evaluate(() => {
      const elements = [...document.querySelectorAll(".claim, .bar .rule")];
      const boxes = elements.map((element) => element.getBoundingClientRect());
      /** @param {DOMRect} a @param {DOMRect} b */
      const meet = (a, b) =>
        a !== b &&
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
      const [figure] = document.getElementsByClassName("derivation");
      const overlaps = boxes.filter((a) => boxes.some((b) => meet(a, b))).length;
      return { overlaps, spill: figure.scrollWidth - figure.clientWidth };
    });
    assert.deepEqual({ overlaps, spill }, { overlaps: 0, spill: 0 });
  }));

test("a failed attempt marks the culprit", () =>
  open(FAILURE, async (page) => assert.deepEqual(await visible(page, "mark.fault"), ["false"])));

test("a trace steps, scrubs, plays and pauses", () =>
  open(TRACE, async (page) => {
    const position = () => page.locator("output").innerText();
    await press(page, "ArrowRight");
    assert.deepEqual(await visible(page, "tr.before u"), ["!l"]);
    assert.deepEqual(await visible(page, "tr.current mark"), ["3"]);
    assert.deepEqual(await visible(page, ".frame .rule"), ["deref", "op2", "assign2"]);
    await press(page, "End");
    assert.deepEqual(await visible(page, "tr.current mark"), ["skip", "l ↦ 5"]);
    await page.getByRole("slider").fill("2");
    assert.equal(await position(), "2 / 3");
    await press(page, "Home", "Space");
    await page.clock.runFor(1200);
    await press(page, "Space");
    const paused = await position();
    assert.notEqual(paused, "0 / 3");
    await page.clock.runFor(5000);
    assert.equal(await position(), paused);
    await press(page, "Home", "Space");
    await page.clock.runFor(5000);
    assert.equal(await position(), "3 / 3");
    assert.equal(await page.locator("[name=play]").innerText(), "Play");
  }));

test("a search replays with its unknowns being filled in", () =>
  open([...TYPING, "--replay"], async (page) => {
    assert.deepEqual(await visible(page, ".rule"), []);
    assert.notDeepEqual(await visible(page, ".claim .unknown"), []);
    await press(page, "ArrowRight");
    assert.deepEqual(await visible(page, ".bar .rule"), ["app"]);
    await press(page, "End");
    assert.deepEqual(await visible(page, ".claim .unknown"), []);
    assert.equal((await visible(page, ".bar .rule")).length, 6);
  }));

test("a graph is walked by keyboard, and shows the way to each state", () =>
  open(RACE, async (page) => {
    await press(page, "Tab", "Tab", "ArrowDown", "ArrowDown");
    assert.equal(await page.locator(".edge.on-path").count(), 2);
    assert.match((await visible(page, ".frame"))[0], /2 steps from the start/);
    await press(page, "ArrowUp", "ArrowUp");
    assert.equal(await page.locator(".state.start:focus").count(), 1);
  }));

test("without its script a trace still shows every step", () =>
  open(TRACE, async (page) => assert.equal((await visible(page, ".derivation")).length, 3), {
    javaScriptEnabled: false,
  }));

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  test(`text stands out from its background in ${colorScheme}`, async () => {
    /** @param {Page} page */
    const check = async (page) => {
      const [paper, ...inks] = await page.evaluate(() => {
        const { documentElement: root } = document;
        const sheet = root.matches("svg") && root.querySelector(".paper");
        const leaves = [...root.querySelectorAll("tspan, .claim, p, td, span, h2")];
        return [
          sheet ? getComputedStyle(sheet).fill : getComputedStyle(root).backgroundColor,
          ...leaves.map((leaf) => getComputedStyle(leaf).color),
        ];
      });
      assert.equal(luminance(paper) < 0.5, colorScheme === "dark");
      for (const ink of new Set(inks)) {
        const [dim, bright] = [luminance(paper), luminance(ink)].sort((a, b) => a - b);
        assert.ok((bright + 0.05) / (dim + 0.05) >= 4.5, `${ink} on ${paper}`);
      }
    };
    for (const command of [WIDE, TRACE, RACE, FAILURE]) {
      for (const format of ["html", "svg"]) await open(command, check, { colorScheme, format });
    }
  });
}

/**
 * As WCAG defines it.
 * @param {string} colour `rgb(r, g, b)`
 */
function luminance(colour) {
  const [red, green, blue] = (colour.match(/\d+/g) ?? [])
    .map((channel) => Number(channel) / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

test("users' text stays text", async () => {
  for (const [name, command] of Object.entries(MARKUP_COMMANDS)) {
    for (const format of ["html", "svg"]) {
      /** @param {Page} page */
      const check = async (page) => {
        assert.equal(await page.locator("script").count(), format === "html" ? 1 : 0, name);
        assert.equal(await page.locator("parsererror").count(), 0, name);
        const texts = await page.locator("text, .claim").allTextContents();
        assert.match(texts.join(""), /<script>/, name);
      };
      await open(command, check, { format });
    }
  }
});
