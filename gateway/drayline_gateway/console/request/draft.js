// A request in the making: files, corrections to them, typed tables and settings.
//
// A draft lasts as long as the tab. What would serve the next day's file is kept in the browser.

import { requestFiles } from "../api.js";

const DELIMITERS = { comma: ",", semicolon: ";", tab: "\t", bar: "|" };
const MOST_REMEMBERED = 50;

export const EMPTY = {
  files: [],
  // A JSON request to start from, and what the files of its job held besides.
  base: null,
  source: null,
  // The base as text, while that is not yet JSON.
  text: null,
  map: [],
  edits: {},
  skipsBadRows: false,
  // Tables of text by name, each with `columns` and `rows`.
  typed: {},
  // Text by setting, and by `table.column` for a value that all rows get.
  settings: {},
  overrides: {},
  reading: {},
};

export const drafts = new Map();

export const without = (object, key) => Object.fromEntries(Object.entries(object).filter(([own]) => own !== key));

export const isFilled = (row) => Object.values(row).some((text) => text.trim());

export const typedSource = (table) => `${table}.csv`;

function csvFile([table, { columns, rows }], delimiter = "semicolon") {
  const line = (cells) => cells.map((text) => `"${(text ?? "").replaceAll('"', '""')}"`).join(DELIMITERS[delimiter]);
  const lines = [columns, ...rows.map((row) => columns.map((name) => row[name]))].map(line);
  return rows.some(isFilled) && new File([`\ufeff${lines.join("\r\n")}`], typedSource(table));
}

// The fields of the upload form.
export function formOf(draft) {
  const entries = (object) => Object.entries(object).map(([name, text]) => `${name}=${text}`);
  const typed = Object.entries(draft.typed).map((entry) => csvFile(entry, draft.reading.delimiter || undefined));
  const base = draft.text ?? draft.base;
  return {
    files: [...(base ? requestFiles(base, draft.source) : []), ...draft.files, ...typed].filter(Boolean),
    map: draft.map,
    edit: entries(draft.edits),
    set: entries(draft.settings),
    override: entries(draft.overrides),
    skip_bad_rows: [String(draft.skipsBadRows)],
    ...Object.fromEntries(Object.entries(draft.reading).map(([name, value]) => [name, [value]])),
  };
}

// One for each sheet of the user's own, from its headings.
function signatures(operation, draft, preview) {
  const own = preview.tables.filter(({ source }) => !Object.keys(draft.typed).map(typedSource).includes(source));
  return own.map(({ columns }) => JSON.stringify([operation.name, ...columns.map(({ heading }) => heading).sort()]));
}

function remembered() {
  try {
    return JSON.parse(localStorage.getItem("imports")) ?? [];
  } catch {
    return [];
  }
}

function store(entries) {
  try {
    localStorage.setItem("imports", JSON.stringify(entries.slice(0, MOST_REMEMBERED)));
  } catch {
    // A full or forbidden store only means that nothing is remembered.
  }
}

const overlap = (entry, own) => entry.signatures.filter((signature) => own.includes(signature)).length;
const isSame = (entry, own) => overlap(entry, own) === own.length && entry.signatures.length === own.length;

export function remember(operation, draft, preview) {
  const own = signatures(operation, draft, preview);
  if (!own.length) return;
  const { map, typed, overrides, reading } = draft;
  const kept = { map, typed, overrides, reading, settings: without(draft.settings, "options.label") };
  const entry = { signatures: own, sources: preview.tables.map(({ source }) => source), kept };
  store([entry, ...remembered().filter((other) => !isSame(other, own))]);
}

export function forget(operation, draft, preview) {
  const own = signatures(operation, draft, preview);
  store(remembered().filter((entry) => !overlap(entry, own)));
}

// What was last chosen for files with these headings, or null.
export function recalled(operation, draft, preview) {
  const own = signatures(operation, draft, preview);
  const [entry] = remembered()
    .filter((other) => overlap(other, own))
    .sort((a, b) => overlap(b, own) - overlap(a, own));
  if (!entry) return null;
  // A choice of table names its sheet, and the new file has another name.
  const renamed = new Map(
    entry.signatures.map((signature, n) => [entry.sources[n], preview.tables[own.indexOf(signature)]?.source]),
  );
  const map = entry.kept.map.flatMap((line) => {
    const [name, source] = line.split(/=(.*)/s);
    if (name.includes(".") || !renamed.has(source)) return [line];
    return renamed.get(source) ? [`${name}=${renamed.get(source)}`] : [];
  });
  const brought = preview.tables.map(({ name }) => name);
  const typed = Object.fromEntries(Object.entries(entry.kept.typed).filter(([name]) => !brought.includes(name)));
  const isEmpty = !Object.values(entry.kept).some((part) => Object.keys(part).length);
  return isEmpty ? null : { ...entry.kept, map, typed, settings: { ...entry.kept.settings, ...draft.settings } };
}
