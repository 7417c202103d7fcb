// Curves over a number, a clock time or a date.

import { extent, valueAt } from "../rows.js";
import { html, useMemo } from "../ui.js";
import { axisOf, Batches, Canvas, columnOf, groupsOf } from "./chart.js";
import { colourAt } from "./colours.js";

const MOST_CURVES = 8;
const DAY_MS = 86_400_000;

const dayText = (day) =>
  new Date(day * DAY_MS).toLocaleDateString("en-GB", {
    timeZone: "UTC",
    day: "numeric",
    month: "short",
    year: "numeric",
  });

// Shades the period that another view has selected.
function marker(marked) {
  return {
    id: "marker",
    beforeDatasetsDraw({ ctx, scales: { x }, chartArea: { top, height } }) {
      if (marked == null) return;
      const [left, right] = [1, 0].map((back) => x.getPixelForValue(Math.max(x.min, marked - back)));
      ctx.fillStyle = "#e8f1fb";
      ctx.fillRect(left, top, right - left, height);
    },
  };
}

export function curves(view, context) {
  const groups = groupsOf(view, context, context.rows);
  if (!groups.length) return null;
  const isDated = typeof valueAt(context.rows[0], view.x) === "string";
  const across = { ...columnOf(view, context, view.x), ...(isDated && { isPlain: false, text: dayText }) };
  const position = (row) => (isDated ? Date.parse(valueAt(row, view.x)) / DAY_MS : valueAt(row, view.x));

  function draw(shown) {
    const datasets = shown.map(({ label, name, text, rows }) => {
      // A cell that holds a list is a whole curve, from 0 on.
      const points = rows.flatMap((row) => {
        const value = valueAt(row, name);
        return Array.isArray(value) ? value.map((y, x) => ({ x, y })) : { x: position(row), y: value?.mean ?? value };
      });
      const data = points.filter(({ x, y }) => x != null && y != null).sort((a, b) => a.x - b.x);
      const colour = colourAt(groups.findIndex((group) => group.label === label));
      return {
        label,
        text,
        data,
        borderColor: colour,
        backgroundColor: colour,
        borderWidth: 2,
        pointRadius: data.length > 60 ? 0 : 3,
        stepped: view.style === "stepped",
      };
    });
    const points = datasets.flatMap(({ data }) => data);
    const [[left, right], [low, high]] = ["x", "y"].map((name) => extent(points.map((point) => point[name])));
    const isWhole = points.every(({ x }) => Number.isInteger(x));
    const scales = {
      x: axisOf(across, null, right - left, {
        type: "linear",
        ...(isWhole && {
          bounds: "data",
          ticks: { precision: 0, maxTicksLimit: 13, ...(isDated && { count: 5 }) },
        }),
      }),
      y: axisOf(shown[0], view.unit ?? columnOf(view, context, view.y[0]).label, high - low, {
        beginAtZero: ["from_zero", "stepped"].includes(view.style),
      }),
    };
    const callbacks = {
      title: ([{ raw }]) => `${across.label}: ${across.text(raw.x)}`,
      label: ({ dataset, raw }) => `${dataset.label}: ${dataset.text(raw.y)}`,
    };
    const options = { scales, interaction: { mode: "nearest", intersect: false }, plugins: { tooltip: { callbacks } } };
    return { config: { type: "line", data: { datasets }, options, plugins: [marker(context.marked)] } };
  }
  return [Batches, { title: view.title, all: groups, most: MOST_CURVES, nameOf: (group) => group.label, draw }];
}

// Cost and bound over time. The last point of each follows the clock.
export function Convergence({ points, seconds }) {
  const config = useMemo(() => {
    const line = ([label, name], index) => {
      const data = [...points, { ...points.at(-1), elapsed_s: seconds }]
        .map((point) => ({ x: point.elapsed_s, y: point[name] }))
        .filter(({ y }) => y != null);
      return {
        label,
        data,
        stepped: true,
        pointRadius: 2,
        borderColor: colourAt(index),
        backgroundColor: colourAt(index),
      };
    };
    const datasets = [
      ["Best plan", "objective"],
      ["Lower bound", "bound"],
    ]
      .map(line)
      .filter(({ data }) => data.length);
    const scales = { x: { type: "linear", min: 0, title: { display: true, text: "Seconds" } }, y: { grace: "10%" } };
    return { type: "line", data: { datasets }, options: { scales } };
  }, [points.length, seconds]);
  return html`<${Canvas} title="Cost and bound" config=${config} height=${180} />`;
}
