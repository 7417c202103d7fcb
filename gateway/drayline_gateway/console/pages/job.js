// One job: its progress while it runs, and its result.

import { call, download, follow, load, nameOf, send } from "../api.js";
import { button, card, el, fill } from "../dom.js";
import { guarded } from "../parts/faults.js";
import { figures, resultOf } from "../parts/result.js";
import { planFields } from "../schemas.js";
import { convergence } from "../views/charts.js";
import { figure, moment, words } from "../words.js";

const REDRAW_MS = 2000;
const isOver = (job) => !["queued", "running"].includes(job.status);

function actions({ operation, job }, failure) {
  const path = `v1/${job.service}/jobs/${job.id}`;
  if (!isOver(job)) {
    return button("Stop and keep the best plan", guarded(failure, () => send(`${path}/cancel`, { method: "POST" })), "danger");
  }
  const save = (text, format) => button(text, guarded(failure, () => download(`v1/${nameOf(job)}/export?format=${format}`, `${job.operation}.${format}`)));
  const remove = guarded(failure, async () => {
    if (!confirm("Delete this job and its result?")) return;
    await send(path, { method: "DELETE" });
    location.hash = "#/jobs";
  });
  return [
    el("a.button.primary", { href: `#/new/${job.service}/${job.operation}?from=${job.id}` }, "Run again with changes"),
    job.result?.plan && el("a.button", { href: `#/compare/${nameOf(job)}` }, "Compare"),
    save("Excel", "xlsx"), save("CSV", "zip"), save("JSON", "json"),
    operation.views.some((view) => view.layers.length) && save("GeoJSON", "geojson"),
    button("Delete", remove, "danger"),
  ];
}

function progressCard(signal) {
  const [now, bar, chart] = [el("div"), el("progress", { "aria-label": "Share of the time limit used" }), convergence(signal)];
  const node = card("Cost and bound", now, bar, chart.node);
  let [state, heardAt] = [null, 0];

  function tick(isNews = false) {
    if (!state?.progress) return;
    const seconds = state.progress.elapsed_s + (performance.now() - heardAt) / 1000;
    Object.assign(bar, { max: state.time_limit_s, value: seconds });
    const { stage, objective, bound, gap } = state.progress;
    chart.add(seconds, objective, bound, isNews);
    const pairs = [["Best so far", figure(objective)], ["Lower bound", figure(bound)], ["Gap", figure(gap, "gap")]];
    if (!isOver(state)) fill(now, figures([...pairs, ["Doing", stage], ["Time", `${Math.round(seconds)} of ${figure(state.time_limit_s)} s`]]));
  }

  const timer = setInterval(tick, 500);
  signal.addEventListener("abort", () => clearInterval(timer));
  function heard(status) {
    [state, heardAt] = [status, performance.now()];
    tick(true);
    if (isOver(status)) {
      clearInterval(timer);
      now.hidden = bar.hidden = true;
      node.hidden = !(status.progress?.elapsed_s > 1 && chart.hasPoints());
    }
  }
  return { node, heard };
}

export async function jobPage(page, { name, signal }) {
  const loaded = await load(name, signal);
  const fieldAt = await planFields(loaded.operation);
  const [badge, row, failure, live, result] = [el("span"), el("div.row"), el("div"), el("div"), el("div")];
  const memory = {};
  let drawn = new AbortController();

  function draw(job) {
    if (signal.aborted) return;
    drawn.abort();
    drawn = new AbortController();
    loaded.job = job;
    fill(badge, el(`span.badge.${job.status}`, {}, job.status));
    if (isOver(job) || !row.hasChildNodes()) fill(row, actions(loaded, failure));
    fill(result, resultOf(loaded, fieldAt, memory, AbortSignal.any([signal, drawn.signal])));
  }

  const { operation, job } = loaded;
  fill(
    page,
    el("h1", {}, [words(operation.name), job.label].filter(Boolean).join(": ")),
    el("p.soft", {}, operation.summary),
    el("p.soft", {}, badge, ` Submitted ${moment(job.created_at)}`),
    row, failure, live, result,
  );
  draw(job);
  if (isOver(job)) return;

  const progress = progressCard(signal);
  fill(live, progress.node);
  let [latest, isFetching] = [job, false];
  const keyOf = (status) => `${status.status} ${status.progress?.objective}`;
  const timer = setInterval(async () => {
    if (isFetching || keyOf(latest) === keyOf(loaded.job)) return;
    isFetching = true;
    const fresh = await call(`v1/${name}`, { signal }).catch(() => null);
    isFetching = false;
    if (fresh && !isOver(latest)) draw(fresh);
  }, REDRAW_MS);
  try {
    await follow(job, (status) => progress.heard((latest = status)), signal);
  } finally {
    clearInterval(timer);
  }
  draw(await call(`v1/${name}`, { signal }));
  operation.evaluates ? page.append(el("div.grid", {}, live)) : live.remove();
}
