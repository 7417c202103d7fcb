// The views that an operation names, each in a card. Views that select by one column move together.

import { fieldIn } from "../result/tables.js";
import { distinct, rowsAt, rowsOf, selected, valueAt } from "../rows.js";
import { Card, Choice, html, useMemo, useState } from "../ui.js";
import { words } from "../wording.js";
import { bars } from "./bars.js";
import { curves } from "./curves.js";
import { floor } from "./floor.js";
import { grid } from "./grid.js";
import { map } from "./map.js";
import { spans } from "./spans.js";
import { timeline } from "./timeline.js";
import { tree } from "./tree.js";

// Each takes the view and its data, and gives [component, props], or null if it has nothing to show.
const KINDS = { map, floor, curves, bars, spans, tree, grid, timeline };
const WIDE = ["map", "floor", "tree", "grid", "timeline"];
const MOST_CHOICES = 2000;

function rowsIn(view, sources, fieldAt) {
  const rows = rowsOf(view, sources);
  if (!view.within) return rows;
  const ids = new Set(rowsAt(sources, view.within).map(({ id }) => id ?? fieldAt(`${view.within}.id`).default));
  return rows.filter((row) => ids.has(valueAt(row, view.series)));
}

function Picture({ view, sources, scope, chosen, onChoose, tools, ...live }) {
  const parts = useMemo(
    () =>
      (view.layers.length ? view.layers : [view]).map((part) => ({
        ...part,
        found: rowsIn(part, sources, scope.fieldAt),
      })),
    [sources],
  );
  const name = parts.find((part) => part.select)?.select;
  const values = useMemo(
    () =>
      distinct(
        parts.flatMap((part) => (part.select ? part.found : [])),
        name,
      ).slice(0, MOST_CHOICES),
    [parts],
  );
  const value = values.includes(chosen[name]) ? chosen[name] : values[0];
  const drawn = useMemo(() => {
    const layers = parts.map((part) => ({ ...part, found: selected(part.found, part.select, value) }));
    const fieldOf = (column) => column && fieldIn(scope.fieldAt, view.rows ?? "", column, view.joins);
    return KINDS[view.kind]?.(view, { sources, layers, rows: layers[0].found, scope, fieldOf, marked: chosen[view.x] });
  }, [parts, value, scope, chosen[view.x]]);
  if (!drawn) return null;
  const [Component, props] = drawn;
  return html`<${Card} wide=${WIDE.includes(view.kind) || view.style === "wide"} title=${view.title} data-view=${view.kind}>
    ${
      values.length > 1 &&
      html`<div class="row">
      <${Choice} label=${name === "name" ? "Show" : words(name.split(".").pop())} options=${values.map((own) => [own, scope.reader.text(own, name, fieldIn(scope.fieldAt, parts.find((part) => part.select).rows, name))])} value=${value} onChange=${(own) => onChoose(name, own)} />
    </div>`
    }
    ${tools?.[view.kind]}
    <${Component} ...${props} ...${live} />
  <//>`;
}

export function Pictures({ views, ...shared }) {
  const [chosen, setChosen] = useState({});
  const onChoose = (name, value) => setChosen({ ...chosen, [name]: value });
  return views.map((view) => html`<${Picture} ...${shared} ...${{ view, chosen, onChoose }} />`);
}
