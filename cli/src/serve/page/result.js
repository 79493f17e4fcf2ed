// @ts-check
// The result pane: a verdict, and a picture or a terminal's text.

import { find, make } from "./dom.js";

const pane = find("result", HTMLDivElement);
const verdict = find("verdict", HTMLSpanElement);
const text = find("text", HTMLPreElement);

/** How many characters fit on a line of text. */
export function columns() {
  return Math.max(40, Math.floor((pane.clientWidth - 44) / 7.83));
}

/** Dims a result that the rules have moved on from. */
export function showStale() {
  pane.classList.add("stale");
}

export function showBusy() {
  pane.ariaBusy = "true";
  verdict.textContent = "Working…";
  delete verdict.dataset.status;
}

/**
 * @param {string} heading
 * @param {import("./server.js").Report | null} report
 * @param {boolean} isPage whether the report's output is HTML
 */
export function show(heading, report, isPage) {
  const { status = "", output = "", note = "" } = report ?? {};
  const hasPicture = isPage && output !== "";
  pane.ariaBusy = "false";
  pane.classList.remove("stale");
  verdict.textContent = heading;
  verdict.dataset.status = String(status);
  text.replaceChildren(styled(hasPicture ? note : output + note));
  text.hidden = hasPicture && note === "";
  // A new frame each time keeps results out of the browser's history.
  const old = find("picture", HTMLIFrameElement);
  const picture = /** @type {HTMLIFrameElement} */ (old.cloneNode());
  picture.hidden = !hasPicture;
  picture.srcdoc = hasPicture ? output : "";
  old.replaceWith(picture);
}

/**
 * Text with a terminal's colour codes, as spans.
 * @param {string} coded
 */
function styled(coded) {
  const [plain = "", ...runs] = coded.split("\u001b[");
  const spans = document.createDocumentFragment();
  spans.append(plain);
  /** @type {string[]} */
  let classes = [];
  for (const run of runs) {
    const end = run.indexOf("m");
    for (const code of run.slice(0, end).split(";").map(Number)) {
      classes = code === 0 || code === 39 ? [] : [...classes, `sgr-${code}`];
    }
    spans.append(make("span", classes.join(" "), run.slice(end + 1)));
  }
  return spans;
}
