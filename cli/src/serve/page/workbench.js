// @ts-check
// The workbench: which rule file is open, what is asked of it, and when to ask again.

import { ACTIONS, FORMATS } from "./actions.js";
import { download, find, make, recall, remember } from "./dom.js";
import * as editor from "./editor.js";
import * as result from "./result.js";
import { Lane, bundledFiles, servedFiles } from "./server.js";

/**
 * @typedef {import("./server.js").Problem} Problem
 * @typedef {import("./server.js").RuleFile} RuleFile
 * @typedef {import("./actions.js").Action} Action
 */

const language = find("language", HTMLSelectElement);
const input = find("input", HTMLTextAreaElement);
const other = find("other", HTMLTextAreaElement);
const examples = find("examples", HTMLSelectElement);
const relation = find("relation", HTMLSelectElement);
const environment = find("environment", HTMLInputElement);
const more = find("more", HTMLInputElement);
const revert = find("revert", HTMLButtonElement);
const notice = find("notice", HTMLSpanElement);
const tabs = find("actions", HTMLDivElement);
const [checking, working, exporting] = [new Lane(), new Lane(), new Lane()];

const bundled = await bundledFiles();
let served = await servedFiles();
/** @type {RuleFile[]} Variants started here. They live in the browser until they are downloaded. */
const drafts = JSON.parse(recall("drafts") ?? "[]");
let action = ACTIONS[0];
/** @type {Map<Action["input"], string>} */
const inputs = new Map();
/** @type {Set<Action["input"]>} The inputs that the user has typed in. */
const typed = new Set();

// The rule file

/** The open file's text without the edits made here. */
function original() {
  const files = [...served.files, ...drafts, ...bundled.files];
  return files.find(({ name }) => name === language.value)?.text ?? "";
}

/** @param {string} wanted */
function listLanguages(wanted) {
  /** @type {[string, RuleFile[]][]} */
  const groups = [
    ["Your files", served.files],
    ["In this browser", drafts],
    ["Bundled", bundled.files],
  ];
  language.replaceChildren();
  for (const [label, files] of groups.filter(([, files]) => files.length > 0)) {
    const group = make("optgroup", "", ...files.map(({ name }) => new Option(name)));
    group.label = label;
    language.append(group);
  }
  language.value = wanted;
  if (language.selectedIndex < 0) language.selectedIndex = 0;
}

/** Edits belong to the text they were made on, so that none is laid over another project's file. */
function savedEdits() {
  /** @type {{from: string, to: string} | null} */
  const edits = JSON.parse(recall(`edits ${language.value}`) ?? "null");
  return edits?.from === original() ? edits.to : null;
}

function saveEdits() {
  revert.hidden = editor.rules.value === original();
  const edits = JSON.stringify({ from: original(), to: editor.rules.value });
  remember(`edits ${language.value}`, revert.hidden ? null : edits);
}

/** @param {string} text */
function setRules(text) {
  editor.rules.value = text;
  editor.draw([]);
  revert.hidden = text === original();
  notice.textContent = served.unreadable.join("; ");
}

async function openLanguage() {
  setRules(savedEdits() ?? original());
  find("editor", HTMLDivElement).scrollTo(0, 0);
  remember("language", language.value);
  relation.replaceChildren();
  // What was typed stays, to be tried in one language after another. An example does not.
  const { program, goal } = editor.examplesIn(editor.rules.value);
  if (!typed.has("program")) inputs.set("program", program[0] ?? "");
  if (!typed.has("goal")) inputs.set("goal", goal[0] ?? "");
  const hasOnlyGoals = program.length === 0 && goal.length > 0 && !typed.has("program");
  choose(hasOnlyGoals && action.input === "program" ? actionNamed("derive") : action);
  await check();
}

async function check() {
  const order = { action: "check", format: "json", name: language.value };
  const report = await checking.run({ ...order, rules: editor.rules.value });
  if (!report) return;
  const unplaced = { severity: "error", help: null, file: null, line: null, column: null };
  /** @type {{diagnostics: Problem[], relations?: string[]}} */
  const { diagnostics, relations } = report.output
    ? JSON.parse(report.output)
    : { diagnostics: [{ ...unplaced, message: report.note }] };
  showProblems(diagnostics);
  if (report.status !== 0) return result.showStale();
  const chosen = relation.value;
  const options = (relations ?? []).map((name) => new Option(name, name, false, name === chosen));
  relation.replaceChildren(...options);
  showFields();
  await go(true);
}

/** @param {Problem[]} problems */
function showProblems(problems) {
  const isHere = (/** @type {Problem} */ { file }) =>
    file === language.value || file === `${language.value}.rules`;
  editor.draw(problems.filter(isHere));
  const item = (/** @type {Problem} */ problem) => {
    const place = `${isHere(problem) ? "line " : `${problem.file}:`}${problem.line}`;
    const button = make("button", problem.severity, problem.message);
    if (problem.line) button.prepend(make("b", "", place));
    if (problem.help) button.append(make("small", "", problem.help));
    if (isHere(problem)) button.onclick = () => editor.select(problem);
    return make("li", "", button);
  };
  find("problems", HTMLUListElement).replaceChildren(...problems.map(item));
  const counts = ["error", "warning"].flatMap((kind) => {
    const count = problems.filter(({ severity }) => severity === kind).length;
    return count ? [`${count} ${kind}${count > 1 ? "s" : ""}`] : [];
  });
  const health = find("health", HTMLDivElement);
  health.textContent = counts.join(", ") || "No problems";
  health.className = problems[0]?.severity ?? "";
}

function startVariant() {
  const parent = language.value;
  const isBundled = bundled.files.some(({ name }) => name === parent);
  const isServed = served.files.some(({ name }) => name === parent);
  const name = `variant${drafts.length + 1}`;
  const heading = `language ${name} extends ${isBundled ? parent : `"${parent}"`}`;
  // A draft is no file, so it cannot be extended: it is copied.
  const text = isBundled || isServed ? `${heading}\n\n` : editor.rules.value;
  drafts.push({ name: `${name}.rules`, text });
  remember("drafts", JSON.stringify(drafts));
  listLanguages(`${name}.rules`);
  setRules(text);
  editor.rules.focus();
  void check();
}

function saveRules() {
  const name = language.value.replace(/.*[/\\]/u, "").replace(/\.rules$/u, "");
  download(`${name}.rules`, editor.rules.value);
}

/** Follows the served files on disk. Edits made here are never thrown away unasked. */
async function watch() {
  const latest = await servedFiles().catch(() => served);
  if (latest.revision !== served.revision) {
    const [name, before] = [language.value, original()];
    const isEdited = editor.rules.value !== before;
    // A file is missing for a moment while some editors save it.
    const kept = served.files.filter((old) => !latest.files.some((file) => file.name === old.name));
    served = { ...latest, files: [...latest.files, ...kept] };
    listLanguages(name);
    if (!isEdited || editor.rules.value === original()) {
      setRules(original());
    } else if (original() !== before) {
      saveEdits();
      notice.textContent = `${name} changed on disk. Discard edits to load it.`;
    }
    void check();
  }
  setTimeout(watch, 700);
}

// The question

/** @param {string} id */
function actionNamed(id) {
  return ACTIONS.find((known) => known.id === id) ?? action;
}

/** @param {Action} chosen */
function choose(chosen) {
  action = chosen;
  for (const tab of tabs.querySelectorAll("button")) {
    tab.ariaSelected = String(tab.value === action.id);
    tab.tabIndex = tab.value === action.id ? 0 : -1;
  }
  find("hint", HTMLParagraphElement).textContent = action.hint;
  input.value = inputs.get(action.input) ?? "";
  input.rows = action.input === "derivation" ? 8 : 2;
  showFields();
  showExports([]);
  result.show("", null, false);
}

function showFields() {
  input.hidden = action.input === null;
  environment.placeholder = action.id === "equiv" ? "inferred types" : "{}";
  other.hidden = action.input !== "term";
  for (const field of ["relation", "environment", "more"]) {
    const isIdle = field === "relation" && relation.length < 2;
    find(`${field}-field`, HTMLLabelElement).hidden = isIdle || !action.fields.includes(field);
  }
  const found = { ...editor.examplesIn(editor.rules.value), derivation: [], term: [] };
  const fitting = (action.input ? found[action.input] : []).map(
    (text) => new Option(text.length > 90 ? `${text.slice(0, 90)}…` : text, text),
  );
  examples.replaceChildren(new Option("Examples…", ""), ...fitting);
  examples.hidden = fitting.length === 0;
}

/** @param {string[]} formats @param {import("./server.js").Order} [order] what is on show */
function showExports(formats, order) {
  const button = (/** @type {string} */ format) => {
    const [title, extension] = FORMATS[format] ?? [format, format];
    const made = make("button", "", title);
    made.title = `Download as ${title}`;
    made.onclick = async () => {
      const report = order && (await exporting.run({ ...order, format, colour: false }));
      if (report?.output) download(`${action.id}.${extension}`, report.output);
      else if (report) notice.textContent = report.note;
    };
    return made;
  };
  find("exports", HTMLSpanElement).replaceChildren(...formats.map(button));
}

/** @param {boolean} isUnasked whether it is only following a change */
async function go(isUnasked) {
  const asked = action;
  const isEmpty = [input, other].some((field) => !field.hidden && field.value.trim() === "");
  if (isUnasked && (isEmpty || asked.id === "test")) return result.showStale();
  const order = {
    action: asked.id,
    format: asked.formats[0] ?? "text",
    name: language.value,
    rules: editor.rules.value,
    input: input.value,
    other: other.value,
    relation: relation.value,
    environment: environment.value,
    answers: more.checked ? 10 : 1,
    width: result.columns(),
    colour: true,
  };
  result.showBusy();
  const report = await working.run(order);
  if (!report || asked !== action) return;
  const heading = [...asked.verdicts, "Cannot be read", "Don't know"][report.status] ?? "";
  result.show(heading, report, order.format === "html");
  showExports(report.output ? asked.formats : [], order);
}

// Wiring

/** @param {Action} chosen */
function switchTo(chosen) {
  choose(chosen);
  void go(true);
}

for (const known of ACTIONS) {
  const tab = make("button", "", known.title);
  tab.value = known.id;
  tab.role = "tab";
  tab.onclick = () => switchTo(known);
  tabs.append(tab);
}
tabs.onkeydown = (event) => {
  const at = ACTIONS.indexOf(action);
  const next = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  switchTo(ACTIONS.at(next % ACTIONS.length) ?? action);
  /** @type {HTMLElement | null} */ (tabs.querySelector('[aria-selected="true"]'))?.focus();
};

let pendingCheck = 0;
editor.rules.oninput = () => {
  editor.draw([]);
  saveEdits();
  clearTimeout(pendingCheck);
  pendingCheck = window.setTimeout(check, 250);
};
language.onchange = openLanguage;
input.oninput = () => {
  inputs.set(action.input, input.value);
  typed.add(action.input);
};
examples.onchange = () => {
  if (examples.value === "") return;
  inputs.set(action.input, (input.value = examples.value));
  typed.delete(action.input);
  void go(false);
};
relation.onchange = more.onchange = environment.onchange = () => go(true);
revert.onclick = () => {
  setRules(original());
  saveEdits();
  editor.rules.focus({ preventScroll: true });
  void check();
};
find("go", HTMLButtonElement).onclick = () => go(false);
find("variant", HTMLButtonElement).onclick = startVariant;
find("save", HTMLButtonElement).onclick = saveRules;
document.onkeydown = (event) => {
  if (!(event.ctrlKey || event.metaKey) || !["Enter", "s"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "s") saveRules();
  else void go(false);
};

const themeButton = find("theme", HTMLButtonElement);
/** @param {string} theme */
function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  themeButton.textContent = `Theme: ${theme}`;
  themeButton.onclick = () => setTheme({ auto: "light", light: "dark" }[theme] ?? "auto");
  remember("theme", theme);
}
setTheme(recall("theme") ?? "auto");

listLanguages(bundled.first ?? served.files[0]?.name ?? recall("language") ?? "l1");
void watch();
await openLanguage();
