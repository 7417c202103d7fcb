// Tables within a problem or a plan, by the paths that views use.

export function valueAt(row, name) {
  if (name == null) return undefined;
  return name in row ? row[name] : name.split(".").reduce((node, step) => node?.[step], row);
}

export const isRecord = (value) => value != null && typeof value === "object" && !Array.isArray(value);

// Where a row stands, as "plan/routes/2/stops/5". Pictures and tables select by it.
export const KEY = Symbol("key");

// Whether one key is the other, or lies within it.
export const isWithin = (inner, outer) => `${inner}/`.startsWith(`${outer}/`);

// Rows within rows also get their outer row's single values, as "routes.vehicle".
export function rowsAt(node, path, prefix = "") {
  const [step, ...rest] = path.split(".");
  const found = node?.[step];
  if (found == null) return [];
  if (!rest.length) {
    return [found]
      .flat()
      .map((part, n) => ({ ...(isRecord(part) ? part : { id: part }), [KEY]: `${prefix}${step}/${n}` }));
  }
  if (!Array.isArray(found)) return rowsAt(found, rest.join("."), `${prefix}${step}/`);
  return found.flatMap((outer, index) => {
    const inherited = { [`${step}.row`]: index + 1 };
    for (const [key, value] of Object.entries(outer)) {
      if (typeof value !== "object") inherited[`${step}.${key}`] = value;
    }
    return rowsAt(outer, rest.join("."), `${prefix}${step}/${index}/`).map((row) => ({ ...inherited, ...row }));
  });
}

// A view's rows, numbered, and with the columns of the rows that its `joins` name.
export function rowsOf(view, sources) {
  let rows = rowsAt(sources, view.rows).map((row, index) => ({ row: index + 1, ...row }));
  for (const { column, places } of view.joins ?? []) {
    const others = places.flatMap((path) => rowsAt(sources, path));
    const keyOf = (row, name) =>
      JSON.stringify([row[name], name === "id" && column === "id" ? (row.item ?? null) : null]);
    const known = new Map(others.map((row) => [keyOf(row, "id"), row]));
    rows = rows.map((row) => ({ ...known.get(keyOf(row, column)), ...row }));
  }
  return rows;
}

// The last number of a key, counted from 1: a stop's place on its route.
export const numberOf = (row) => Number(row[KEY].split("/").pop()) + 1;

export function groupBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    groups.get(key)?.push(row) ?? groups.set(key, [row]);
  }
  return groups;
}

export function distinct(rows, name) {
  const values = [...new Set(rows.map((row) => valueAt(row, name)))].filter((value) => value != null);
  return values.every((value) => typeof value === "number") ? values.sort((a, b) => a - b) : values;
}

// The rows that hold for one value. "period" also reads first_period and last_period.
export function selected(rows, name, value) {
  if (name == null || value == null) return rows;
  return rows.filter((row) => {
    if (`first_${name}` in row) return (row[`first_${name}`] ?? 1) <= value && value <= (row[`last_${name}`] ?? value);
    return (valueAt(row, name) ?? value) === value;
  });
}

// The paths of all tables, and all single values by path.
export function partsOf(node, prefix = "", parts = { tables: [], values: new Map() }) {
  for (const [key, value] of Object.entries(node ?? {})) {
    if (Array.isArray(value) && Array.isArray(value[0])) continue;
    if (Array.isArray(value) && isRecord(value[0])) addTable(prefix + key, value, parts);
    else if (isRecord(value) && !("mean" in value)) partsOf(value, `${prefix}${key}.`, parts);
    else if (value != null && value.length !== 0) parts.values.set(prefix + key, value);
  }
  return parts;
}

function addTable(path, rows, parts) {
  parts.tables.push(path);
  for (const key of Object.keys(rows[0])) {
    const inner = rows.find((row) => Array.isArray(row[key]) && isRecord(row[key][0]));
    if (inner) addTable(`${path}.${key}`, inner[key], parts);
  }
}

// Math.min(...values) overflows the stack on a large table.
export function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}
