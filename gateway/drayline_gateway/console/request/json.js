// The request as JSON text, with one row of a table on each line.

import { Card, html, useMemo, useState } from "../ui.js";

// A text area turns sluggish beyond this.
const MOST_EDITED = 2_000_000;

function laidOut(value, indent = "", isRow = false) {
  const isList = Array.isArray(value);
  if (value == null || typeof value !== "object" || isRow || (isList && typeof value[0] !== "object"))
    return JSON.stringify(value);
  const lines = Object.entries(value).map(
    ([key, part]) => `${indent}  ${isList ? "" : `${JSON.stringify(key)}: `}${laidOut(part, `${indent}  `, isList)}`,
  );
  return `${isList ? "[" : "{"}\n${lines.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}

// `onChange` gets the text, and the request if the text is one.
export function JsonEditor({ request, text, onChange }) {
  const [[isOpen, typed], setState] = useState([false, null]);
  const shown = useMemo(() => (isOpen ? (text ?? (request ? laidOut(request) : "")) : ""), [isOpen, text, request]);
  const commit = ({ target }) => {
    setState([true, null]);
    try {
      const found = JSON.parse(target.value);
      onChange(target.value, typeof found?.problem === "object" && found.problem ? found : null);
    } catch {
      onChange(target.value, null);
    }
  };
  return html`<${Card} wide>
    <details onToggle=${({ target }) => setState([target.open, null])}>
      <summary>The request as JSON</summary>
      ${
        shown.length > MOST_EDITED
          ? html`<p>It is too large to edit as text.</p>`
          : html`<p class="soft">What you write here replaces the files and tables above.</p>
          <textarea rows="20" spellcheck=${false} aria-label="The request as JSON" value=${typed ?? shown}
            onInput=${({ target }) => setState([true, target.value])} onChange=${commit} />`
      }
    </details>
  <//>`;
}
