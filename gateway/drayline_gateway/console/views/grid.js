// The top left corner of a matrix, shaded by value. `rows` names the object that holds it.

import { el } from "../dom.js";
import { extent } from "../rows.js";
import { figure } from "../words.js";

const MOST = 30;

export function grid(view, { rows: [holder] }) {
  const matrix = holder?.[view.y[0]];
  if (!matrix) return null;
  const columns = holder.to_ids ?? holder.ids;
  const corner = matrix.slice(0, MOST).map((line) => line.slice(0, MOST));
  const [, largest] = extent(corner.flat().map((value) => value ?? 0));
  const cell = (value) => el("td.number", { style: { background: `rgb(86 180 233 / ${(70 * value) / (largest || 1)}%)` } }, value == null ? "no way" : figure(value));
  const head = el("tr", {}, el("th", {}, "From, to"), columns.slice(0, MOST).map((id) => el("th.number", { scope: "col" }, id)));
  const lines = corner.map((line, n) => el("tr", {}, el("th", { scope: "row" }, holder.ids[n]), line.map(cell)));
  const isCut = matrix.length > MOST || columns.length > MOST;
  return el(
    "div", {},
    isCut && el("p.soft", {}, `The first ${MOST} places. The downloads have all of them.`),
    el("div.tall.scroll", { tabindex: 0 }, el("table", {}, head, lines)),
  );
}
