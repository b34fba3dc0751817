import js from "@eslint/js";
import globals from "globals";

// The checked scripts are those that tsconfig.json includes: all but the ones that it excludes.
import typed from "./tsconfig.json" with { type: "json" };

export default [
  { ignores: [".venv/", ...typed.exclude] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": ["error", { destructuring: "all" }], "no-eval": "error", "no-new-func": "error", "no-implied-eval": "error" } },
  // The engine has no globals, so it can neither touch the document nor send a request.
  { files: ["assets/scripts/**", "assets/algebra/**", "tests/**", "benchmarks/**"], languageOptions: { globals: globals.browser } },
  { files: ["assets/workers/**"], languageOptions: { globals: globals.worker } },
];
