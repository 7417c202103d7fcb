// What curves, bars and spans share. Chart.js draws them on a canvas, tooltips included.

import { distinct, groupBy, valueAt } from "../rows.js";
import { Choice, html, useLayoutEffect, useMemo, useRef, useState } from "../ui.js";
import { figure, singular, words } from "../wording.js";

export function Canvas({ title, config, height }) {
  const canvas = useRef(null);
  useLayoutEffect(() => {
    const { datasets } = config.data;
    const legend = {
      display: datasets.length > 1 && datasets.length <= 16,
      position: "bottom",
      labels: { boxWidth: 14 },
    };
    const options = {
      animation: false,
      maintainAspectRatio: false,
      locale: "en",
      ...config.options,
      plugins: { legend, ...config.options.plugins },
    };
    const drawn = new Chart(canvas.current, { ...config, options });
    return () => drawn.destroy();
  }, [config]);
  return html`<div class="chart" style=${height && { height: `${height}px` }}>
    <canvas ref=${canvas} role="img" aria-label=${`${title}. The tables hold its figures.`} />
  </div>`;
}

// Shows `most` of `all` at a time. `draw` gives their chart's `config`, and perhaps `height` and `note`.
export function Batches({ title, all, most, nameOf, draw }) {
  const [chosen, choose] = useState(0);
  const first = chosen < all.length ? chosen : 0;
  const { note, ...chart } = useMemo(() => draw(all.slice(first, first + most)), [draw, first]);
  const starts = Array.from({ length: Math.ceil(all.length / most) }, (_, n) => n * most);
  const options = starts.map((n) => [n, `${nameOf(all[n])} to ${nameOf(all[Math.min(n + most, all.length) - 1])}`]);
  return html`${starts.length > 1 && html`<div class="row"><${Choice} label="Show" options=${options} value=${first} onChange=${choose} /></div>`}
    <div class="tall"><${Canvas} title=${title} ...${chart} /></div>
    ${note && html`<p class="soft">${note}</p>`}`;
}

// "row", "id" and "count" say nothing, so they are named by their description or after their table.
function vagueLabel(view, steps, field) {
  if (steps.at(-1) === "count") return field?.description.replace(/\.$/, "");
  if (!["row", "id"].includes(steps.at(-1))) return null;
  const owner = /^The (\w+)'s id/.exec(field?.description ?? "")?.[1];
  return owner ? words(owner) : singular(steps.at(-2) ?? view.rows.split(".").pop());
}

// A column's values as text, and its name.
export function columnOf(view, { fieldOf, scope: { reader } }, name) {
  const [field, steps] = [fieldOf(name), name.split(".")];
  const label = vagueLabel(view, steps, field) ?? reader.label(steps.at(-1), field);
  const isPlain = !reader.isClock(field) && !reader.isShare(name, field) && !["h", "s"].includes(field?.unit);
  return { label, isPlain, field, text: (value) => reader.text(value ?? "–", name, field) };
}

const STEPS_IN_HOURS = [1 / 3600, 5 / 3600, 15 / 3600, 1 / 60, 2 / 60, 5 / 60, 10 / 60, 0.25, 0.5, 1, 2, 3, 6, 12, 24];

// `span` is the range of the values, by which times get round steps.
export function axisOf(column, title, span, more = {}) {
  const scale = { h: 1, s: 3600 }[column.field?.unit];
  const stepSize = scale && STEPS_IN_HOURS.map((step) => step * scale).find((step) => span / step <= 10);
  const ticks = { callback: column.isPlain ? figure : column.text, ...(stepSize && { stepSize }), ...more.ticks };
  const text = scale && /^(Seconds|Hours)$/.test(title) ? "Time" : (title ?? column.label);
  return { title: { display: true, text }, ...more, ticks };
}

// One group for each value of the view's series, or else for each of its value columns.
export function groupsOf(view, context, rows, names = view.y) {
  const filled = names.filter((name) => rows.some((row) => valueAt(row, name) != null));
  const columns = filled.map((name) => ({ name, ...columnOf(view, context, name) }));
  if (!view.series || !distinct(rows, view.series).length) return columns.map((column) => ({ ...column, rows }));
  const series = columnOf(view, context, view.series);
  return [...groupBy(rows, (row) => valueAt(row, view.series))].flatMap(([key, own]) => {
    const name =
      typeof key === "string"
        ? series.text(key)
        : typeof key === "boolean"
          ? words(view.series.replace(/^(is_)?/, key ? "" : "not_"))
          : `${series.label} ${series.text(key)}`;
    return columns.map((column) => ({
      ...column,
      key,
      label: columns.length > 1 ? `${name}: ${column.label}` : name,
      rows: own,
    }));
  });
}
