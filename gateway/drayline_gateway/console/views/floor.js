// A warehouse floor, as racks or as a graph, with a pick path or with its slots coloured.

import { distinct, extent, groupBy, valueAt } from "../rows.js";
import { html } from "../ui.js";
import { colourAt } from "./colours.js";
import { explained, nameTag, Swatch, useLayers, useSheet } from "./sheet.js";

const MOST_NUMBERED = 60;

function racksOf({
  aisles,
  blocks = 1,
  aisle_length: length,
  aisle_spacing: spacing,
  cross_aisle_width: cross = 0,
  depot,
}) {
  const start = (block) => (block - 1) * (length + cross) + cross / 2;
  const looks = { interactive: false, stroke: false, fillColor: "#d7dde3", fillOpacity: 1 };
  const shapes = [];
  for (let gap = 0; gap <= aisles; gap++) {
    const [left, right] = [(gap - (gap ? 0.78 : 0.5)) * spacing, (gap - (gap < aisles ? 0.22 : 0.5)) * spacing];
    for (let block = 1; block <= blocks; block++)
      shapes.push(
        L.rectangle(
          [
            [start(block), left],
            [start(block) + length, right],
          ],
          looks,
        ),
      );
  }
  const home = [((depot?.cross_aisle ?? 1) - 1) * (length + cross), ((depot?.aisle ?? 1) - 1) * spacing];
  const side = (row) => ({ left: -0.36, right: 0.36 })[row.side] ?? 0;
  const locate = (row) =>
    row.aisle == null ? null : [start(row.block ?? 1) + row.position, (row.aisle - 1 + side(row)) * spacing];
  return {
    shapes,
    home,
    locate,
    corners: [
      [0, -spacing / 2],
      [blocks * (length + cross), (aisles - 0.5) * spacing],
    ],
  };
}

function graphOf({ nodes = [], edges = [], depot_node: depot }) {
  const at = new Map(nodes.filter((node) => node.x != null).map((node) => [node.id, [node.y, node.x]]));
  if (!at.size) return null;
  const lines = edges
    .map((edge) => [at.get(edge.from_node), at.get(edge.to_node)])
    .filter((ends) => ends.every(Boolean));
  const [[low, high], [left, right]] = [0, 1].map((axis) => extent([...at.values()].map((point) => point[axis])));
  const shapes = [L.polyline(lines, { interactive: false, color: "#d7dde3", weight: 8 })];
  return {
    shapes,
    home: at.get(depot),
    locate: (row) => at.get(row.node),
    corners: [
      [low, left],
      [high, right],
    ],
  };
}

// Picks at one place share a tag, as "3–5".
function numbersAt(marked) {
  const places = groupBy(
    marked.map(({ at }, index) => ({ at, number: index + 1 })),
    ({ at }) => String(at),
  );
  return [...places.values()].map((own) => {
    const [first, last] = [own[0].number, own.at(-1).number];
    const isRun = own.length > 2 && last - first === own.length - 1;
    return nameTag(own[0].at, isRun ? `${first}–${last}` : own.map(({ number }) => number).join(", "), "right");
  });
}

function Floor({ view, ground, placed, kinds, scope }) {
  const [node, map] = useSheet(view.title, ground.corners, false);
  const isPath = !view.series;
  useLayers(map, () => {
    const marked = isPath ? placed.filter(({ row }) => row.line != null) : placed;
    const marks = marked.map(({ row, at }) => {
      const fillColor = colourAt(isPath ? 1 : Math.max(0, kinds.indexOf(valueAt(row, view.series))));
      return L.circleMarker(at, {
        row,
        radius: marked.length > 2000 ? 2 : isPath ? 6 : 4,
        stroke: false,
        fillColor,
        fillOpacity: 1,
      });
    });
    const depot = { interactive: false, radius: 8, color: "#1c2733", weight: 3, fillColor: "#fff", fillOpacity: 1 };
    return [
      ...ground.shapes,
      ...(isPath
        ? [
            L.polyline(
              placed.map(({ at }) => at),
              { interactive: false, color: colourAt(0), weight: 3 },
            ),
          ]
        : []),
      explained(isPath ? "Pick" : "Slot", view.rows, marks, scope),
      ...(isPath && marked.length <= MOST_NUMBERED ? numbersAt(marked) : []),
      ...(ground.home ? [L.circleMarker(ground.home, depot), nameTag(ground.home, "Depot", "bottom")] : []),
    ];
  }, [placed]);
  const key = isPath
    ? html`<${Swatch} text="Walk" colour=${colourAt(0)} isLine /><${Swatch} text="Picks, numbered in walking order" colour=${colourAt(1)} />`
    : kinds.map((kind, index) => html`<${Swatch} text=${String(kind)} colour=${colourAt(index)} />`);
  return html`${node}<div class="row legend">${key}</div>`;
}

export function floor(view, { sources: { problem }, rows, scope }) {
  const ground = problem.layout ? racksOf(problem.layout) : graphOf(problem);
  if (!ground) return null;
  const placed = rows
    .map((row) => ({ row, at: view.series ? ground.locate(row) : row.x != null && [row.y, row.x] }))
    .filter(({ at }) => at);
  return placed.length ? [Floor, { view, ground, placed, scope, kinds: distinct(rows, view.series).sort() }] : null;
}
