// Places, and the lines between them. The GeoJSON export follows the same layers.

import { el } from "../dom.js";
import { extent, rowsAt, valueAt } from "../rows.js";
import { singular, words } from "../words.js";
import { colourOf } from "./colours.js";
import { explained, nameTag, sheet, swatch } from "./sheet.js";

const ROLES = { plain: "#55626f", site: "#1c2733", source: "#1c2733", muted: "#a3adb7", alert: "#d11a0f" };
const MOST_LINES = 2000;
const MOST_NAMED = 40;
const MOST_IN_LEGEND = 12;

function keysIn(row, columns) {
  if (columns.length === 1 && columns[0] in row) return [row[columns[0]] ?? []].flat();
  const inner = rowsAt(row, columns[0].replace(/\.?[^.]*$/, ""));
  return inner.flatMap((part) => columns.flatMap((column) => part[column.split(".").pop()] ?? []));
}

function locator(sources, onGlobe) {
  const position = (row) => {
    const at = onGlobe ? [row?.lat, row?.lon] : [row?.y, row?.x];
    return at.some((part) => part == null) ? null : at;
  };
  const tables = new Map();
  const tableAt = (path) => tables.get(path) ?? tables.set(path, new Map(rowsAt(sources, path).map((row) => [row.id, row]))).get(path);
  const visit = (row, { column, places }) => {
    if (column == null) return [position(tableAt(places[0]).values().next().value)];
    return keysIn(row, column.split(",")).map((key) => places.map((path) => position(tableAt(path).get(key))).find(Boolean));
  };
  return (row, through) => {
    const found = through.length ? through.flatMap((stop) => visit(row, stop)) : [position(row)];
    return found.every(Boolean) ? found : [];
  };
}

function shapesOf(layer, colours) {
  const [, largest] = extent(layer.placed.map(({ row }) => valueAt(row, layer.size) ?? 0));
  const scale = layer.placed.length > 2000 ? 0.4 : layer.placed.length > 300 ? 0.7 : 1;
  return layer.placed.map(({ row, at }) => {
    const size = largest > 0 ? Math.sqrt((valueAt(row, layer.size) ?? 0) / largest) : 0.35;
    const color = layer.colour ? colourOf(colours, valueAt(row, layer.colour)) : ROLES[layer.role];
    if (at.length > 1) {
      const weight = scale * (1 + 4 * size);
      return L.polyline(at, { row, color, weight, opacity: 0.75 });
    }
    if (layer.role === "site") return L.circleMarker(at[0], { row, radius: 9, color: "#1c2733", weight: 3, fillColor: layer.colour ? color : "#fff", fillOpacity: 1 });
    if (layer.role === "source") return L.circleMarker(at[0], { row, radius: 13, stroke: false, fillColor: color, fillOpacity: 1 });
    if (layer.role === "muted") return L.circleMarker(at[0], { row, radius: 5 * scale, color, weight: 1.5, fillColor: "#fff", fillOpacity: 1 });
    return L.circleMarker(at[0], { row, radius: scale * (3 + 6 * size), stroke: false, fillColor: color, fillOpacity: 0.85 });
  });
}

export function map(view, context) {
  const { sources, memory } = context;
  const paths = new Set(view.layers.flatMap((layer) => [layer.rows, ...layer.through.flatMap((stop) => stop.places)]));
  const onGlobe = [...paths].some((path) => rowsAt(sources, path).some((row) => row.lat != null));
  const locate = locator(sources, onGlobe);
  const located = context.layers
    .map((layer) => ({ ...layer, placed: layer.found.map((row) => ({ row, at: locate(row, layer.through), column: layer.through[0]?.column ?? "id" })).filter(({ at }) => at.length) }))
    .filter((layer) => layer.placed.length);
  // So many lines would hide the places, whose colours say the same, and would make the map slow.
  const crowded = located.filter(({ placed }) => placed.length > MOST_LINES && placed[0].at.length > 1);
  const layers = located.filter((layer) => !crowded.includes(layer));
  if (!layers.length) return null;
  const all = layers.flatMap((layer) => layer.placed.flatMap(({ at }) => at));
  const [[south, north], [west, east]] = [0, 1].map((axis) => extent(all.map((at) => at[axis])));
  const groups = layers.map((layer) => explained(layer.name, shapesOf(layer, memory.colours)));
  const sites = layers.filter((layer) => ["site", "source"].includes(layer.role));
  const named = (sites.length ? sites : layers.slice(-1)).flatMap((layer) => layer.placed).filter(({ at }) => at.length === 1);

  const node = sheet(view.title, [[south, west], [north, east]], onGlobe, context, (leaflet) => {
    for (const group of groups) group.addTo(leaflet);
    const tagged = new Set();
    for (const { row, at, column } of named.length <= MOST_NAMED ? named : []) {
      if (!tagged.has(String(at))) nameTag(leaflet, at[0], row[column] ?? "");
      tagged.add(String(at));
    }
  });
  const key = layers.map((layer) => {
    const mark = swatch(layer.name, ROLES[layer.role], layer.placed[0].at.length > 1);
    if (layer.role === "site" || (layer.role === "muted" && layer.placed[0].at.length === 1)) {
      Object.assign(mark.firstChild.style, { background: "#fff", border: `${layer.role === "site" ? 3 : 1.5}px solid ${ROLES[layer.role]}` });
    }
    return mark;
  });
  const coloured = layers.filter((layer) => layer.colour);
  const shown = [...new Set(coloured.flatMap((layer) => layer.placed.map(({ row }) => valueAt(row, layer.colour))))];
  const { colour: by, rows: path } = coloured[0] ?? {};
  const meaning = by && (["row", "id"].includes(by) ? singular(path.split(".").pop()) : words(by));
  const colours = shown.length <= MOST_IN_LEGEND ? shown.map((value) => swatch(String(value ?? "–"), memory.colours.get(value))) : [];
  return el("div", {}, node, el("div.row.legend", {}, key, crowded.map(({ name }) => el("span.soft", {}, `${name}: too many lines to draw.`))), colours.length > 0 && el("div.row.legend", {}, `${meaning}:`, colours));
}
