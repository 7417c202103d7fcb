// Places and lines in layers. Routes get arrows and their stops numbers.

import { extent, groupBy, isWithin, KEY, numberOf, rowsAt, valueAt } from "../rows.js";
import { elementOf, html, useEffect, useMemo } from "../ui.js";
import { singular, words } from "../wording.js";
import { colourAt, colourOf } from "./colours.js";
import { decoded, locator } from "./placing.js";
import { explained, nameTag, Swatch, useLayers, useSheet } from "./sheet.js";

const ROLES = { plain: "#55626f", site: "#1c2733", source: "#1c2733", muted: "#a3adb7", alert: "#d11a0f" };
const MOST_LINES = 2000;
const MOST_NAMED = 40;
// With more, only the selected route has numbers and arrows.
const MOST_NUMBERED = 150;
const MOST_IN_LEGEND = 12;

const isLine = (layer) => layer.placed[0].at.length > 1;
const isRoute = (layer) => isLine(layer) && layer.through.length > 2;
const isVisit = (layer) => !isLine(layer) && layer.rows.endsWith(".stops");

function cornersOf(points) {
  const [[south, north], [west, east]] = [0, 1].map((axis) => extent(points.map((at) => at[axis])));
  return [
    [south, west],
    [north, east],
  ];
}

// An unserved place far from the plan is listed above the map, and must not shrink the plan to a dot.
function frameOf(layers) {
  const pointsOf = (own) => own.flatMap((layer) => layer.placed.flatMap(({ at, way }) => way ?? at));
  const [all, served] = [pointsOf(layers), pointsOf(layers.filter(({ role }) => role !== "alert"))];
  if (new Set(served.map(String)).size < 3) return cornersOf(all);
  const near = L.latLngBounds(cornersOf(served)).pad(1);
  return cornersOf(all.filter((at) => near.contains(at)));
}

function shapesOf(layer) {
  const [, largest] = extent(layer.placed.map(({ row }) => valueAt(row, layer.size) ?? 0));
  const scale = layer.placed.length > 2000 ? 0.4 : layer.placed.length > 300 ? 0.7 : 1;
  return layer.placed.map(({ row, at, way, color }) => {
    const size = largest > 0 ? Math.sqrt((valueAt(row, layer.size) ?? 0) / largest) : 0.35;
    if (at.length > 1)
      return L.polyline(way ?? at, {
        row,
        color,
        weight: scale * (1 + 4 * size),
        opacity: 0.75,
      });
    const looks = {
      site: { radius: 9, color: "#1c2733", weight: 3, fillColor: layer.colour ? color : "#fff" },
      source: { radius: 13, stroke: false, fillColor: color },
      muted: { radius: 5 * scale, color, weight: 1.5, fillColor: "#fff" },
    }[layer.role] ?? { radius: scale * (3 + 6 * size), stroke: false, fillColor: color };
    return L.circleMarker(at[0], { row, fillOpacity: 1, bubblingMouseEvents: false, ...looks });
  });
}

function icon(at, tree, size) {
  return L.marker(at, {
    interactive: false,
    keyboard: false,
    icon: L.divIcon({ html: elementOf(tree), className: "", iconSize: [size, size] }),
  });
}

// About as many as the route has legs, each halfway along a piece of its line.
function arrows(leaflet, { at, way, color }) {
  const line = way ?? at;
  const step = Math.max(1, Math.floor(line.length / at.length));
  return line.slice(1).flatMap((end, n) => {
    const [a, b] = [line[n], end].map((point) => leaflet.project(point, 10));
    if (n % step !== Math.floor(step / 2) || a.equals(b)) return [];
    const style = { color, transform: `rotate(${Math.atan2(b.y - a.y, b.x - a.x)}rad)` };
    return [icon(leaflet.unproject(a.add(b).divideBy(2), 10), html`<div class="arrow" style=${style} />`, 10)];
  });
}

function MapView({ title, layers, crowded, onGlobe, corners, scope, selection, onSelect }) {
  const [node, leaflet] = useSheet(title, corners, onGlobe);
  const shapes = useMemo(() => layers.map(shapesOf), [layers]);
  // A stop selects its route too.
  const focus = selection?.split("/").slice(0, 3).join("/");
  const table = focus?.replace(/\/\d+$/, "");
  const dims = layers.some((layer) => isRoute(layer) && isWithin(layer.placed[0].row[KEY], table));
  const isDimmed = (row) => dims && isWithin(row[KEY], table) && !isWithin(row[KEY], focus);

  useLayers(leaflet, () => {
    const groups = layers.map((layer, n) => explained(layer.name, layer.rows, shapes[n], scope));
    for (const group of groups) {
      group.on("click", (event) => {
        L.DomEvent.stopPropagation(event);
        onSelect?.(event.propagatedFrom.options.row[KEY]);
      });
    }
    const sites = layers.filter((layer) => ["site", "source"].includes(layer.role));
    const named = (sites.length ? sites : layers.slice(-1))
      .flatMap((layer) => layer.placed)
      .filter(({ at }) => at.length === 1);
    const spots = groupBy(named.length <= (sites.length ? MOST_NAMED : MOST_IN_LEGEND) ? named : [], ({ at }) =>
      String(at),
    );
    return [...groups, ...[...spots.values()].map(([{ row, at, column }]) => nameTag(at[0], row[column] ?? ""))];
  }, [layers]);

  useLayers(leaflet, () => {
    for (const shape of shapes.flat()) {
      const opacity = isDimmed(shape.options.row) ? 0.15 : 1;
      if (shape.options.fillOpacity !== opacity)
        shape.setStyle({ opacity: opacity * (shape instanceof L.Polyline ? 0.75 : 1), fillOpacity: opacity });
    }
    const isFew =
      layers.filter(isRoute).flatMap(({ placed }) => placed.flatMap(({ at }) => at)).length <= MOST_NUMBERED;
    const marked = (layer) => layer.placed.filter(({ row }) => (dims ? !isDimmed(row) : isFew));
    const number = ({ row, at, color }) =>
      icon(at[0], html`<div class="stop" style=${{ background: color }}>${numberOf(row)}</div>`, 20);
    const chosen = layers
      .flatMap(({ placed }) => placed)
      .find(({ row, at }) => selection && row[KEY] === selection && at.length === 1);
    return [
      ...layers
        .filter(isRoute)
        .flatMap(marked)
        .flatMap((route) => arrows(leaflet, route)),
      ...layers.filter(isVisit).flatMap(marked).map(number),
      ...(chosen ? [icon(chosen.at[0], html`<div class="ring" />`, 32)] : []),
    ];
  }, [layers, selection]);

  useEffect(() => {
    const clear = () => onSelect?.(null);
    leaflet?.on("click", clear);
    return () => leaflet?.off("click", clear);
  }, [leaflet]);

  const key = layers.map((layer) => {
    const ring = layer.role === "site" ? 3 : layer.role === "muted" && !isLine(layer) ? 1.5 : 0;
    return html`<${Swatch} text=${layer.name} colour=${layer.swatch ?? ROLES[layer.role]} isLine=${isLine(layer)} ring=${ring} />`;
  });
  const coloured = layers.filter((layer) => layer.colour);
  const colours = new Map(
    coloured.flatMap((layer) => layer.placed.map(({ row, color }) => [valueAt(row, layer.colour), color])),
  );
  const { colour: by, rows: path } = coloured[0] ?? {};
  return html`${node}
    <div class="row legend">${key}${crowded.map(({ name }) => html`<span class="soft">${name}: too many lines to draw.</span>`)}</div>
    ${
      by &&
      colours.size <= MOST_IN_LEGEND &&
      html`<div class="row legend">
      ${["row", "id"].includes(by) ? singular(path.split(".").pop()) : words(by)}:
      ${[...colours].map(([value, colour]) => html`<${Swatch} text=${String(value ?? "–")} colour=${colour} />`)}
    </div>`
    }`;
}

export function map(view, { sources, layers: given, scope }) {
  const paths = new Set(view.layers.flatMap((layer) => [layer.rows, ...layer.through.flatMap((stop) => stop.places)]));
  const onGlobe = [...paths].some((path) => rowsAt(sources, path).some((row) => row.lat != null));
  const [locate, colours] = [locator(sources, onGlobe), new Map()];
  const place = (layer) => (row) => {
    const color = layer.colour ? colourOf(colours, valueAt(row, layer.colour)) : ROLES[layer.role];
    const way = row[layer.path] ? decoded(row[layer.path]) : null;
    return { row, color, way, at: locate(row, layer.through), column: layer.through[0]?.column ?? "id" };
  };
  const located = given
    .map((layer) => ({ ...layer, placed: layer.found.map(place(layer)).filter(({ at }) => at.length) }))
    .filter((layer) => layer.placed.length);
  // So many lines would hide the places, whose colours say the same, and would make the map slow.
  const crowded = located.filter((layer) => layer.placed.length > MOST_LINES && isLine(layer));
  const layers = located.filter((layer) => !crowded.includes(layer));
  if (!layers.length) return null;
  const corners = frameOf(layers);
  return [MapView, { key: onGlobe, title: view.title, layers, crowded, onGlobe, corners, scope }];
}

// The places of a request before it is run, in a colour for each table.
export function PlacesMap({ places }) {
  const props = useMemo(() => {
    const onGlobe = places.some(({ lat }) => lat != null);
    const located = places
      .map(({ table, id, lat, lon, x, y }) => ({
        table,
        row: { id },
        column: "id",
        at: [onGlobe ? [lat, lon] : [y, x]],
      }))
      .filter(({ at }) => !at[0].includes(null));
    const tables = [...groupBy(located, ({ table }) => table)].sort(([, a], [, b]) => b.length - a.length);
    const layers = tables.map(([table, own], n) => ({
      name: words(table),
      rows: "",
      role: "plain",
      swatch: colourAt(n),
      through: [],
      placed: own.map((place) => ({ ...place, color: colourAt(n) })),
    }));
    return layers.length ? { key: onGlobe, layers, onGlobe, corners: cornersOf(located.map(({ at }) => at[0])) } : null;
  }, [JSON.stringify(places)]);
  return props && html`<div class="small-map"><${MapView} title="Your places" crowded=${[]} ...${props} /></div>`;
}
