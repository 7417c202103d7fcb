// All jobs, newest first.

import { call, nameOf, operations } from "../api.js";
import { button, choice, el, fill, notes } from "../dom.js";
import { table } from "../parts/table.js";
import { moment, words } from "../words.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const REFRESH_MS = 3000;

export async function jobsPage(page, { query, signal }) {
  const names = (await operations()).operations.map((operation) => operation.name);
  const [list, chosen] = [el("div.card"), new Map()];
  const compare = button("Compare the two ticked", () => {
    const [first, second] = [...chosen.values()].sort((a, b) => a.id.localeCompare(b.id));
    location.hash = `#/compare/${nameOf(first)}?with=${second.id}`;
  });
  compare.disabled = true;

  function go(key, value) {
    query.delete("cursor");
    value ? query.set(key, value) : query.delete(key);
    location.hash = `#/jobs?${query}`;
  }

  function tick(job, event) {
    event.target.checked ? chosen.set(job.id, job) : chosen.delete(job.id);
    compare.disabled = chosen.size !== 2 || new Set([...chosen.values()].map((j) => j.operation)).size > 1;
  }

  let shown = "";
  async function refresh() {
    const found = await call(`v1/jobs?${query}`, { signal });
    if (shown === (shown = JSON.stringify(found))) return;
    const jobs = new Map(found.jobs.map((job) => [job.id, job]));
    const rows = found.jobs.map((job) => ({
      compare: job.id, operation: words(job.operation), name: job.label, status: job.status, submitted: job.created_at,
      objective: job.progress?.objective, gap: job.progress?.gap, time_s: job.progress?.elapsed_s,
    }));
    const cell = (row, column) => {
      const job = jobs.get(row.compare);
      if (column === "compare") return el("input", { type: "checkbox", checked: chosen.has(job.id), "aria-label": `Compare ${job.label ?? job.id}`, onchange: (event) => tick(job, event) });
      if (column === "operation") return el("a", { href: `#/job/${nameOf(job)}` }, row.operation);
      if (column === "status") return el(`span.badge.${job.status}`, {}, job.status);
      return column === "submitted" ? moment(job.created_at) : null;
    };
    fill(
      list,
      notes("The jobs of these services are missing, since they are down", found.unavailable),
      rows.length ? table(rows, { cell, most: rows.length }) : el("p", {}, "There are no such jobs."),
      found.next_cursor && el("div.row", {}, button("Older jobs", () => go("cursor", found.next_cursor))),
    );
  }

  const filter = (key, values) => choice(words(key), [["", "all"], ...values.map((value) => [value, words(value)])], query.get(key), (value) => go(key, value));
  await refresh();
  fill(page, el("h1", {}, "Jobs"), el("div.row", {}, filter("operation", names), filter("status", STATUSES), compare), list);
  // Not under the reader's hands: a redraw would take the keyboard focus away.
  const timer = setInterval(() => list.contains(document.activeElement) || document.hidden || refresh().catch(() => {}), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}
