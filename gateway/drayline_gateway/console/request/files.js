// The place to drop files, and what can be said about how they are written.

import { Card, Choice, html, TextInput, useState } from "../ui.js";

const READING = {
  decimal: [
    "Decimal mark",
    [
      ["point", "point: 1,234.5"],
      ["comma", "comma: 1.234,5"],
    ],
  ],
  dates: [
    "Dates",
    [
      ["dmy", "day first"],
      ["mdy", "month first"],
    ],
  ],
  delimiter: [
    "Between fields",
    [
      ["comma", "comma"],
      ["semicolon", "semicolon"],
      ["tab", "tab"],
      ["bar", "bar"],
    ],
  ],
};

export function Files({ draft, change, children }) {
  const [isOver, setOver] = useState(false);

  function keep(files) {
    // Corrections name rows, which a changed file no longer has.
    const stays = (key) => files.some((file) => draft.files.includes(file) && key.startsWith(file.name));
    change({ files, edits: Object.fromEntries(Object.entries(draft.edits).filter(([key]) => stays(key))) });
  }

  async function add(list) {
    // A copy, since a browser refuses to read a file again once it has been saved over.
    const added = await Promise.all([...list].map(async (file) => new File([await file.arrayBuffer()], file.name)));
    keep([...draft.files.filter(({ name }) => !added.some((file) => file.name === name)), ...added]);
  }

  function drag(event) {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") add(event.dataTransfer.files);
  }

  async function pick(event) {
    const input = event.target;
    await add(input.files);
    input.value = "";
  }

  const read = (name) => (value) => change({ reading: { ...draft.reading, [name]: value } });
  return html`<${Card} title="Your files">
    <div class=${isOver ? "drop over" : "drop"} onDragOver=${drag} onDragLeave=${drag} onDrop=${drag}>
      <p>${draft.base ? "Drop a file to replace a table." : "Drop your workbook or CSV files here, as they are."}</p>
      <label class="button">Choose files<input class="unseen" type="file" multiple aria-label="Files" onChange=${pick} /></label>
      <div class="row">
        ${draft.files.map((file) => html`<button type="button" title="Remove this file" onClick=${() => keep(draft.files.filter((own) => own !== file))}>${file.name} ✕</button>`)}
      </div>
    </div>
    ${children}
    ${
      draft.files.length > 0 &&
      html`<details>
      <summary>How the files are written</summary>
      <div class="row">
        ${Object.entries(READING).map(([name, [label, options]]) => html`<${Choice} label=${label} options=${[["", "as the file shows"], ...options]} value=${draft.reading[name] ?? ""} onChange=${read(name)} />`)}
        <label>Encoding <${TextInput} size="8" placeholder="cp1250" value=${draft.reading.encoding ?? ""} onChange=${read("encoding")} /></label>
      </div>
    </details>`
    }
  <//>`;
}
