// @ts-check
// DOT passes Graphviz, and SVG passes a renderer that is not a browser.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { ponens } from "../support/browser.js";
import { FAILURE, MARKUP_COMMANDS, RACE, TRACE, WIDE } from "./samples.js";

/**
 * What a tool makes of its input, which it must take without complaint.
 * @param {string} tool
 * @param {string[]} args
 * @param {string} input
 */
function through(tool, args, input) {
  const done = spawnSync(tool, args, { input, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.equal(done.status, 0, done.stderr);
  assert.equal(done.stderr, "");
  return done.stdout;
}

/**
 * The texts that Graphviz draws for a graph, its states and its edges.
 * @param {string[]} command
 */
function drawn(command) {
  const graph = JSON.parse(through("dot", ["-Tjson"], ponens([...command, "--format", "dot"])));
  /** @param {{_ldraw_?: {text?: string}[]}} thing */
  const text = (thing) => (thing._ldraw_ ?? []).flatMap(({ text }) => text ?? []).join(" ").trim();
  /** @type {(things: object[]) => string[]} */
  const texts = (things) => things.map(text).filter((one) => one !== "");
  return { notice: text(graph), states: texts(graph.objects), edges: texts(graph.edges) };
}

test("Graphviz draws every state and every step, with the rules' names", () => {
  const { states, transitions } = JSON.parse(ponens([...RACE, "--format", "json"]));
  const graph = drawn(RACE);
  assert.equal(graph.states.length, states);
  assert.equal(graph.edges.length, transitions);
  assert.deepEqual([...new Set(graph.edges)].sort(), ["assign1", "deref", "op+"]);
});

test("a graph that is cut says so", () => {
  const graph = drawn([...RACE, "--max-shown", "4"]);
  assert.equal(graph.states.length, 4);
  assert.match(graph.notice, /The graph is cut: 4 of its \d+ states/);
});

test("users' text stays text in DOT", () => {
  const graph = drawn(MARKUP_COMMANDS.explore);
  assert.ok(graph.states.includes(String.raw`<script> \ !" # a_b { Γ 1 </script>`));
  for (const name of ["&amp;", '"quoted"', "100%"]) assert.ok(graph.edges.includes(name), name);
});

test("librsvg reads each kind of picture", () => {
  const commands = [WIDE, TRACE, RACE, FAILURE, ["typeset", "l3"], ...Object.values(MARKUP_COMMANDS)];
  for (const command of commands) {
    const picture = through("rsvg-convert", [], ponens([...command, "--format", "svg"]));
    assert.match(picture, /^.PNG/);
  }
});
