// The views that an operation names, each in a card. Views that select by one column move together.

import { choice, el, fill } from "../dom.js";
import { distinct, rowsOf, selected } from "../rows.js";
import { words } from "../words.js";
import { bars, curves, spans } from "./charts.js";
import { floor } from "./floor.js";
import { grid } from "./grid.js";
import { map } from "./map.js";
import { tree } from "./tree.js";

// Each takes the view and a context, and gives a node, or null if it has nothing to show.
const KINDS = { map, floor, curves, bars, spans, tree, grid };
const WIDE = ["map", "floor", "tree", "grid"];
const MOST_CHOICES = 2000;

function picture(view, index, sources, memory, signal, redrawAll) {
  const parts = (view.layers.length ? view.layers : [view]).map((part) => ({ ...part, found: rowsOf(part, sources) }));
  const name = parts.find((part) => part.select)?.select;
  const values = distinct(parts.flatMap((part) => (part.select ? part.found : [])), name).slice(0, MOST_CHOICES);
  if (values.length && !values.includes(memory.chosen.get(name))) memory.chosen.set(name, values[0]);
  const place = el("div");
  let drawn = new AbortController();

  function draw() {
    drawn.abort();
    drawn = new AbortController();
    const value = values.includes(memory.chosen.get(name)) ? memory.chosen.get(name) : values[0];
    const layers = parts.map((part) => ({ ...part, found: selected(part.found, part.select, value) }));
    const own = (memory.views[index] ??= { colours: new Map() });
    const context = { sources, layers, rows: layers[0].found, chosen: memory.chosen, memory: own, signal: AbortSignal.any([signal, drawn.signal]) };
    return fill(place, KINDS[view.kind]?.(view, context)).hasChildNodes();
  }

  if (!draw()) return null;
  const label = name && words(name.split(".").pop());
  const selector = values.length > 1 && choice(label, values.map((value, n) => [String(n), String(value)]), String(values.indexOf(memory.chosen.get(name))), (n) => {
    memory.chosen.set(name, values[n]);
    redrawAll(name);
  });
  const node = el(WIDE.includes(view.kind) || view.style === "wide" ? "section.card.full" : "section.card", { "data-view": view.kind }, el("h3", {}, view.title), selector && el("div.row", {}, selector), place);
  return {
    node,
    redraw(changed) {
      if (selector) selector.lastChild.value = Math.max(0, values.indexOf(memory.chosen.get(name)));
      if (changed === name || changed === view.x) draw();
    },
  };
}

export function pictures(views, sources, memory, signal) {
  Object.assign(memory, { chosen: memory.chosen ?? new Map(), views: memory.views ?? [] });
  const redrawAll = (changed) => all.forEach((one) => one.redraw(changed));
  const all = views.map((view, index) => picture(view, index, sources, memory, signal, redrawAll)).filter(Boolean);
  return all.map((one) => one.node);
}
