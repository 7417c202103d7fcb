// One of the user's sheets: its first rows, with what each column is read as above it.

import { Table } from "../table.js";
import { Card, Choice, html, TextInput, useState } from "../ui.js";
import { counted, words } from "../wording.js";
import { without } from "./draft.js";

const TIMES = ["s", "min", "h", "day", "week"];
const LENGTHS = ["m", "km", "mi", "ft"];
const WEIGHTS = ["g", "kg", "t", "lb"];
const VOLUMES = ["l", "m³", "ft³"];
const UNITS = {
  s: TIMES,
  h: TIMES,
  day: TIMES,
  km: LENGTHS,
  distance: LENGTHS,
  kg: WEIGHTS,
  t: WEIGHTS,
  m3: VOLUMES,
  volume: VOLUMES,
  quantity: [...WEIGHTS, ...VOLUMES, "pieces", "pallets"],
  1: ["%"],
};

const fieldsIn = (column) => (column.fields.length ? column.fields : [column.field].filter(Boolean));

// A heading that is empty or repeated, or that a mapping would misread, goes by its number.
function referenceTo(sheet, column) {
  const isPlain =
    column.heading &&
    !/^#|\|/.test(column.heading) &&
    sheet.columns.filter(({ heading }) => heading === column.heading).length === 1;
  return isPlain ? column.heading : `#${sheet.columns.indexOf(column) + 1}`;
}

function mapped(map, table, changes) {
  const names = changes.map(([field]) => `${table}.${field}=`);
  return [
    ...map.filter((line) => !names.some((name) => line.startsWith(name))),
    ...changes.map(([, target], n) => names[n] + target),
  ];
}

// Two fields that one cell can hold, such as "52.1, 4.9" or "08:00-12:00".
function pairsAmong(names) {
  const ends = names.flatMap((name) => (/_start$/.test(name) ? [[name, name.replace(/start$/, "end")]] : []));
  return [["lat", "lon"], ...ends].filter((pair) => pair.every((name) => names.includes(name)));
}

function ColumnHead({ sheet, column, expected, fieldAt, draft, change }) {
  const [own, reference] = [fieldsIn(column), referenceTo(sheet, column)];
  const labels = new Map(expected.map(({ name, label }) => [name, label]));
  const plain = (name) => words(name);
  const suggested = column.candidates.filter((name) => labels.has(name));
  const options = [
    ["", "Not used"],
    ...suggested.map((name) => [name, `${plain(name)} (suggested)`]),
    ...expected.filter(({ name }) => !suggested.includes(name)).map(({ name }) => [name, plain(name)]),
    ...pairsAmong([...labels.keys()]).map((pair) => [
      pair.join(" "),
      `${plain(pair[0])} and ${plain(pair[1]).toLowerCase()}`,
    ]),
  ];
  if (!options.some(([value]) => value === own.join(" "))) options.push([own.join(" "), own.map(plain).join(", ")]);
  const choose = (chosen) => {
    const names = chosen.split(" ").filter(Boolean);
    const changes = [
      ...own.filter((name) => !names.includes(name)).map((name) => [name, "#none"]),
      ...names.map((name) => [name, reference]),
    ];
    change({ map: mapped(draft.map, sheet.name, changes) });
  };
  const field = own.length === 1 && fieldAt(`problem.${sheet.name}.${own[0]}`);
  const isMoment = field && ["moment", "deadline"].includes(field.role) && field.unit === "h";
  const units = isMoment ? ["clock", "h", "min"] : (field && UNITS[field.unit]) || [];
  const stated = /\|unit=(.*)$/.exec(
    draft.map.findLast((line) => line.startsWith(`${sheet.name}.${own[0]}=`)) ?? "",
  )?.[1];
  const usual = column.unit
    ? `in ${column.unit}`
    : isMoment
      ? "time of day"
      : column.read_as
        ? `in ${column.read_as}`
        : "in your unit";
  const chooseUnit = (unit) =>
    change({ map: mapped(draft.map, sheet.name, [[own[0], unit ? `${reference}|unit=${unit}` : reference]]) });
  const title = column.heading || `column ${column.letter}`;
  return html`<${Choice} name=${`Read ${title} as`} class=${own.length ? "matched" : suggested.length ? "doubtful" : "unused"}
      title=${field?.description} options=${options} value=${own.join(" ")} onChange=${choose} />
    ${
      units.length > 0 &&
      html`<${Choice} name=${`Unit of ${title}`} class="unit" value=${stated ?? ""} onChange=${chooseUnit}
      options=${[["", stated ? "as the file says" : usual], ...units.map((unit) => [unit, unit === "clock" ? "time of day" : `in ${unit}`])]} />`
    }
    ${column.doubt && html`<div class="doubt">${column.doubt}</div>`}`;
}

// A value for a column that the file lacks, or in place of the file's.
function SameValues({ sheet, expected, missing, draft, change }) {
  const [opened, setOpened] = useState([]);
  const keyOf = (name) => `${sheet.name}.${name}`;
  const shown = expected.filter(
    ({ name }) => keyOf(name) in draft.overrides || opened.includes(name) || missing.includes(name),
  );
  const set = (name, text) =>
    change({
      overrides: text.trim() ? { ...draft.overrides, [keyOf(name)]: text } : without(draft.overrides, keyOf(name)),
    });
  const others = expected.filter((field) => !shown.includes(field)).map(({ name, label }) => [name, label]);
  return html`<div class="row">
    ${shown.map(
      ({ name, label, description }) => html`<label key=${name} title=${description}>${label} for all rows
      <${TextInput} size="10" aria-invalid=${missing.includes(name)} value=${draft.overrides[keyOf(name)] ?? ""} onChange=${(text) => set(name, text)} />
    </label>`,
    )}
    <${Choice} name="Same value for all rows" options=${[[null, "Same value for all rows…"], ...others]} value=${null} onChange=${(name) => setOpened([...opened, name])} />
  </div>`;
}

export function Sheet({ sheet, preview, fieldAt, draft, change, onMoreRows }) {
  const { source } = sheet;
  const expected = preview.expected.find(({ name }) => name === sheet.name && name !== "settings")?.fields ?? [];
  const faults = [...preview.errors, ...preview.skipped].filter((fault) => fault.source === source && fault.row);
  const faultAt = (row, letter) =>
    faults.find((fault) => fault.row === row && (fault.column ?? letter) === letter)?.message;
  const edit = (place, text) => change({ edits: { ...draft.edits, [`${source}!${place}`]: text } });
  const columns = sheet.columns.map((column, n) => ({
    label: column.heading || column.letter,
    head: expected.length > 0 && html`<${ColumnHead} ...${{ sheet, column, expected, fieldAt, draft, change }} />`,
    text: ({ cells }) => cells[n],
    cell: ({
      row,
      cells,
    }) => html`<${TextInput} class="cell" aria-label=${`Cell ${column.letter}${row}`} aria-invalid=${Boolean(faultAt(row, column.letter))}
      title=${faultAt(row, column.letter)} value=${draft.edits[`${source}!${column.letter}${row}`] ?? cells[n]} onChange=${(text) => edit(column.letter + row, text)} />`,
  }));
  const number = { label: "Row", value: ({ row }) => row, text: ({ row }) => String(row), isNumber: true };
  const remove = {
    label: "",
    text: () => "",
    cell: ({ row }) =>
      html`<button type="button" class="link" aria-label=${`Leave out row ${row}`} onClick=${() => edit(row, "")}>✕</button>`,
  };
  const isBad = ({ row }) => faults.some((fault) => fault.row === row);
  const rows = [...sheet.rows.filter(isBad), ...sheet.rows.filter((row) => !isBad(row))];
  const tables = preview.expected.map(({ name }) => [
    name,
    words(name) + (sheet.candidates.includes(name) ? " (suggested)" : ""),
  ]);
  const chooseTable = (name) =>
    change({
      map: [
        ...draft.map.filter((line) => line.split(/=(.*)/s)[1] !== source || line.split("=")[0].includes(".")),
        `${name ?? "ignore"}=${source}`,
      ],
    });
  const missing = preview.missing.filter(({ table, field }) => table === sheet.name && field).map(({ field }) => field);
  const edits = Object.keys(draft.edits).filter((key) => key.startsWith(`${source}!`));
  return html`<${Card} wide title=${source}>
    <div class="row">
      <${Choice} label="This sheet holds" class=${sheet.name ? "matched" : "doubtful"} options=${[[null, "Nothing to use"], ...tables]} value=${sheet.name} onChange=${chooseTable} />
      <span class="soft">${counted(sheet.row_count, "rows")}${faults.length > 0 && "; those with a fault come first"}</span>
      ${sheet.rows.length < Math.min(sheet.row_count, 10000) && html`<button type="button" class="link" onClick=${onMoreRows}>Load more rows</button>`}
      ${edits.length > 0 && html`<button type="button" class="link" onClick=${() => change({ edits: edits.reduce(without, draft.edits) })}>Undo ${counted(edits.length, "corrections")}</button>`}
    </div>
    <${Table} name=${source} rows=${rows} columns=${[number, ...columns, remove]} most=${sheet.name ? 6 : 3} />
    ${expected.length > 0 && html`<${SameValues} ...${{ sheet, expected, missing, draft, change }} />`}
  <//>`;
}
