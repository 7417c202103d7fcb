// The top left corner of a matrix, shaded by value. `rows` names the object that holds it.

import { extent } from "../rows.js";
import { html } from "../ui.js";

const MOST = 30;

function Matrix({ matrix, ids, columns, write }) {
  const corner = matrix.slice(0, MOST).map((line) => line.slice(0, MOST));
  const [, largest] = extent(corner.flat().map((value) => value ?? 0));
  const cell = (value) =>
    html`<td class="number" style=${{ background: `rgb(86 180 233 / ${(70 * value) / (largest || 1)}%)` }}>${value == null ? "no way" : write(value)}</td>`;
  return html`${(matrix.length > MOST || columns.length > MOST) && html`<p class="soft">The first ${MOST} places. The downloads have all of them.</p>`}
    <div class="tall scroll" tabindex="0"><table>
      <tr><th>From, to</th>${columns.slice(0, MOST).map((id) => html`<th class="number" scope="col">${id}</th>`)}</tr>
      ${corner.map((line, n) => html`<tr><th scope="row">${ids[n]}</th>${line.map(cell)}</tr>`)}
    </table></div>`;
}

export function grid(view, { rows: [holder], scope, fieldOf }) {
  const [name] = view.y;
  const matrix = holder?.[name];
  const write = (value) => scope.reader.amount(value, name, fieldOf(name));
  return matrix ? [Matrix, { matrix, ids: holder.ids, columns: holder.to_ids ?? holder.ids, write }] : null;
}
