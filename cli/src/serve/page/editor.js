// @ts-check
// The rule-file editor: colouring, and problems shown in place.

import { find, make } from "./dom.js";

/** @typedef {import("./server.js").Problem} Problem */

export const rules = find("rules", HTMLTextAreaElement);
const backdrop = find("backdrop", HTMLPreElement);

/** The name of each group is the class of what it matches. */
const PARTS = new RegExp(
  [
    String.raw`(?<string>"[^"]*")`,
    String.raw`(?<comment>//.*)`,
    String.raw`(?<bar>^\s*[─-]{3,}(?!>))`,
    String.raw`(?<rule>(?<=^\s*[─-]{3,}\s+)\S+)`,
    String.raw`(?<keyword>^(?:language|notation|comments|syntax|precedence|judgment|run|type|function|remove|respell|example|property|law|observe)\b|(?<=^|\s)where\b|(?<=\s\s)(?:binds|guess|distinct|label|also)\b|(?<=^language \S+ +)extends\b)`,
  ].join("|"),
  "gu",
);

/**
 * The line's text in coloured pieces, with each problem's characters marked.
 * @param {string} line
 * @param {Problem[]} problems
 */
function drawLine(line, problems) {
  const classes = Array.from({ length: line.length }, () => "");
  for (const match of line.matchAll(PARTS)) {
    const kind = Object.entries(match.groups ?? {}).find(([, text]) => text !== undefined);
    classes.fill(kind?.[0] ?? "", match.index, match.index + match[0].length);
  }
  for (const problem of problems) {
    const [from, to] = rangeIn(line, problem);
    for (let at = from; at < to; at++) classes[at] += ` marked ${problem.severity}`;
  }
  const row = make("div", problems[0]?.severity ?? "");
  for (let from = 0, to = 1; to <= line.length; to++) {
    if (classes[to] === classes[from]) continue;
    row.append(make("span", classes[from] ?? "", line.slice(from, to)));
    from = to;
  }
  if (problems[0]) row.append(make("span", "remark", problems[0].message));
  return row;
}

/**
 * Where a problem lies in its line. Columns count characters, and strings count UTF-16 units.
 * @param {string} line
 * @param {Problem} problem
 * @returns {[number, number]}
 */
function rangeIn(line, { column, length }) {
  const units = (/** @type {number} */ count) => Array.from(line).slice(0, count).join("").length;
  const start = (column ?? 1) - 1;
  return [units(start), units(start + (length || 1))];
}

/** @type {string[]} What each row of the backdrop shows, so that typing redraws only what changed. */
let drawn = [];

/** @param {Problem[]} problems those that lie in the text being edited */
export function draw(problems) {
  const lines = rules.value.split("\n");
  const here = lines.map((_, index) => problems.filter(({ line }) => line === index + 1));
  const keys = lines.map((line, index) => `${line}\n${JSON.stringify(here[index])}`);
  keys.forEach((key, index) => {
    if (key === drawn[index]) return;
    const row = drawLine(lines[index] ?? "", here[index] ?? []);
    const old = backdrop.children[index];
    if (old) old.replaceWith(row);
    else backdrop.append(row);
  });
  while (backdrop.children.length > lines.length) backdrop.lastElementChild?.remove();
  drawn = keys;
  // The text area grows with the backdrop, and must not stay scrolled from before it grew.
  rules.scrollTo(0, 0);
}

/** @param {Problem} problem */
export function select(problem) {
  const lines = rules.value.split("\n");
  const index = (problem.line ?? 1) - 1;
  const start = lines.slice(0, index).reduce((sum, line) => sum + line.length + 1, 0);
  const [from, to] = rangeIn(lines[index] ?? "", problem);
  rules.focus({ preventScroll: true });
  rules.setSelectionRange(start + from, start + to);
  backdrop.children[index]?.scrollIntoView({ block: "center", inline: "start" });
}

/**
 * The programs and goals on a rule file's `example` lines.
 * @param {string} text
 */
export function examplesIn(text) {
  const functions = Array.from(text.matchAll(/^function +(\S+?\()/gmu), (match) => match[1] ?? "");
  /** @type {{program: string[], goal: string[]}} */
  const found = { program: [], goal: [] };
  for (const match of text.matchAll(/^example +(?:not +)?(.*(?:\n[ \t]+\S.*)*)/gmu)) {
    const example = (match[1] ?? "").replace(/\s\/\/.*/gu, "").replace(/\s+/gu, " ").trim();
    const run = /^run (.*) (?:gives .*|stuck)$/u.exec(example)?.[1];
    // What takes many steps in a goal can be run too.
    const program = run ?? /^(.*) (?:⟶|-->)\* /u.exec(example)?.[1];
    if (program) found.program.push(program);
    if (!run && !functions.some((call) => example.startsWith(call))) found.goal.push(example);
  }
  return found;
}
