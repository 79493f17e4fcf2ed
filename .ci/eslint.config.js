// @ts-check
// Paths are from the root of the project, where `.ci/pictures` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
  { files: [".ci/**"], languageOptions: { globals: globals.node } },
];
