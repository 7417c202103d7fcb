// Curves, bars and spans, on Chart.js. It draws on a canvas, tooltips included.

import { choice, el, fill } from "../dom.js";
import { distinct, extent, valueAt } from "../rows.js";
import { figure, isFraction, percent, singular, words } from "../words.js";
import { colourAt } from "./colours.js";

const MOST_CURVES = 8;
const MOST_BARS = 40;
const MOST_LANES = 200;

const axis = (text, more = {}) => ({ title: { display: Boolean(text), text }, ...more });
const percentTicks = (view) => (view.y.every(isFraction) ? { ticks: { callback: percent } } : {});
const labelOf = (value) => figure(value ?? "–");

// "row" and "id" say nothing, so they are named after their table.
function nameOfColumn(view, column) {
  const steps = column.split(".");
  if (!["row", "id"].includes(steps.at(-1))) return words(column);
  return singular(steps.at(-2) ?? view.rows.split(".").pop());
}

function chart(title, type, data, options, signal, { plugins = [], height } = {}) {
  const canvas = el("canvas", { role: "img", "aria-label": `${title}. The tables hold its figures.` });
  const node = el("div.chart", { style: height ? { height: `${height}px` } : {} }, canvas);
  const legend = { display: data.datasets.length > 1 && data.datasets.length <= 16, position: "bottom", labels: { boxWidth: 14 } };
  const drawn = new Chart(canvas, { type, data, plugins, options: { animation: false, maintainAspectRatio: false, locale: "en", ...options, plugins: { legend, ...options.plugins } } });
  signal.addEventListener("abort", () => drawn.destroy());
  return { node, drawn };
}

// One group for each value of the view's series, or else for each of its value columns.
function groupsOf(view, rows) {
  const columns = view.y.filter((name) => rows.some((row) => valueAt(row, name) != null));
  if (!view.series || !distinct(rows, view.series).length) return columns.map((name) => ({ label: words(name), name, rows }));
  const members = new Map();
  for (const row of rows) members.get(valueAt(row, view.series))?.push(row) ?? members.set(valueAt(row, view.series), [row]);
  return [...members].flatMap(([key, own]) => columns.map((name) => ({ label: (typeof key === "number" ? `${nameOfColumn(view, view.series)} ` : "") + labelOf(key) + (columns.length > 1 ? `: ${words(name)}` : ""), name, rows: own })));
}

// Shows `most` of `all` at a time.
function inBatches(all, most, nameOf, signal, draw) {
  const place = el("div");
  let drawn = new AbortController();
  function show(first) {
    drawn.abort();
    drawn = new AbortController();
    fill(place, draw(all.slice(+first, +first + most), AbortSignal.any([signal, drawn.signal])));
  }
  show(0);
  const starts = Array.from({ length: Math.ceil(all.length / most) }, (_, n) => n * most);
  const options = starts.map((n) => [String(n), `${nameOf(all[n])} to ${nameOf(all[Math.min(n + most, all.length) - 1])}`]);
  return el("div", {}, starts.length > 1 && el("div.row", {}, choice("Show", options, "0", show)), place);
}

export function curves(view, { rows, chosen, signal }) {
  const groups = groupsOf(view, rows);
  if (!groups.length) return null;
  const marker = {
    id: "marker",
    beforeDatasetsDraw({ ctx, scales: { x }, chartArea: { top, height } }) {
      if (!chosen.has(view.x)) return;
      const [left, right] = [1, 0].map((back) => x.getPixelForValue(Math.max(x.min, chosen.get(view.x) - back)));
      ctx.fillStyle = "#e8f1fb";
      ctx.fillRect(left, top, right - left, height);
    },
  };
  return inBatches(groups, MOST_CURVES, (group) => group.label, signal, (shown, ending) => {
    const datasets = shown.map(({ label, name, rows: own }, index) => {
      // A cell that holds a list is a whole curve, from 0 on.
      const points = own.flatMap((row) => {
        const value = valueAt(row, name);
        return Array.isArray(value) ? value.map((y, x) => ({ x, y })) : { x: valueAt(row, view.x), y: value?.mean ?? value };
      });
      const data = points.filter(({ y }) => y != null).sort((a, b) => a.x - b.x);
      const colour = colourAt(index);
      return { label, data, borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: data.length > 60 ? 0 : 3, stepped: view.style === "stepped" };
    });
    const isWhole = datasets.every(({ data }) => data.every(({ x }) => Number.isInteger(x)));
    const scales = {
      x: axis(words(view.x), { type: "linear", ...(isWhole && { bounds: "data", ticks: { precision: 0 } }) }),
      y: axis(view.unit ?? words(view.y[0]), { beginAtZero: view.style === "from_zero" || view.style === "stepped", ...percentTicks(view) }),
    };
    return chart(view.title, "line", { datasets }, { scales, interaction: { mode: "nearest", intersect: false } }, ending, { plugins: [marker] }).node;
  });
}

const whiskers = {
  id: "whiskers",
  afterDatasetsDraw(drawn) {
    const { ctx, scales } = drawn;
    drawn.data.datasets.forEach(({ data, spreads }, index) => {
      drawn.getDatasetMeta(index).data.forEach(({ x }, n) => {
        if (!spreads[n] || !drawn.isDatasetVisible(index)) return;
        const [low, high] = [-1, 1].map((sign) => scales.y.getPixelForValue(Math.max(scales.y.min, data[n] + sign * spreads[n])));
        Object.assign(ctx, { strokeStyle: "#1c2733", lineWidth: 1.5 });
        ctx.stroke(new Path2D(`M${x - 5} ${low}h10m-5 0V${high}m-5 0h10`));
      });
    });
  },
};

export function bars(view, { rows, signal }) {
  const groups = groupsOf(view, rows);
  const categories = distinct(rows, view.x);
  if (!categories.length || !rows.some((row) => view.y.some((name) => valueAt(row, name)))) return null;
  const stacked = view.style === "stacked";
  return inBatches(categories, MOST_BARS, labelOf, signal, (shown, ending) => {
    const datasets = groups.map(({ label, name, rows: own }, index) => {
      const cells = shown.map((key) => own.filter((row) => valueAt(row, view.x) === key).map((row) => valueAt(row, name)).filter((v) => v != null));
      const data = cells.map((values) => (values.length ? values.reduce((sum, value) => sum + (value.mean ?? value), 0) : null));
      return { label, name, data, spreads: cells.map((values) => values[0]?.half_width), backgroundColor: colourAt(index), maxBarThickness: 70 };
    });
    const [, top] = extent(datasets.flatMap(({ data, spreads }) => data.map((value, n) => value + (spreads[n] ?? 0))));
    const scales = { x: axis(nameOfColumn(view, view.x), { stacked }), y: axis(view.unit ?? words(view.y[0]), { stacked, suggestedMax: top, ...percentTicks(view) }) };
    const label = ({ dataset, dataIndex, raw }) => `${dataset.label}: ${figure({ mean: raw, half_width: dataset.spreads[dataIndex] }, dataset.name)}`;
    return chart(view.title, "bar", { labels: shown.map(labelOf), datasets }, { scales, plugins: { tooltip: { callbacks: { label } } } }, ending, { plugins: [whiskers] }).node;
  });
}

// From the first value column to the second, in a lane for each `x`: a Gantt chart, or ranges.
// A third column is marked within its span, and a missing end is open.
export function spans(view, { rows, signal }) {
  const [from, to, mark] = view.y;
  const [low, high] = extent(rows.flatMap((row) => view.y.map((name) => valueAt(row, name))).filter((value) => value != null));
  if (low > high) return null;
  const margin = mark ? (high - low || 1) * 0.12 : 0;
  const [min, max] = [low - margin, high + margin];
  const ends = (row) => [valueAt(row, from), valueAt(row, to)];
  return inBatches(distinct(rows, view.x), MOST_LANES, labelOf, signal, (lanes, ending) => {
    const isShown = new Set(lanes);
    const own = rows.filter((row) => isShown.has(valueAt(row, view.x)));
    const datasets = groupsOf({ ...view, y: [mark ?? from] }, own).map((group, index) => ({
      label: typeof valueAt(group.rows[0], view.series) === "boolean" ? `${words(view.series)}: ${group.label}` : mark && !view.series ? "Range" : group.label,
      data: group.rows.map((row) => ({ x: [ends(row)[0] ?? min, ends(row)[1] ?? max], y: String(valueAt(row, view.x)), row })),
      backgroundColor: colourAt(index), borderColor: "#fff", borderWidth: own.length > 500 ? 0 : 1, borderSkipped: false, grouped: false, minBarLength: 2, order: 1,
    }));
    if (mark) {
      const data = own.map((row) => ({ x: valueAt(row, mark), y: String(valueAt(row, view.x)), row }));
      datasets.push({ type: "line", showLine: false, label: words(mark), data, pointStyle: "rectRot", pointRadius: 6, backgroundColor: "#1c2733", borderColor: "#fff" });
    }
    const label = ({ raw: { row } }) => Object.entries(row).filter(([name, value]) => name !== "row" && value != null).slice(-9).map(([name, value]) => `${words(name)}: ${figure(value, name)}`);
    const scales = {
      x: axis(view.unit, mark ? { min, max, ticks: { includeBounds: false } } : { min: low }),
      y: { type: "category", labels: lanes.map(String), ticks: { autoSkip: false } },
    };
    const options = { indexAxis: "y", scales, plugins: { tooltip: { callbacks: { label } } } };
    const { node } = chart(view.title, "bar", { datasets }, options, ending, { height: Math.max(200, 110 + 26 * lanes.length) });
    const isOpen = own.some((row) => ends(row).includes(null));
    return [el("div.tall", {}, node), isOpen && el("p.soft", {}, "A bar that reaches the edge has no limit there.")];
  });
}

// Cost and bound over time. The last point of each follows the clock.
export function convergence(signal) {
  const line = (label, index) => ({ label, data: [], stepped: true, pointRadius: 0, borderColor: colourAt(index), backgroundColor: colourAt(index) });
  const datasets = [line("Best plan", 0), line("Lower bound", 1)];
  const scales = { x: axis("Seconds", { type: "linear", min: 0 }), y: axis("Objective", { grace: "10%" }) };
  const { node, drawn } = chart("Cost and bound", "line", { datasets }, { scales }, signal, { height: 220 });
  return {
    node,
    hasPoints: () => datasets[0].data.length > 0,
    add(x, objective, bound, isNews) {
      [objective, bound].forEach((y, index) => {
        const { data } = datasets[index];
        if (y == null) return;
        if (data.at(-1)?.isClock) data.pop();
        data.push({ x, y, isClock: !isNews });
      });
      if (!signal.aborted) drawn.update();
    },
  };
}
