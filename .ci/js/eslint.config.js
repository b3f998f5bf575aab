import js from "@eslint/js";
import globals from "globals";

const AS_TEXT = "Names come from users: build nodes with h() from ui/dom.js.";

export default [
  { ignores: ["target/", ".venv/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, Plotly: "readonly" } },
    rules: {
      eqeqeq: "error",
      "max-lines": ["error", 300],
      "no-console": "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: AS_TEXT })),
      ],
      "no-restricted-syntax": [
        "error",
        {
          selector: "ImportExpression, ImportDeclaration[specifiers.length=0]",
          message: 'The self-contained report can only resolve imports from "./name.js" or "../folder/name.js".',
        },
      ],
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
];
