// Where the rows of a map's layer stand.

import { rowsAt } from "../rows.js";

function keysIn(row, columns) {
  if (columns.length === 1 && columns[0] in row) return [row[columns[0]] ?? []].flat();
  const inner = rowsAt(row, columns[0].replace(/\.?[^.]*$/, ""));
  return inner.flatMap((part) => columns.flatMap((column) => part[column.split(".").pop()] ?? []));
}

// A function from a row and its waypoints to positions, or to none if one is unknown.
export function locator(sources, onGlobe) {
  const position = (row) => {
    const at = onGlobe ? [row?.lat, row?.lon] : [row?.y, row?.x];
    return at.some((part) => part == null) ? null : at;
  };
  const tables = new Map();
  const tableAt = (path) =>
    tables.get(path) ?? tables.set(path, new Map(rowsAt(sources, path).map((row) => [row.id, row]))).get(path);
  const visit = (row, { column, places }) => {
    if (column == null) return [position(tableAt(places[0]).values().next().value)];
    // A flow says so if it ends at a site that shares its id with a customer.
    const ordered = row.to_customer === false ? places.toReversed() : places;
    return keysIn(row, column.split(",")).map((key) =>
      ordered.map((path) => position(tableAt(path).get(key))).find(Boolean),
    );
  };
  return (row, through) => {
    const found = through.length ? through.flatMap((stop) => visit(row, stop)) : [position(row)];
    return found.every(Boolean) ? found : [];
  };
}

// An encoded polyline with five decimals.
export function decoded(text) {
  const [points, sums] = [[], [0, 0]];
  let [axis, value, scale] = [0, 0, 1];
  for (const letter of text) {
    const bits = letter.charCodeAt(0) - 63;
    [value, scale] = [value + (bits % 32) * scale, scale * 32];
    if (bits >= 32) continue;
    sums[axis] += value % 2 ? -(value + 1) / 2 : value / 2;
    if (axis) points.push([sums[0] / 1e5, sums[1] / 1e5]);
    [axis, value, scale] = [1 - axis, 0, 1];
  }
  return points;
}
