// The cells that differ between two problems, or between two plans.

import { isRecord, numberOf, rowsAt, valueAt } from "../rows.js";
import { partsIn } from "../schemas.js";
import { Table, textColumns } from "../table.js";
import { Card, html } from "../ui.js";
import { singular, words } from "../wording.js";

// Rounded, so that the last digit of a float is no change.
const keyOf = (value) =>
  JSON.stringify(value ?? null, (_, part) => (typeof part === "number" ? Number(part.toPrecision(9)) : part));

// The fewest text columns that tell the rows of each side apart. Without any, rows go by number.
function identity(field, sides) {
  const texts = partsIn(field)
    .filter(([, column]) => column.type === "string" && !column.depth)
    .map(([name]) => name);
  const wholes = partsIn(field)
    .filter(([, column]) => column.type === "integer" && !column.depth)
    .map(([name]) => name);
  const all = [...texts, ...wholes];
  const tries = [...texts.slice(0, 1).map((name) => [name]), ...all.map((_, n) => all.slice(0, n + 1))];
  const isUnique = (names) =>
    sides.every((rows) => new Set(rows.map((row) => keyOf(names.map((name) => row[name])))).size === rows.length);
  return tries.find(isUnique) ?? [];
}

// Rows within rows, such as stops, are compared by where they are.
function innerRows(node, path, name, inner) {
  return rowsAt(node, path).flatMap((outer) => {
    const where = [
      numberOf(outer),
      ...Object.values(outer)
        .filter((value) => typeof value === "string")
        .slice(0, 1),
    ].join(": ");
    return rowsAt(outer, name).map((row) => ({
      ...row,
      [singular(path).toLowerCase()]: where,
      ...(inner.isTable && { place: numberOf(row) }),
    }));
  });
}

function tableChanges(title, field, sides, reader) {
  const names = field.isTable ? identity(field, sides) : ["id"];
  const [a, b] = sides.map(
    (rows) =>
      new Map(
        rows.map((row, n) => [
          names.length
            ? names
                .map((name) => row[name])
                .filter((part) => part != null)
                .join(", ")
            : `row ${n + 1}`,
          row,
        ]),
      ),
  );
  const summary = (row) =>
    Object.entries(row)
      .filter(([name, value]) => !names.includes(name) && value != null && !isRecord(value?.[0]))
      .map(([name, value]) => `${reader.name(name)} ${reader.text(value, name, field.fields[name])}`)
      .join(", ") || "yes";
  return [...new Set([...a.keys(), ...b.keys()])].flatMap((key) => {
    const [x, y] = [a.get(key), b.get(key)];
    if (!x || !y) return [[title, key, "", x ? summary(x) : "–", y ? summary(y) : "–"]];
    return [...new Set([...Object.keys(x), ...Object.keys(y)])].flatMap((name) => {
      const column = field.fields[name];
      const values = [x, y].map((row) => row[name] ?? column?.default);
      if (column?.isTable || keyOf(values[0]) === keyOf(values[1])) return [];
      return [
        [title, key, reader.label(name, column), ...values.map((value) => reader.text(value, name, column) || "–")],
      ];
    });
  });
}

function matrixChanges(title, [a = [], b = []], reader) {
  if (a.length !== b.length || a[0]?.length !== b[0]?.length)
    return [[title, "", "Size", ...[a, b].map((rows) => `${rows.length} × ${rows[0]?.length ?? 0}`)]];
  return a.flatMap((line, i) =>
    line.flatMap((value, j) =>
      value === b[i][j]
        ? []
        : [[title, `row ${i + 1}`, `column ${j + 1}`, reader.text(value) || "–", reader.text(b[i][j]) || "–"]],
    ),
  );
}

function changes(field, nodes, reader) {
  return partsIn(field).flatMap(([path, part]) => {
    const values = nodes.map((node) => (node && valueAt(node, path)) ?? part.default ?? undefined);
    if (part.isDerived || keyOf(values[0]) === keyOf(values[1])) return [];
    if (part.depth === 2) return matrixChanges(words(path), values, reader);
    if (!part.depth || (!part.isTable && part.type !== "string"))
      return [
        ["Settings", "", reader.label(path, part), ...values.map((value) => reader.text(value, path, part) || "–")],
      ];
    const [name, inner] =
      Object.entries(part.fields).find(([, own]) => own.depth === 1 && !own.isDerived && own.isRequired) ?? [];
    if (inner && !part.key)
      return tableChanges(
        words(name),
        inner,
        nodes.map((node) => innerRows(node, path, name, inner)),
        reader,
      );
    return tableChanges(
      words(path),
      part,
      nodes.map((node) => rowsAt(node, path)),
      reader,
    );
  });
}

export function Differences({ title, field, a, b, reader }) {
  const rows = changes(field, [a, b], reader);
  return html`<${Card} wide title=${title}>
    ${rows.length ? html`<${Table} rows=${rows} columns=${textColumns(["Table", "Row", "Column", "A", "B"])} most=${12} />` : html`<p>Nothing.</p>`}
  <//>`;
}
