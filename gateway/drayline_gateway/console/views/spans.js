// From the first value column to the second, in a lane for each `x`: a Gantt chart, or ranges.
// A third column is marked within its span, and a missing end is open.

import { distinct, extent, valueAt } from "../rows.js";
import { axisOf, Batches, columnOf, groupsOf } from "./chart.js";
import { colourAt } from "./colours.js";

const MOST_LANES = 200;

// Writes each span's text on it, where that fits.
const labels = {
  id: "labels",
  afterDatasetsDraw(drawn) {
    const { ctx } = drawn;
    Object.assign(ctx, {
      font: "600 12px system-ui, sans-serif",
      textAlign: "center",
      textBaseline: "middle",
      fillStyle: "#fff",
    });
    drawn.data.datasets.forEach(({ data }, index) => {
      drawn.getDatasetMeta(index).data.forEach(({ x, base, y }, n) => {
        const { text } = data[n];
        if (text && drawn.isDatasetVisible(index) && ctx.measureText(text).width < x - base - 2)
          ctx.fillText(text, (x + base) / 2, y);
      });
    });
  },
};

export function spans(view, context) {
  const { rows } = context;
  const [from, to, mark] = view.y;
  const lead = (row) => (view.lead ? (valueAt(row, view.lead) ?? 0) : 0);
  const values = rows.flatMap((row) => [
    ...view.y.map((name) => valueAt(row, name)),
    ...(lead(row) ? [valueAt(row, from) - lead(row)] : []),
  ]);
  const [low, high] = extent(values.filter((value) => (view.logarithmic ? value > 0 : value != null)));
  const lanes = distinct(rows, view.x);
  if (low > high || !lanes.length) return null;
  const margin = mark ? (high - low || 1) * 0.12 : 0;
  const [min, max] = view.logarithmic
    ? [10 ** Math.floor(Math.log10(low / 5)), high * 1.5]
    : [low - margin, high + margin];
  const column = (name) => columnOf(view, context, name);
  const lane = (row) => column(view.x).text(valueAt(row, view.x));
  const looks = {
    borderColor: "#fff",
    borderWidth: rows.length > 500 ? 0 : 1,
    borderSkipped: false,
    grouped: false,
    minBarLength: 2,
    order: 1,
  };

  function draw(shown) {
    const own = rows.filter((row) => shown.includes(valueAt(row, view.x)));
    const span = (row) => ({
      x: [Math.max(valueAt(row, from) ?? min, min), valueAt(row, to) ?? max],
      y: lane(row),
      text: view.label && column(view.label).text(valueAt(row, view.label)),
      row,
    });
    const datasets = groupsOf(view, context, own, [mark ?? from]).map((group, index) => ({
      ...looks,
      label: mark && !view.series ? "Range" : group.label,
      data: group.rows.map(span),
      backgroundColor: colourAt(index),
    }));
    if (own.some(lead)) {
      const data = own
        .filter(lead)
        .map((row) => ({ x: [valueAt(row, from) - lead(row), valueAt(row, from)], y: lane(row), row }));
      datasets.push({ ...looks, label: column(view.lead).label, data, backgroundColor: "#a3adb7", barPercentage: 0.5 });
    }
    if (mark) {
      const data = own.map((row) => ({ x: valueAt(row, mark), y: lane(row), row }));
      datasets.push({
        type: "line",
        showLine: false,
        label: column(mark).label,
        data,
        pointStyle: "rectRot",
        pointRadius: 6,
        backgroundColor: "#1c2733",
        borderColor: "#fff",
      });
    }
    const label = ({ raw: { row } }) =>
      Object.entries(row)
        .filter(([name, value]) => name !== "row" && value != null)
        .slice(-9)
        .map(([name, value]) => `${column(name).label}: ${column(name).text(value)}`);
    const range = view.logarithmic
      ? { type: "logarithmic", min, max, ticks: { maxTicksLimit: 12 } }
      : { min, ...(mark && { max }), ticks: { includeBounds: false } };
    const scales = {
      x: axisOf(column(from), view.unit, high - low, range),
      y: {
        type: "category",
        labels: shown.map(column(view.x).text),
        ticks: { autoSkip: false },
        title: { display: true, text: column(view.x).label },
      },
    };
    const isOpen = own.some((row) => valueAt(row, from) == null || valueAt(row, to) == null);
    return {
      config: {
        type: "bar",
        data: { datasets },
        options: { indexAxis: "y", scales, plugins: { tooltip: { callbacks: { label } } } },
        plugins: [labels],
      },
      height: Math.max(200, 110 + 30 * shown.length),
      note: isOpen && "A bar that reaches the edge has no limit there.",
    };
  }
  return [Batches, { title: view.title, all: lanes, most: MOST_LANES, nameOf: column(view.x).text, draw }];
}
