// @ts-check
// The command under test, and a headless Chromium to look at what it writes.

import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PONENS = process.env.PONENS ?? join(ROOT, "target/debug/ponens");

/**
 * What the command prints. Bad input and crashes throw; "no" and "don't know" are results.
 * @param {string[]} args
 * @param {string} [input]
 */
export function ponens(args, input = "") {
  const done = spawnSync(PONENS, args, { input, encoding: "utf8", maxBuffer: 1 << 28 });
  if (![0, 1, 3].includes(done.status ?? -1)) {
    throw new Error(`ponens ${args.join(" ")}: ${done.error ?? done.stderr}`);
  }
  return done.stdout;
}

/** The Chromium that $CHROMIUM names, or else the one on the path. */
export function launch() {
  const found = () => execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" });
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? found().trim(),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-gpu",
      "--disable-quic",
      "--disable-sync",
      "--no-first-run",
    ],
  });
}
