// Bars, side by side or stacked. An estimate gets its confidence interval.

import { distinct, extent, groupBy, valueAt } from "../rows.js";
import { axisOf, Batches, columnOf, groupsOf } from "./chart.js";
import { colourAt } from "./colours.js";

const MOST_BARS = 40;

const whiskers = {
  id: "whiskers",
  afterDatasetsDraw(drawn) {
    const { ctx, scales } = drawn;
    drawn.data.datasets.forEach(({ data, spreads }, index) => {
      drawn.getDatasetMeta(index).data.forEach(({ x }, n) => {
        if (!spreads[n] || !drawn.isDatasetVisible(index)) return;
        const [low, high] = [-1, 1].map((sign) =>
          scales.y.getPixelForValue(Math.max(scales.y.min, data[n] + sign * spreads[n])),
        );
        Object.assign(ctx, { strokeStyle: "#1c2733", lineWidth: 1.5 });
        ctx.stroke(new Path2D(`M${x - 5} ${low}h10m-5 0V${high}m-5 0h10`));
      });
    });
  },
};

export function bars(view, context) {
  const { rows } = context;
  const groups = groupsOf(view, context, rows).filter(({ name, rows: own }) => own.some((row) => valueAt(row, name)));
  const categories = distinct(rows, view.x);
  if (view.x.endsWith("_class")) categories.sort();
  if (!categories.length || !groups.length) return null;
  const [across, stacked] = [columnOf(view, context, view.x), view.style === "stacked"];

  function draw(shown) {
    const datasets = groups.map(({ label, name, text, rows: own }, index) => {
      const members = groupBy(own, (row) => valueAt(row, view.x));
      const cells = shown.map((key) =>
        (members.get(key) ?? []).map((row) => valueAt(row, name)).filter((value) => value != null),
      );
      const data = cells.map((values) =>
        values.length ? values.reduce((sum, value) => sum + (value.mean ?? value), 0) : null,
      );
      return {
        label,
        text,
        data,
        spreads: cells.map((values) => values[0]?.half_width),
        backgroundColor: colourAt(index),
        maxBarThickness: 70,
      };
    });
    const [bottom, top] = extent(
      datasets.flatMap(({ data, spreads }) => data.map((value, n) => value + (spreads[n] ?? 0))),
    );
    const scales = {
      x: { stacked, title: { display: true, text: across.label } },
      y: axisOf(
        groups[0],
        view.unit ?? columnOf(view, context, view.y[0]).label,
        Math.max(top, 0) - Math.min(bottom, 0),
        { stacked, suggestedMax: top },
      ),
    };
    const label = ({ dataset, dataIndex, raw }) =>
      `${dataset.label}: ${dataset.text({ mean: raw, half_width: dataset.spreads[dataIndex] })}`;
    const options = { scales, plugins: { tooltip: { callbacks: { label } } } };
    return {
      config: { type: "bar", data: { labels: shown.map(across.text), datasets }, options, plugins: [whiskers] },
    };
  }
  return [Batches, { title: view.title, all: categories, most: MOST_BARS, nameOf: across.text, draw }];
}
