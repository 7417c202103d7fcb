// Opening or closing a site by hand. A short job finds the flows, with all other sites as they are.

import { nameOf, post, requestFiles, send, start } from "../api.js";
import { rowsAt } from "../rows.js";
import { Choice, html, useLoaded, useMemo, useState } from "../ui.js";
import { followingName } from "../wording.js";

const TRIAL = { time_limit_s: 10, gap: 0.001, label: "Trial of a change" };
const ANALYSES = /^(analyses|changes|curves?(_.*)?|sweep_.*)$/;

// The table of sites that can be forced, and the map's layer of open ones.
function sitesOf(operation, fieldAt) {
  const layers = operation.views
    .flatMap((view) => view.layers)
    .filter(({ role, rows }) => role === "site" && rows.startsWith("plan."));
  const canForce = (path) => fieldAt(`${path}.force_open`) && fieldAt(`${path}.force_closed`);
  const layer = layers.find(({ through }) => through[0]?.places.some(canForce));
  return layer && { layer, path: layer.through[0].places.find(canForce), column: layer.through[0].column };
}

function forced(problem, path, states) {
  const name = path.replace("problem.", "");
  const force = (row) =>
    states.has(row.id) ? { ...row, force_open: states.get(row.id), force_closed: !states.get(row.id) } : row;
  return { ...problem, [name]: problem[name].map(force) };
}

async function tried(operation, problem, signal) {
  const plain = Object.fromEntries(Object.entries(problem).filter(([name]) => !ANALYSES.test(name)));
  const job = await post(operation, "?wait=0", { problem: plain, options: TRIAL });
  try {
    const ended = await (await send(`v1/${nameOf(job)}?wait=300`, { signal })).json();
    if (!ended.result?.stopped_by) throw new Error(ended.error?.message ?? "No solver was free. Try again.");
    return ended.result;
  } finally {
    send(`v1/${job.service}/jobs/${job.id}`, { method: "DELETE" }).catch(() => {});
  }
}

// Null unless the operation's map has such sites, and its plan can be changed.
export function useSiteEdits({ operation, request, source, job, fieldAt, canEdit, selection, select }) {
  const [steps, setSteps] = useState([]);
  const sites = useMemo(() => canEdit && sitesOf(operation, fieldAt), [canEdit]);
  const { problem } = request;
  const openIn = (plan) => rowsAt({ plan }, sites.layer.rows).map((row) => row[sites.column]);
  const ids = sites ? rowsAt(request, sites.path).map(({ id }) => id) : [];
  const planned = sites ? openIn(job.result.plan) : [];
  const states = new Map([...ids.map((id) => [id, planned.includes(id)]), ...steps]);
  const trial = useLoaded(
    (signal) => (steps.length ? tried(operation, forced(problem, sites.path, states), signal) : undefined),
    [steps],
  );
  if (!sites) return null;

  const shown = steps.length && trial.value?.plan ? openIn(trial.value.plan) : planned;
  const [table, index] = selection?.replaceAll("/", ".").split(/\.(?=\d+$)/) ?? [];
  const site = table === sites.path ? ids[index] : table === sites.layer.rows ? shown[index] : undefined;
  const choose = (id) => select(id == null ? null : `${sites.path.replace(".", "/")}/${ids.indexOf(id)}`);
  const options = {
    ...request.options,
    label: followingName(job, "what if"),
  };
  return {
    states,
    site: states.has(site) ? site : null,
    choose,
    toggle: (id) => {
      setSteps([...steps, [id, !states.get(id)]]);
      choose(id);
    },
    trial: steps.length ? trial.value : undefined,
    isBusy: trial.isBusy,
    error: trial.error,
    isChanged: steps.length > 0,
    undo: () => setSteps(steps.slice(0, -1)),
    solve: () =>
      start(operation, {
        files: requestFiles({ ...request, problem: forced(problem, sites.path, new Map(steps)), options }, source),
      }),
    solveLabel: "Keep these choices and solve the rest",
  };
}

export function SiteTools({ edits: { states, site, choose, toggle } }) {
  const options = [
    [null, "Click one on the map, or choose…"],
    ...[...states].map(([id, isOpen]) => [id, `${id} (${isOpen ? "open" : "closed"})`]),
  ];
  return html`<div class="row tools">
    <${Choice} label="Open or close a site" options=${options} value=${site} onChange=${choose} />
    ${site != null && html`<button type="button" onClick=${() => toggle(site)}>${states.get(site) ? "Close it" : "Open it"}</button>`}
  </div>`;
}
