// @ts-check
// What the tests draw.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { ROOT } from "../support/browser.js";

/** A language whose tokens and rule names mean something to HTML, TeX or DOT. */
export const MARKUP = join(ROOT, "tests/rules/markup.rules");
const MARKUP_PROGRAM = String.raw`<script> \ !" # a_b { Γ 1 </script> & (2 % "</script>\\%")`;
export const MARKUP_COMMANDS = {
  typeset: ["typeset", MARKUP],
  trace: ["trace", MARKUP, "--derivations", "-e", MARKUP_PROGRAM.split(" & ")[0]],
  explore: ["explore", MARKUP, "-e", MARKUP_PROGRAM],
  replay: ["derive", MARKUP, "--replay", "-e", `${MARKUP_PROGRAM} --> ?e`],
  failure: ["derive", MARKUP, "-e", `${MARKUP_PROGRAM} --> 7`],
};

export const TYPING = ["type", "l2", "-e", "(fun x:int -> x + 2) 3"];
export const TRACE = ["trace", "l1", "-e", "<l := 2 + !l, {l |-> 3}>"];
export const RACE = ["explore", "l1-concurrent", "-e", "<l := 1 + !l | l := 7, {l |-> 0}, {}>"];
export const FAILURE = ["type", "l1", "-e", "if true then 1 else (2 + false)"];
export const WIDE = [
  "type",
  "l2",
  "-e",
  `let rec sum:int -> int = (fun upto:int -> if upto >= 1 then upto + sum (upto + -1) else 0) in
   let twice:(int -> int) -> int = fun f:int -> int -> f (f 3) in twice sum`,
];

export const scratch = mkdtempSync(join(tmpdir(), "ponens-pictures-"));
after(() => rmSync(scratch, { recursive: true }));

/**
 * Writes a file in the scratch folder, and gives its path.
 * @param {string} name
 * @param {string} text
 */
export function save(name, text) {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}
