// All jobs, newest first.

import { call, nameOf, operations } from "../api.js";
import { Table } from "../table.js";
import { Card, Choice, Failure, html, Notes, Title, useEffect, useLoaded, useState } from "../ui.js";
import { duration, moment, words } from "../wording.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const REFRESH_MS = 3000;

export function JobsPage({ query }) {
  const [ticks, setTicks] = useState(0);
  const [chosen, setChosen] = useState([]);
  const { value, error } = useLoaded(
    (signal) => Promise.all([operations(), call(`v1/jobs?${query}`, { signal })]),
    [ticks],
  );
  useEffect(() => {
    const timer = setTimeout(() => setTicks(ticks + 1), REFRESH_MS);
    return () => clearTimeout(timer);
  }, [value, error]);
  if (!value) return html`<${Failure} error=${error} />`;
  const [listed, found] = value;

  function go(key, wanted) {
    query.delete("cursor");
    wanted ? query.set(key, wanted) : query.delete(key);
    location.hash = `#/jobs?${query}`;
  }

  function compare() {
    const [first, second] = chosen.toSorted((a, b) => a.id.localeCompare(b.id));
    location.hash = `#/compare/${nameOf(first)}?with=${second.id}`;
  }

  const others = (job) => chosen.filter(({ id }) => id !== job.id);
  const tick = (
    job,
  ) => html`<input type="checkbox" aria-label=${`Compare ${job.label ?? job.id}`} checked=${others(job).length < chosen.length}
    onChange=${({ target }) => setChosen(target.checked ? [...chosen, job] : others(job))} />`;
  const columns = [
    { label: "", text: () => "", cell: tick },
    {
      label: "Name",
      text: (job) => job.label ?? "",
      cell: (job) => html`<a href=${`#/job/${nameOf(job)}`}>${job.label ?? "Without a name"}</a>`,
    },
    { label: "Operation", text: (job) => words(job.operation) },
    {
      label: "Status",
      text: (job) => job.status,
      cell: (job) => html`<span class="badge ${job.status}">${job.status}</span>`,
    },
    { label: "Submitted", value: (job) => job.created_at, text: (job) => moment(job.created_at) },
    {
      label: "Time",
      isNumber: true,
      value: (job) => job.progress?.elapsed_s,
      text: (job) => (job.progress ? duration(Math.max(1, job.progress.elapsed_s) / 3600) : ""),
    },
  ];
  const filter = (
    key,
    values,
  ) => html`<${Choice} label=${words(key)} options=${[[null, "all"], ...values.map((own) => [own, words(own)])]}
    value=${query.get(key)} onChange=${(wanted) => go(key, wanted)} />`;
  return html`<${Title} text="Jobs" />
    <div class="row">
      ${filter(
        "operation",
        listed.operations.map(({ name }) => name),
      )}${filter("status", STATUSES)}
      <button type="button" disabled=${chosen.length !== 2 || chosen[0].operation !== chosen[1].operation} onClick=${compare}>Compare the two ticked</button>
    </div>
    <${Card}>
      <${Notes} title="The jobs of these services are missing, since they are down" lines=${found.unavailable} />
      ${found.jobs.length ? html`<${Table} rows=${found.jobs} columns=${columns} most=${found.jobs.length} />` : html`<p>There are no such jobs.</p>`}
      ${found.next_cursor && html`<div class="row"><button type="button" onClick=${() => go("cursor", found.next_cursor)}>Older jobs</button></div>`}
    <//>`;
}
