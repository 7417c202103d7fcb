// All tables of a plan, one at a time, with the columns that the user's files had besides.

import { isRecord, isWithin, KEY, numberOf, partsOf, rowsAt, valueAt } from "../rows.js";
import { Table } from "../table.js";
import { Card, html, useEffect, useMemo, useState } from "../ui.js";
import { prose, singular, words } from "../wording.js";

// Nested figures get columns of their own; an estimate stays one cell.
function namesIn(row, prefix = "") {
  return Object.entries(row).flatMap(([key, value]) => {
    if (isRecord(value) && !("mean" in value)) return namesIn(value, `${prefix}${key}.`);
    return value == null || value.length === 0 || (Array.isArray(value) && isRecord(value[0]) && !("id" in value[0]))
      ? []
      : [prefix + key];
  });
}

// The field of a column, which may be that of an outer row or of a joined table.
export function fieldIn(fieldAt, path, name, joins = []) {
  const outer = path.slice(0, path.lastIndexOf(`.${name.split(".")[0]}.`));
  const joined = joins.flatMap(({ places }) => places).map((place) => fieldAt(`${place}.${name}`));
  return fieldAt(`${path}.${name}`) ?? fieldAt(`${outer}.${name}`) ?? joined.find(Boolean);
}

// What is for programs: an encoded line, a time's twin, and a price that is not money.
export const isHidden = (name, scope) => /^geometry$|_at$/.test(name) || (name === "penalty" && scope.hasPenalty);

function spareColumns(rows, names, source) {
  return (source?.spare_columns ?? []).flatMap(({ headings, ids, rows: cells }) => {
    const byId = new Map(ids.map((id, n) => [id, cells[n]]));
    const name = names
      .slice(0, 4)
      .find((own) => !own.includes(".") && rows.slice(0, 50).every((row) => byId.has(row[own])));
    return name ? headings.map((label, n) => ({ label, text: (row) => byId.get(row[name])?.[n] ?? "" })) : [];
  });
}

function columnsOf(path, rows, scope) {
  // Among many rows, a column of nothing but zeros says nothing.
  const filled = new Set(
    rows.flatMap((row) => namesIn(row).filter((name) => rows.length < 3 || valueAt(row, name) !== 0)),
  );
  const all = [...new Set([...Object.keys(rows[0]), ...filled])].filter(
    (name) => filled.has(name) && !isHidden(name, scope),
  );
  const steps = path.split(".").slice(1, -1);
  const isOuter = (name) => steps.some((step) => name.startsWith(`${step}.`) && !scope.fieldAt(`${path}.${name}`));
  // Of an outer row, what names it is enough.
  const outer = all.filter(isOuter);
  const ids = outer.filter((name) => name.endsWith(".id"));
  const own = all.filter((name) => !isOuter(name)).sort((a, b) => Number(b === "id") - Number(a === "id"));
  const column = (name) => {
    const field = fieldIn(scope.fieldAt, path, name);
    const sample = valueAt(
      rows.find((row) => valueAt(row, name) != null),
      name,
    );
    const label =
      /\.(row|id)$/.test(name) && isOuter(name)
        ? singular(name.split(".").at(-2))
        : scope.reader.label(isOuter(name) ? name.split(".").pop() : name, field);
    const value = (row) => valueAt(row, name);
    return {
      label,
      hint: field?.description,
      value,
      text: (row) => scope.reader.text(value(row), name, field),
      isNumber: typeof (sample.mean ?? sample) === "number",
    };
  };
  const isSequence = /\.(stops|routes|batches)$/.test(path) && !own.includes("zone");
  const number = {
    label: singular(path.split(".").pop()),
    isNumber: true,
    value: numberOf,
    text: (row) => String(numberOf(row)),
  };
  const spare = spareColumns(rows, own, scope.source);
  return [
    ...(ids.length ? ids : outer.slice(0, 2)).map(column),
    ...(isSequence ? [number] : []),
    ...own.slice(0, 1).map(column),
    ...spare.slice(0, 2),
    ...own.slice(1).map(column),
    ...spare.slice(2),
  ];
}

export function PlanTables({ plan, scope, selection, onSelect }) {
  const paths = useMemo(() => {
    const { tables, values } = partsOf(plan);
    const lists = [...values].filter(([, value]) => Array.isArray(value) && value.length > 12).map(([path]) => path);
    return [...tables, ...lists].map((path) => `plan.${path}`);
  }, [plan]);
  const [chosen, choose] = useState(null);
  useEffect(() => {
    const own = selection?.replace(/\/\d+/g, "").replaceAll("/", ".");
    if (paths.includes(own) && !(chosen ?? "").startsWith(`${own}.`)) choose(own);
  }, [selection]);
  const path = paths.includes(chosen) ? chosen : paths[0];
  const [rows, columns] = useMemo(() => {
    const found = path ? rowsAt({ plan }, path) : [];
    return [found, found.length ? columnsOf(path, found, scope) : []];
  }, [plan, path, scope]);
  if (!path) return null;
  const isSelected = (row) => selection && (isWithin(row[KEY], selection) || isWithin(selection, row[KEY]));
  const tab = (own) =>
    html`<button type="button" aria-pressed=${own === path} onClick=${() => choose(own)}>${words(own.slice(5))}</button>`;
  return html`<${Card} wide title="Tables">
    <div class="row">${paths.map(tab)}</div>
    <p class="soft">${prose(scope.fieldAt(path)?.description ?? "")}</p>
    <${Table} key=${path} name=${words(path.slice(5))} rows=${rows} columns=${columns} shown=${selection && rows.find(isSelected)}
      rowClass=${(row) => (isSelected(row) ? "selected" : null)} onPick=${(row) => onSelect(row[KEY])} />
  <//>`;
}
