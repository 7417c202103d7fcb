// A table that sorts, filters and pages, so that only one page of rows is ever drawn.

import { html, useEffect, useMemo, useState } from "./ui.js";
import { figure } from "./wording.js";

const order = new Intl.Collator(undefined, { numeric: true });

function compare(a, b) {
  const [x, y] = [a?.mean ?? a, b?.mean ?? b];
  if (x == null || y == null) return Number(x != null) - Number(y != null);
  return typeof x === "number" && typeof y === "number" ? x - y : order.compare(String(x), String(y));
}

// A column has a `label` and `text(row)`. It may have `value(row)` to sort by, `cell(row)` to draw,
// `head` to go above it, a `hint`, and `isNumber`. `shown` is a row whose page should be open.
export function Table({ rows, columns, most = 20, rowClass, onPick, shown, name }) {
  const [[sorting, filter], setView] = useState([null, ""]);
  const [page, setPage] = useState(0);
  const listed = useMemo(() => {
    const wanted = filter.toLowerCase();
    const kept = rows.filter((row) => !wanted || columns.some(({ text }) => text(row).toLowerCase().includes(wanted)));
    const by = columns[sorting?.column];
    const keyOf = by?.value ?? by?.text;
    return by ? kept.sort((a, b) => sorting.sign * compare(keyOf(a), keyOf(b))) : kept;
  }, [rows, sorting, filter]);
  useEffect(() => {
    if (listed.includes(shown)) setPage(Math.floor(listed.indexOf(shown) / most));
  }, [shown]);

  const last = Math.max(0, Math.ceil(listed.length / most) - 1);
  const first = Math.min(page, last) * most;
  const part = listed.slice(first, first + most);
  const change = (view) => {
    setView(view);
    setPage(0);
  };
  const sortBy = (column) => change([{ column, sign: sorting?.column === column ? -sorting.sign : 1 }, filter]);
  const heading = (
    { label, hint, isNumber },
    column,
  ) => html`<th scope="col" class=${isNumber ? "number" : null} title=${hint}
    aria-sort=${sorting?.column === column ? (sorting.sign > 0 ? "ascending" : "descending") : null}>
    ${label && html`<button type="button" onClick=${() => sortBy(column)}>${label}</button>`}
  </th>`;
  const picking = (row) => ({
    tabindex: 0,
    onClick: () => onPick(row),
    onKeyDown: (event) => event.key === "Enter" && onPick(row),
  });
  const line = (row) => html`<tr class=${rowClass?.(row)} ...${onPick && picking(row)}>
    ${columns.map(({ text, cell, isNumber }) => html`<td class=${isNumber ? "number" : text(row).length < 24 ? "short" : "long"}>${(cell ?? text)(row)}</td>`)}
  </tr>`;

  return html`<div class="scroll">
      <table aria-label=${name}>
        <thead>
          ${columns.some(({ head }) => head) && html`<tr class="heads">${columns.map(({ head }) => html`<td>${head}</td>`)}</tr>`}
          <tr>${columns.map(heading)}</tr>
        </thead>
        <tbody>${part.map(line)}</tbody>
      </table>
    </div>
    ${
      rows.length > most &&
      html`<div class="row">
      <button type="button" disabled=${!first} onClick=${() => setPage(first / most - 1)}>Previous</button>
      <button type="button" disabled=${first / most === last} onClick=${() => setPage(first / most + 1)}>Next</button>
      <span class="soft">Rows ${figure(first + Math.min(1, part.length))} to ${figure(first + part.length)} of ${figure(listed.length)}</span>
      <input type="search" placeholder="Filter" aria-label="Filter rows" value=${filter} onInput=${(event) => change([sorting, event.target.value])} />
    </div>`
    }`;
}

// Columns for rows whose cells are already text.
export function textColumns(labels, numbers = []) {
  return labels.map((label, n) => ({ label, text: (row) => row[n], isNumber: numbers.includes(n) }));
}
