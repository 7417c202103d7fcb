// Tables to edit in place: one that is typed in, and one of an earlier job's request.

import { valueAt } from "../rows.js";
import { partsIn } from "../schemas.js";
import { Table } from "../table.js";
import { Card, Choice, html, TextInput, useMemo, useState } from "../ui.js";
import { counted, words } from "../wording.js";
import { hintOf, parsed, textOf } from "./cells.js";
import { typedSource } from "./draft.js";

export const columnsOf = (table) => partsIn(table).filter(([, field]) => !field.isTable);

function letterOf(index) {
  return (index < 26 ? "" : letterOf(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

// A copy with one path set. Undefined takes the value out.
export function withValue(node, path, value) {
  const [step, ...rest] = path.split(".");
  const copy = { ...node, [step]: rest.length ? withValue(node?.[step], rest.join("."), value) : value };
  if (copy[step] === undefined) delete copy[step];
  return copy;
}

function Grid({ name, table, reader, names, count, textAt, faultAt, on, children }) {
  const [added, setAdded] = useState(null);
  const fields = new Map(columnsOf(table));
  const rows = useMemo(() => Array.from({ length: count }, (_, n) => n), [count]);
  const column = (key) => {
    const field = fields.get(key);
    const label = reader.label(key, field, true);
    const cell = (n) => {
      const common = {
        "aria-invalid": Boolean(faultAt(n, key)),
        title: faultAt(n, key),
        value: textAt(n, key),
        onChange: (text) => on.cell(n, key, text),
      };
      const listed = field.depth ? null : field.type === "boolean" ? ["yes", "no"] : field.choices;
      if (!listed)
        return html`<${TextInput} class="cell" aria-label=${`${label}, row ${n + 1}`} placeholder=${hintOf(field, reader)} ...${common} />`;
      const options = [["", ""], ...listed.map((value) => [value, words(value)])];
      return html`<${Choice} class="cell" name=${`${label}, row ${n + 1}`} options=${options} ...${common} />`;
    };
    return { label, hint: field.description, text: (n) => textAt(n, key), cell };
  };
  const remove = (n) =>
    html`<button type="button" class="link" aria-label=${`Remove row ${n + 1}`} onClick=${() => on.remove(n)}>✕</button>`;
  const spare = [...fields]
    .filter(([key]) => !names.includes(key))
    .map(([key, field]) => [key, reader.label(key, field, true)]);
  const faulty = rows.find((n) => names.some((key) => faultAt(n, key)));
  const addRow = () => {
    on.row();
    setAdded(count);
  };
  return html`<${Table} name=${words(name)} rows=${rows} most=${8} shown=${faulty ?? added}
      columns=${[...names.map(column), { label: "", text: () => "", cell: remove }]} />
    <div class="row">
      <button type="button" onClick=${addRow}>Add a row</button>
      ${spare.length > 0 && html`<${Choice} name="Add a column" options=${[[null, "Add a column…"], ...spare]} value=${null} onChange=${on.column} />`}
      ${children}
    </div>`;
}

// Its text goes to the server as a file, so units and times may be written as in a spreadsheet.
export function TypedTable({ name, table, reader, typed, errors, onChange, onDrop }) {
  const { columns, rows } = typed;
  const own = errors.filter(({ source }) => source === typedSource(name));
  const faultAt = (n, key) =>
    own.find(({ row, column }) => row === n + 2 && column === letterOf(columns.indexOf(key)))?.message;
  const on = {
    cell: (n, key, text) => onChange({ columns, rows: rows.with(n, { ...rows[n], [key]: text }) }),
    remove: (n) => onChange({ columns, rows: rows.toSpliced(n, 1) }),
    row: () => onChange({ columns, rows: [...rows, {}] }),
    column: (key) => onChange({ columns: [...columns, key], rows }),
  };
  return html`<${Card} wide title=${words(name)}>
    <p class="soft">${table.description} Type them here, or drop a file. A cell may have a unit, such as 15 min.</p>
    <${Grid} ...${{ name, table, reader, faultAt, on }} names=${columns} count=${rows.length} textAt=${(n, key) => rows[n][key] ?? ""}>
      ${onDrop && html`<button type="button" class="link" onClick=${onDrop}>Leave this table out</button>`}
    <//>
  <//>`;
}

// Sets a whole column to a value, or changes it by a percentage.
function ColumnChange({ names, fields, reader, onChange }) {
  const [[key, text], setState] = useState([null, ""]);
  const options = [
    [null, "Change a whole column…"],
    ...names.map((name) => [name, reader.label(name, fields.get(name), true)]),
  ];
  const apply = (event) => {
    event.preventDefault();
    const [, change] = /^\s*([+-]\d+(?:\.\d+)?)\s*%\s*$/.exec(text) ?? [];
    const scaled = (old) =>
      typeof old === "number" ? Number((old * (1 + Number(change) / 100)).toPrecision(12)) : old;
    const field = fields.get(key);
    const whole = (value) => (field.type === "integer" && typeof value === "number" ? Math.round(value) : value);
    onChange(key, (old) => (change ? whole(scaled(old ?? field.default ?? undefined)) : parsed(text, field, reader)));
    setState([null, ""]);
  };
  return html`<form class="row" onSubmit=${apply}>
    <${Choice} name="Change a whole column" options=${options} value=${key} onChange=${(chosen) => setState([chosen, text])} />
    ${
      key &&
      html`<input aria-label="New value or change" placeholder="A value, or +10%" value=${text} onInput=${(event) => setState([key, event.target.value])} />
      <button>Apply to all rows</button>`
    }
  </form>`;
}

export function RequestTable({ name, table, reader, rows, errors, onChange }) {
  const [extra, setExtra] = useState([]);
  const fields = new Map(columnsOf(table));
  const filled = useMemo(
    () => [...fields.keys()].filter((key) => rows.some((row) => valueAt(row, key) != null)),
    [rows],
  );
  const own = new Map(errors.map(({ path, message }) => [path, message]));
  const faultAt = (n, key) => own.get(`problem.${name}[${n}].${key}`);
  const isAtFault = (key) =>
    errors.some(({ path }) => path.startsWith(`problem.${name}[`) && path.endsWith(`].${key}`));
  const names = [...fields.keys()].filter(
    (key) => filled.includes(key) || extra.includes(key) || fields.get(key).isRequired || isAtFault(key),
  );
  const change = (changed) => {
    setExtra(names);
    onChange(changed);
  };
  const on = {
    cell: (n, key, text) => change(rows.with(n, withValue(rows[n], key, parsed(text, fields.get(key), reader)))),
    remove: (n) => change(rows.toSpliced(n, 1)),
    row: () => change([...rows, {}]),
    column: (key) => setExtra([...names, key]),
  };
  const changeColumn = (key, changed) => change(rows.map((row) => withValue(row, key, changed(valueAt(row, key)))));
  const textAt = (n, key) => textOf(valueAt(rows[n], key), fields.get(key), reader);
  return html`<${Card} wide title=${words(name)}>
    <p class="soft">${table.description} ${counted(rows.length, "rows")}.</p>
    <${Grid} ...${{ name, table, reader, names, textAt, faultAt, on }} count=${rows.length}>
      <${ColumnChange} ...${{ names, fields, reader }} onChange=${changeColumn} />
    <//>
  <//>`;
}
