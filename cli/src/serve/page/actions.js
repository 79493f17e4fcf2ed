// @ts-check
// What can be asked of a language, and the formats that each answer comes in.

/**
 * @typedef {object} Action
 * @property {string} id
 * @property {string} title
 * @property {string} hint
 * @property {"program" | "goal" | "derivation" | "term" | null} input which text it reads
 * @property {[string, string]} verdicts for the exit statuses 0 and 1
 * @property {string[]} formats the one shown, then the others that can be exported
 * @property {string[]} fields
 */

const PICTURES = ["html", "svg", "latex", "json", "text"];
const PLAIN = ["text", "json"];

/** @type {[Action, ...Action[]]} */
export const ACTIONS = [
  {
    id: "trace",
    title: "Trace",
    hint: "A program or a configuration, to see each step and its derivation.",
    input: "program",
    verdicts: ["Ends in a value", "Stuck"],
    formats: PICTURES,
    fields: ["relation"],
  },
  {
    id: "run",
    title: "Run",
    hint: "A program or a configuration, to run to its end.",
    input: "program",
    verdicts: ["Ends in a value", "Stuck"],
    formats: PLAIN,
    fields: ["relation"],
  },
  {
    id: "explore",
    title: "Graph",
    hint: "A program or a configuration, to see every state it can reach.",
    input: "program",
    verdicts: ["Every state is explored", ""],
    formats: ["html", "svg", "dot", "json", "text"],
    fields: ["relation"],
  },
  {
    id: "type",
    title: "Type",
    hint: "A program, to derive its type.",
    input: "program",
    verdicts: ["Derived", "No derivation"],
    formats: PICTURES,
    fields: ["environment"],
  },
  {
    id: "derive",
    title: "Derive",
    hint: "A goal of any judgment. Write ?name for an unknown, in any position.",
    input: "goal",
    verdicts: ["Derived", "No derivation"],
    formats: PICTURES,
    fields: ["more"],
  },
  {
    id: "replay",
    title: "Search",
    hint: "A goal, to watch the search for its derivation, rule by rule.",
    input: "goal",
    verdicts: ["Derived", "No derivation"],
    formats: ["html"],
    fields: [],
  },
  {
    id: "verify",
    title: "Verify",
    hint: "A derivation: a judgment and its rule on each line, premises indented below.",
    input: "derivation",
    verdicts: ["Every step is right", "A step is wrong"],
    formats: PLAIN,
    fields: [],
  },
  {
    id: "equiv",
    title: "Compare",
    hint: "Two terms, to prove equal by the language's laws or to tell apart.",
    input: "term",
    verdicts: ["Equal", "Different"],
    formats: PICTURES,
    fields: ["environment"],
  },
  {
    id: "test",
    title: "Test",
    hint: "Checks the examples, and hunts for counterexamples to the properties and laws.",
    input: null,
    verdicts: ["Passed", "Failed"],
    formats: PLAIN,
    fields: [],
  },
  {
    id: "typeset",
    title: "Typeset",
    hint: "The grammar and rules, as a paper would set them.",
    input: null,
    verdicts: ["The definition", ""],
    formats: ["html", "latex"],
    fields: [],
  },
];

/** @type {Record<string, [string, string]>} Each format's name and extension. */
export const FORMATS = {
  html: ["HTML", "html"],
  svg: ["SVG", "svg"],
  latex: ["LaTeX", "tex"],
  dot: ["DOT", "dot"],
  json: ["JSON", "json"],
  text: ["Text", "txt"],
};
