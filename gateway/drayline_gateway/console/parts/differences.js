// What differs between two problems, or between two plans.

import { card, el } from "../dom.js";
import { partsOf, rowsAt } from "../rows.js";
import { figure, words } from "../words.js";
import { table } from "./table.js";

// Rounded, so that the last digit of a float is no change.
const keyOf = (value) => JSON.stringify(value, (_, part) => (typeof part === "number" ? +part.toPrecision(9) : part ?? undefined));

function without(rows, others) {
  const left = new Map();
  for (const key of others.map(keyOf)) left.set(key, (left.get(key) ?? 0) + 1);
  return rows.filter((row) => left.set(keyOf(row), (left.get(keyOf(row)) ?? 0) - 1).get(keyOf(row)) < 0);
}

function matrices(node, prefix = "") {
  return Object.entries(node ?? {}).flatMap(([key, value]) => {
    if (Array.isArray(value)) return Array.isArray(value[0]) ? [[prefix + key, value]] : [];
    return typeof value === "object" ? matrices(value, `${prefix}${key}.`) : [];
  });
}

export function differences(title, a, b) {
  const [one, other] = [partsOf(a), partsOf(b)];
  const changed = [];
  for (const path of new Set([...one.values.keys(), ...other.values.keys()])) {
    const [x, y] = [one.values.get(path), other.values.get(path)];
    if (keyOf(x) === keyOf(y)) continue;
    const [onlyX, onlyY] = Array.isArray(x ?? y) ? [without(x ?? [], y ?? []), without(y ?? [], x ?? [])] : [x, y];
    if (onlyX?.length === 0 && onlyY.length === 0) continue;
    changed.push({ what: words(path), only_in_A: figure(onlyX, path) || "–", only_in_B: figure(onlyY, path) || "–" });
  }
  const [grids, otherGrids] = [new Map(matrices(a)), new Map(matrices(b))];
  const regridded = [...new Set([...grids.keys(), ...otherGrids.keys()])].filter((path) => keyOf(grids.get(path)) !== keyOf(otherGrids.get(path)));
  const paths = [...new Set([...one.tables, ...other.tables])];
  const outermost = paths.filter((path) => !paths.some((outer) => path.startsWith(`${outer}.`)));
  const tables = outermost.flatMap((path) => {
    const [x, y] = [rowsAt(a, path), rowsAt(b, path)];
    const [gone, added] = [without(x, y), without(y, x)];
    const rows = [...gone.map((row) => ({ only_in: "A", ...row })), ...added.map((row) => ({ only_in: "B", ...row }))];
    if (!rows.length) return [];
    // So that a row's two versions stand together.
    const first = ["id", "customer", "item", "job", "vehicle", "order"].find((name) => name in rows[0]);
    if (first) rows.sort((p, q) => String(p[first]).localeCompare(String(q[first]), undefined, { numeric: true }));
    const same = `${words(path)}: ${figure(x.length - gone.length)} rows are the same, ${figure(gone.length)} are only in A and ${figure(added.length)} only in B`;
    return [el("details", { open: outermost.length < 3 }, el("summary", {}, same), table(rows, { most: 10 }))];
  });
  const parts = [changed.length > 0 && table(changed), ...regridded.map((path) => el("p", {}, `${words(path)}: the matrices differ.`)), ...tables].filter(Boolean);
  return card(title, parts.length ? parts : el("p", {}, "Nothing."));
}
