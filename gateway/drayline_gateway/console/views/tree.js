// A supply tree. `series` names each row's parent; `y` is the target, and then what is reached.

import { groupBy, valueAt } from "../rows.js";
import { html } from "../ui.js";
import { figure, percent } from "../wording.js";
import { columnOf } from "./chart.js";

const [WIDTH, HEIGHT, ACROSS, DOWN] = [250, 48, 300, 58];
// A miss is a shortfall beyond this, and beyond the confidence interval of a simulated figure.
const TOLERANCE = 0.005;

function box(view, context, row, x, y) {
  const [target, ...measures] = view.y.map((name) => valueAt(row, name));
  const reached = measures.find((value) => value != null);
  const shortfall = target - (reached?.mean ?? reached);
  const state =
    target == null || reached == null
      ? ""
      : shortfall > Math.max(TOLERANCE, reached.half_width ?? 0)
        ? "missed"
        : "met";
  const said = state
    ? `target ${percent(target)}, reached ${percent(reached.mean ?? reached)}`
    : `order up to ${figure(row.order_up_to)}`;
  const detail = ([name, value]) =>
    `${columnOf(view, context, name).label}: ${columnOf(view, context, name).text(value)}`;
  const name = String(row[view.x]);
  return html`<g class=${state} transform=${`translate(${x} ${y})`}>
    <title>${Object.entries(row)
      .filter(([own, value]) => own !== "row" && value != null)
      .map(detail)
      .join("\n")}</title>
    <rect width=${WIDTH} height=${HEIGHT} rx="6" />
    <text class="name" x="10" y="19">${name.length > 22 ? `${name.slice(0, 21)}…` : name}${state === "missed" && " (missed)"}</text>
    <text x="10" y="38">${said}</text>
  </g>`;
}

function Tree({ view, context }) {
  const children = groupBy(context.rows, (row) => row[view.series] ?? null);
  const shapes = [];
  let [leaves, deepest] = [0, 0];

  function place(row, depth) {
    deepest = Math.max(deepest, depth);
    const below = (children.get(row[view.x]) ?? []).map((child) => place(child, depth + 1));
    const [x, y] = [depth * ACROSS + 1, below.length ? (below[0] + below.at(-1)) / 2 : leaves++ * DOWN + 1];
    const bend = x + (WIDTH + ACROSS) / 2;
    for (const end of below)
      shapes.push(html`<path d=${`M${x + WIDTH} ${y + HEIGHT / 2}H${bend}V${end + HEIGHT / 2}H${x + ACROSS}`} />`);
    shapes.push(box(view, context, row, x, y));
    return y;
  }

  for (const root of children.get(null) ?? []) place(root, 0);
  return html`<div class="tall scroll" tabindex="0">
    <svg class="tree" width=${deepest * ACROSS + WIDTH + 2} height=${leaves * DOWN} role="img" aria-label=${view.title}>${shapes}</svg>
  </div>`;
}

export function tree(view, context) {
  return context.rows.length ? [Tree, { view, context }] : null;
}
