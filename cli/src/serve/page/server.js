// @ts-check
// What the page asks of `ponens serve`.

/**
 * @typedef {{name: string, text: string}} RuleFile
 * @typedef {{revision: number, files: RuleFile[], unreadable: string[]}} Served
 * @typedef {{
 *   message: string, severity: string, help: string | null, label?: string | null,
 *   file: string | null, line: number | null, column: number | null, length?: number | null,
 * }} Problem
 * @typedef {{
 *   action: string, format: string, name: string, rules: string, input?: string, other?: string,
 *   relation?: string, environment?: string, answers?: number, width?: number, colour?: boolean,
 * }} Order
 * @typedef {{status: number, output: string, note: string}} Report
 *   A command's exit status, standard output and standard error.
 */

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("`ponens serve` is not answering; start it again");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @returns {Promise<{first: string | null, files: RuleFile[]}>} */
export function bundledFiles() {
  return ask("/api/bundled");
}

/** @returns {Promise<Served>} */
export function servedFiles() {
  return ask("/api/served");
}

/** A line of jobs in which each new one cancels the one before. */
export class Lane {
  #current = new AbortController();

  /**
   * @param {Order} order
   * @returns {Promise<Report | null>} null if a later job took its place
   */
  async run(order) {
    this.#current.abort();
    this.#current = new AbortController();
    const { signal } = this.#current;
    const headers = { "Content-Type": "application/json" };
    const body = JSON.stringify(order);
    const report = await ask("/api/job", { method: "POST", headers, body, signal }).catch(
      (/** @type {Error} */ error) => ({ status: 2, output: "", note: error.message }),
    );
    return signal.aborted ? null : report;
  }
}
