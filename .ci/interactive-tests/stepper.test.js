// @ts-check
// `ponens step` and progress lines in a real terminal: a tmux server of the test's own.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { PONENS } from "../support/browser.js";

const COLOUR = new RegExp(String.raw`\x1b\[[\d;]*(3[1-6]|38;5;\d+)m`);

/**
 * Runs a shell command, in which `$PONENS` is the command under test, in a fresh terminal.
 * @param {import("node:test").TestContext} context
 * @param {string} command
 */
function terminal(context, command) {
  const folder = mkdtempSync(join(tmpdir(), "ponens-terminal-"));
  const env = { ...process.env, PONENS, LANG: "C.UTF-8", NO_COLOR: "", TMUX: "" };
  const own = ["-u", "-f", "/dev/null", "-S", join(folder, "socket")];
  const tmux = (/** @type {string[]} */ ...words) =>
    execFileSync("tmux", [...own, ...words], { encoding: "utf8", env });
  tmux("new-session", "-d", "-x", "90", "-y", "30", "sh", "-c", `${command}; echo "status $?"; cat`);
  context.after(() => {
    tmux("kill-server");
    rmSync(folder, { recursive: true });
  });
  return {
    tmux,
    press: (/** @type {string[]} */ ...keys) => tmux("send-keys", ...keys),
    coloured: () => tmux("capture-pane", "-p", "-e"),
    /** Waits until the screen matches, and gives it. */
    async shows(/** @type {RegExp} */ pattern) {
      let screen = "";
      for (const end = Date.now() + 60_000; Date.now() < end && !pattern.test(screen); ) {
        await sleep(100);
        screen = tmux("capture-pane", "-p");
      }
      assert.match(screen, pattern);
      return screen;
    },
  };
}

test("a run goes forward and back, by the successor that is chosen", async (context) => {
  const program = "<(l := 1; 0) + (l := 2; 0), {l |-> 0}>";
  const { press, shows, coloured } = terminal(context, `"$PONENS" step l1-any-order -e '${program}'`);
  await shows(/step 0[^]*2 ways on/);
  assert.match(coloured(), COLOUR);
  press("End");
  await shows(/step 5 +value[^]*⟨0, \{l ↦ 2\}⟩/);
  press("Left");
  await shows(/step 4\n/);
  press("Home", "Down", "Right", "End");
  await shows(/step 5 +value[^]*⟨0, \{l ↦ 1\}⟩/);
  press("q");
  assert.doesNotMatch(await shows(/status 0/), /So far/);
});

test("a step's derivation opens, and a stuck state is explained", async (context) => {
  const { press, shows, tmux } = terminal(context, `echo '1 + 2 + !l' | "$PONENS" step l1`);
  assert.doesNotMatch(await shows(/step 0/), /─ op\+/);
  press("d");
  await shows(/─ op\+[^]*─ op1/);
  tmux("resize-window", "-x", "12", "-y", "4");
  press("Right");
  await shows(/step/);
  tmux("resize-window", "-x", "90", "-y", "40");
  await shows(/step 1 +stuck[^]*l ∈ dom\(s\)/);
});

test("a big step ends the run", async (context) => {
  const { press, shows } = terminal(context, `"$PONENS" step l1-big-step -e '40 + 2'`);
  await shows(/step 0/);
  press("End");
  await shows(/step 1 +value[^]*42/);
});

test("a search backtracks and fills in unknowns as it plays", async (context) => {
  const { press, shows } = terminal(context, `"$PONENS" step l2 -e '{} |- fun x:int -> x : ?T'`);
  await shows(/move 0 of[^]*\?T/);
  press("p");
  await shows(/derived[^]*x : int → int/);
  const failing = terminal(context, `"$PONENS" step l1 --type -e '1 + true'`);
  await failing.shows(/move 0 of/);
  failing.press("End");
  await failing.shows(/no derivation/);
});

test("NO_COLOR and --ascii are honoured, and Ctrl-C leaves a loop", async (context) => {
  const command = `NO_COLOR=1 "$PONENS" step l1 --ascii -e 'while true do skip done'`;
  const { press, shows, coloured } = terminal(context, command);
  await shows(/step 0/);
  press("End");
  assert.match(await shows(/step 1000\n/), /^[\n -~]*$/);
  assert.doesNotMatch(coloured(), COLOUR);
  press("C-c");
  await shows(/status 0/);
});

test("a long exploration shows its progress, and Ctrl-C gives what it has", async (context) => {
  const program = "<while true do l := !l + 1 done, {l |-> 0}>";
  const command = `trap : INT; "$PONENS" explore l1 -e '${program}' --max-states 0`;
  const { press, shows } = terminal(context, command);
  await shows(/\d+ states, \d+ s/);
  press("C-c");
  assert.doesNotMatch(await shows(/interrupted[^]*status 3/), /Ctrl-C stops/);
});
