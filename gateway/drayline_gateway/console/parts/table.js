// Tables that sort, filter and page.

import { button, el, fill } from "../dom.js";
import { partsOf, rowsAt } from "../rows.js";
import { figure, words } from "../words.js";

const PAGE = 20;
const order = new Intl.Collator(undefined, { numeric: true });

// Nested figures get columns of their own; an estimate stays one cell.
function flat(row, prefix = "") {
  return Object.entries(row).flatMap(([key, value]) => {
    const isGroup = value && typeof value === "object" && !Array.isArray(value) && !("mean" in value);
    return isGroup ? flat(value, `${prefix}${key}.`) : [[prefix + key, value]];
  });
}

function compare(a, b) {
  const [x, y] = [a?.mean ?? a, b?.mean ?? b];
  if (x == null || y == null) return (x != null) - (y != null);
  return typeof x === "number" && typeof y === "number" ? x - y : order.compare(figure(x), figure(y));
}

// `meaning` explains a column, and `cell` may give a node in place of a cell's text.
export function table(source, { meaning = () => null, cell = () => null, most = PAGE } = {}) {
  const all = source.map((row) => Object.fromEntries(flat(row)));
  const kinds = new Map(Object.keys(all[0] ?? {}).map((name) => [name, null]));
  for (const row of all) {
    for (const name in row) if (row[name] != null && row[name].length !== 0) kinds.set(name, typeof (row[name].mean ?? row[name]));
  }
  const columns = [...kinds.keys()].filter((name) => kinds.get(name));
  const looks = (name) => (kinds.get(name) === "number" ? ".number" : "");
  const [body, place] = [el("tbody"), el("span.soft", { role: "status" })];
  let [rows, first] = [all, 0];

  function show(from) {
    first = Math.max(0, Math.min(from, Math.floor((rows.length - 1) / most) * most));
    const shown = rows.slice(first, first + most);
    const line = (row) => columns.map((name) => el(`td${looks(name)}`, {}, cell(row, name) ?? figure(row[name], name)));
    fill(body, shown.map((row) => el("tr", {}, line(row))));
    place.textContent = `Rows ${figure(first + Math.min(1, shown.length))} to ${figure(first + shown.length)} of ${figure(rows.length)}`;
  }

  function sort(name, head) {
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of heads) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    for (const list of new Set([all, rows])) list.sort((a, b) => sign * compare(a[name], b[name]));
    show(0);
  }

  function filter(event) {
    const text = event.target.value.toLowerCase();
    rows = all.filter((row) => columns.some((name) => figure(row[name], name, Infinity).toLowerCase().includes(text)));
    show(0);
  }

  const heads = columns.map((name) => {
    const head = el(`th${looks(name)}`, { scope: "col", title: meaning(name) }, button(words(name), () => sort(name, head)));
    return head;
  });
  show(0);
  const paging = all.length > most && el(
    "div.row", {},
    button("Previous", () => show(first - most)), button("Next", () => show(first + most)), place,
    el("input", { type: "search", placeholder: "Filter", "aria-label": "Filter rows", oninput: filter }),
  );
  return el("div", {}, el("div.scroll", {}, el("table", {}, el("thead", {}, el("tr", {}, heads)), body)), paging);
}

// All tables of a plan, one at a time. `memory` keeps the choice while the plan improves.
export function planTables(plan, fieldAt, memory) {
  const { tables, values } = partsOf(plan);
  const paths = [...tables, ...[...values.keys()].filter((path) => values.get(path).length > 12 && Array.isArray(values.get(path)))];
  if (!paths.length) return null;
  const place = el("div");
  const tabs = paths.map((path) => button(words(path), () => choose(path)));

  function choose(path) {
    memory.table = path;
    tabs.forEach((tab, index) => (tab.ariaPressed = String(paths[index] === path)));
    const rows = rowsAt(plan, path).map((row) => {
      // Of an outer row, what names it is enough.
      const outer = Object.keys(row).filter((name) => name.includes("."));
      const ids = outer.filter((name) => name.endsWith(".id"));
      const kept = ids.length ? ids : outer.slice(0, 2);
      return Object.fromEntries(Object.entries(row).filter(([name]) => !outer.includes(name) || kept.includes(name)));
    });
    const meaning = (name) => fieldAt(`${path}.${name}`)?.description;
    fill(place, el("p.soft", {}, fieldAt(path)?.description), table(rows, { meaning }));
  }

  choose(paths.includes(memory.table) ? memory.table : paths[0]);
  return el("section.card", {}, el("h3", {}, "Tables"), el("div.row", {}, tabs), place);
}
