// @ts-check
// LaTeX compiles with pdflatex, and nothing runs off the page.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { ROOT, ponens } from "../support/browser.js";
import { FAILURE, MARKUP_COMMANDS, TRACE, TYPING, WIDE, save, scratch } from "./samples.js";

/** In points. The documents ask for 57, and italics may lean a little into that. */
const LEAST_MARGIN = 50;

/**
 * Compiles a document, checks that it stays on its pages, and gives its text.
 * @param {string} source
 */
function compile(source) {
  const flags = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"];
  const done = spawnSync("pdflatex", [...flags, save("page.tex", source)], { cwd: scratch });
  const log = readFileSync(join(scratch, "page.log"), "latin1");
  assert.equal(done.status, 0, log.slice(-1500));
  assert.equal(log.match(/^(Overfull|Missing character|LaTeX Warning).*/m)?.[0], undefined);

  const pdf = join(scratch, "page.pdf");
  const boxes = execFileSync("pdftotext", ["-bbox", pdf, "-"], { encoding: "utf8", maxBuffer: 1e8 });
  const [, width, height] = boxes.match(/<page width="(.*?)" height="(.*?)"/) ?? [];
  const words = [...boxes.matchAll(/xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</g)];
  assert.ok(words.length > 0);
  for (const [, left, top, right, bottom, word] of words) {
    const margin = Math.min(+left, +top + 10, +width - +right, +height - +bottom + 10);
    assert.ok(margin >= LEAST_MARGIN, `${word} is ${margin} points from the edge`);
  }
  return execFileSync("pdftotext", [pdf, "-"], { encoding: "utf8" });
}

/** @param {string[]} command */
const latex = (command) => ponens([...command, "--format", "latex"]);

/**
 * A command that derives the language's longest example.
 * @param {string} language
 */
function longestExample(language) {
  const source = ponens(["show", "--flat", language]);
  const functions = [...source.matchAll(/^function (.*?\()/gm)].map(([, call]) => call);
  const [longest] = [...source.matchAll(/^example (?!not |.* stuck$)(.*)/gm)]
    .map(([, claim]) => claim)
    .filter((claim) => !functions.some((call) => claim.startsWith(call)))
    .sort((a, b) => b.length - a.length);
  const program = longest.match(/^run (.*) {2}gives /)?.[1];
  if (!program) return ["derive", language, `--expression=${longest}`];
  return ["trace", language, `--expression=${program}`, "--derivations", "--max-steps=99999"];
}

for (const file of readdirSync(join(ROOT, "languages")).filter((name) => name.endsWith(".rules"))) {
  const language = basename(file, ".rules");
  test(`${language}: its definition and a derivation`, () => {
    assert.match(compile(latex(["typeset", language])), /Syntax/);
    const derivation = latex([...longestExample(language), "--max-shown=30"]);
    assert.match(derivation, /\\infer/);
    compile(derivation);
  });
}

test("a failed attempt, a search, a long trace and a very long number", () => {
  assert.match(compile(latex(FAILURE)), /wanted/);
  compile(latex([...TYPING, "--replay"]));
  const loop = "<while 40 >= !l do l := !l + 1 done, {l |-> 0}>";
  assert.match(compile(latex(["trace", "l1", "-e", loop])), /The trace is cut/);
  compile(latex(["trace", "l1", "--derivations", "-e", `${"9".repeat(900)} + 1`]));
});

test("a tree too wide for the page comes in named parts", () => {
  assert.match(compile(latex(WIDE)), /∇/);
});

test("a rule with hundreds of premises", () => {
  const fields = Array.from({ length: 200 }, (_, index) => `p${index} = ${index}`);
  compile(latex(["type", "l3", "-e", `{${fields.join(", ")}}`]));
});

test("several fragments share one document", () => {
  const fragments = [TYPING, TRACE, FAILURE, ["typeset", "l2-by-name", "--changes"]].map((command) =>
    latex([...command, "--fragment"]),
  );
  const packages = fragments[0].match(/\\usepackage.*/g)?.join("\n");
  compile(String.raw`\documentclass[twocolumn]{article}${packages}
    \begin{document}${fragments.join("\n")}\end{document}`);
});

test("users' text stays text", () => {
  const texts = Object.values(MARKUP_COMMANDS)
    .filter(([command]) => command !== "explore")
    .map((command) => compile(latex(command)));
  for (const name of ["<script>alert(1)</script>", "&amp;", "\\input{x}", "100%", "#1", "a_b"]) {
    assert.ok(texts[0].includes(name), name);
  }
  assert.ok(texts[1].includes("]}\\end{document}"));
});
