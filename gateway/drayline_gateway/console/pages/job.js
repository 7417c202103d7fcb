// One job: its progress while it runs, and its result.

import { call, download, follow, load, nameOf, send } from "../api.js";
import { drafts } from "../request/draft.js";
import { Progress } from "../result/progress.js";
import { Result } from "../result/result.js";
import { fieldsOf, partsIn } from "../schemas.js";
import { Failure, html, Notes, Title, useEffect, useGuard, useLoaded, useState } from "../ui.js";
import { moment, words } from "../wording.js";

const REDRAW_MS = 2000;
const isOver = (job) => !["queued", "running"].includes(job.status);

export function JobPage({ name }) {
  const { value, error } = useLoaded(async (signal) => {
    const loaded = await load(name, signal);
    return { ...loaded, fieldAt: await fieldsOf(loaded.operation) };
  }, []);
  return value ? html`<${Job} loaded=${value} />` : html`<${Failure} error=${error} />`;
}

// The job as it stands, fetched again whenever its plan improves, and each status that was heard.
function useFollowed(first) {
  const [job, setJob] = useState(first);
  const [statuses, setStatuses] = useState([]);
  const [error, setError] = useState(null);
  useEffect(() => {
    if (isOver(first)) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    const keyOf = (status) => `${status.status} ${status.progress?.objective}`;
    let [latest, shown, isFetching] = [first, first, false];
    const timer = setInterval(async () => {
      if (isFetching || keyOf(latest) === keyOf(shown)) return;
      isFetching = true;
      shown = await call(`v1/${nameOf(first)}`, { signal }).catch(() => shown);
      isFetching = false;
      if (!isOver(latest)) setJob(shown);
    }, REDRAW_MS);
    const heard = (status) => {
      latest = status;
      setStatuses((known) => [...known, status]);
    };
    follow(first, heard, signal)
      .then(() => call(`v1/${nameOf(first)}`, { signal }))
      .then(setJob, (failure) => signal.aborted || setError(failure))
      .finally(() => clearInterval(timer));
    return () => leaving.abort();
  }, []);
  return { job, statuses, error };
}

// The name of the sheets to print, if the plan has tours.
function sheetsOf(plan, fieldAt) {
  const tours = partsIn(fieldAt("plan")).filter(
    ([path, field]) => field.isTable && !field.isDerived && plan?.[path]?.length,
  );
  const has = (name) => tours.some(([, field]) => field.fields[name]?.depth);
  return has("picks") ? "Pick lists" : has("stops") && "Drivers' sheets";
}

function Actions({ operation, job, fieldAt }) {
  const { guard, error } = useGuard();
  const [path, request] = [`v1/${job.service}/jobs/${job.id}`, `#/new/${job.service}/${job.operation}`];
  const file = (job.label ?? job.operation).replace(/[^\p{L}\p{N} ,._-]+/gu, "_");
  const save = (text, format) =>
    html`<button type="button" onClick=${guard(() => download(`v1/${nameOf(job)}/export?format=${format}`, `${file} plan.${format}`))}>${text}</button>`;
  const remove = guard(async () => {
    if (!confirm("Delete this job and its result?")) return;
    await send(path, { method: "DELETE" });
    location.hash = "#/jobs";
  });
  const plan = job.result?.plan;
  const sheets = sheetsOf(plan, fieldAt);
  const buttons = !isOver(job)
    ? html`<button type="button" class="danger" onClick=${guard(() => send(`${path}/cancel`, { method: "POST" }))}>Stop and keep the best plan</button>`
    : html`${sheets && html`<a class="button primary" href=${`#/print/${nameOf(job)}`}>${sheets}</a>`}
      <a class="button" href=${`${request}?from=${job.id}`}>What if…</a>
      ${drafts.get(job.id)?.files.length > 0 && html`<a class="button" href=${`${request}?again=${job.id}`}>Run again</a>`}
      ${plan && html`<a class="button" href=${`#/compare/${nameOf(job)}`}>Compare</a>`}
      <span class="soft last">Download</span>
      ${save("Excel", "xlsx")}${plan && save("CSV", "zip")}${save("JSON", "json")}
      ${plan && operation.views.some((view) => view.layers.length) && save("GeoJSON", "geojson")}
      <button type="button" class="danger" onClick=${remove}>Delete</button>`;
  return html`<div class="row">${buttons}</div><${Failure} error=${error} />`;
}

function Job({ loaded }) {
  const { operation, fieldAt } = loaded;
  const { job, statuses, error } = useFollowed(loaded.job);
  return html`<${Title} text=${job.label ?? words(operation.name)} />
    <p class="soft"><span class="badge ${job.status}">${job.status}</span> ${words(operation.name)}, submitted ${moment(job.created_at)}</p>
    <${Actions} ...${{ operation, job, fieldAt }} />
    <${Failure} error=${error} />
    <${Notes} bad title="The job failed" lines=${job.error && [job.error.message]} />
    ${!isOver(job) && html`<${Progress} job=${job} statuses=${statuses} />`}
    <${Result} loaded=${loaded} job=${job} canEdit=${isOver(job) && operation.evaluates} />`;
}
