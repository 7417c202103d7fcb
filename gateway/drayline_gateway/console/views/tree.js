// A supply tree. `series` names each row's parent; `y` is the target, and then what is reached.

import { el } from "../dom.js";
import { valueAt } from "../rows.js";
import { figure, words } from "../words.js";

const [WIDTH, HEIGHT, ACROSS, DOWN] = [250, 48, 300, 58];
// A miss is a shortfall beyond this, and beyond the confidence interval of a simulated figure.
const TOLERANCE = 0.005;

function box(view, row, x, y) {
  const [target, ...measures] = view.y.map((name) => valueAt(row, name));
  const reached = measures.find((value) => value != null);
  const shortfall = target - (reached?.mean ?? reached);
  const state = target == null || reached == null ? "" : shortfall > Math.max(TOLERANCE, reached.half_width ?? 0) ? "missed" : "met";
  const said = state ? `target ${figure(target, view.y[0])}, reached ${figure(reached.mean ?? reached, view.y[0])}` : `order up to ${figure(row.order_up_to)}`;
  const details = Object.entries(row).filter(([name, value]) => name !== "row" && value != null).map(([name, value]) => `${words(name)}: ${figure(value, name)}`);
  const name = String(row[view.x]);
  return el(
    state ? `svg:g.${state}` : "svg:g", { transform: `translate(${x} ${y})` },
    el("svg:title", {}, details.join("\n")),
    el("svg:rect", { width: WIDTH, height: HEIGHT, rx: 6 }),
    el("svg:text.name", { x: 10, y: 19 }, (name.length > 22 ? `${name.slice(0, 21)}…` : name) + (state === "missed" ? " (missed)" : "")),
    el("svg:text", { x: 10, y: 38 }, said),
  );
}

export function tree(view, { rows }) {
  if (!rows.length) return null;
  const children = new Map();
  for (const row of rows) children.get(row[view.series] ?? null)?.push(row) ?? children.set(row[view.series] ?? null, [row]);
  const shapes = [];
  let [leaves, deepest] = [0, 0];

  function place(row, depth) {
    deepest = Math.max(deepest, depth);
    const below = (children.get(row[view.x]) ?? []).map((child) => place(child, depth + 1));
    const [x, y] = [depth * ACROSS + 1, below.length ? (below[0] + below.at(-1)) / 2 : leaves++ * DOWN + 1];
    const bend = x + (WIDTH + ACROSS) / 2;
    for (const end of below) shapes.push(el("svg:path", { d: `M${x + WIDTH} ${y + HEIGHT / 2}H${bend}V${end + HEIGHT / 2}H${x + ACROSS}` }));
    shapes.push(box(view, row, x, y));
    return y;
  }

  for (const root of children.get(null) ?? []) place(root, 0);
  const size = { width: deepest * ACROSS + WIDTH + 2, height: leaves * DOWN, role: "img", "aria-label": view.title };
  return el("div.tall.scroll", { tabindex: 0 }, el("svg:svg.tree", size, shapes));
}
