// Two jobs, or a job and the user's own plan, side by side.

import { call, load, nameOf, post, requestFiles, upload } from "../api.js";
import { Differences } from "../result/differences.js";
import { costFigure, costOf, headlineFigures, undonePenalty } from "../result/headline.js";
import { scopeOf } from "../result/result.js";
import { decisions, fieldsOf } from "../schemas.js";
import { Table, textColumns } from "../table.js";
import { Card, Choice, Failure, html, Notes, Title, useGuard, useLoaded, useMemo, useState } from "../ui.js";
import { Pictures } from "../views/pictures.js";
import { moment, percent, words } from "../wording.js";

const titleOf = (job) => `${job.label ?? "Job"}, ${moment(job.created_at)}`;
const sideOf = ({ job, request }) => ({ title: titleOf(job), problem: request.problem, ...job.result });

async function ownSide({ operation, request: { problem } }, files) {
  const read = await upload(operation, "convert", { files: requestFiles({ problem }), plan_files: [...files] });
  const evaluation = await post(operation, "/evaluate?with_plan=true", { problem, plan: read.request.initial_plan });
  return { title: "Your plan", problem, warnings: read.warnings, ...evaluation };
}

function saving(a, b, scope) {
  const [x, y] = [costOf(a), costOf(b)];
  if (x == null || y == null) return "Only one of them has a cost.";
  const penalties = [a, b].map(undonePenalty);
  if (Math.abs(penalties[0] - penalties[1]) > 1e-9 * Math.abs(a.objective))
    return "They leave different work undone, so the difference in cost is no saving.";
  const [saved, higher] = [Math.abs(x - y), Math.abs(Math.max(x, y))];
  return saved <= 1e-9 * higher
    ? "Both cost the same."
    : `${y < x ? "B saves on A" : "A saves on B"}: ${costFigure(a, scope).write(saved)} (${percent(saved / higher)}).`;
}

function figureRows(sides, scope) {
  const columns = sides
    .map((side) => [...headlineFigures(side, scope), ...costFigure(side, scope).parts])
    .map((figures) => new Map(figures.map(({ label, text }) => [label, text])));
  return [...new Set(columns.flatMap((column) => [...column.keys()]))].map((label) => [
    label,
    ...columns.map((column) => column.get(label) || "–"),
  ]);
}

function Side({ side, letter, loaded }) {
  const scope = useMemo(() => scopeOf({ ...loaded, request: side }, side), [side]);
  return html`<div>
    <h2>${letter}: ${side.title}</h2>
    <${Notes} bad title="It breaks these rules" lines=${scope.said(side.violations)} />
    <${Notes} bad title="Why there is no plan" lines=${scope.said(side.reasons)} />
    <${Notes} title="Please note" lines=${side.violations && side.warnings} />
    <div class="grid"><${Pictures} views=${loaded.operation.views} sources=${side} scope=${scope} /></div>
  </div>`;
}

function SideBySide({ sides: [a, b], loaded }) {
  const scope = scopeOf(loaded);
  const [problem, plan] = ["problem", "plan"].map(loaded.fieldAt);
  return html`<p>A is ${a.title}. B is ${b.title}.</p>
    <div class="grid">
      <${Card} wide title=${saving(a, b, scope)}><${Table} rows=${figureRows([a, b], scope)} columns=${textColumns(["Figure", "A", "B"], [1, 2])} /><//>
      <${Differences} title="What changed in the data" field=${problem} a=${a.problem} b=${b.problem} reader=${scope.reader} />
      ${loaded.operation.evaluates && html`<${Differences} title="What changed in the plan" field=${plan} a=${decisions(a.plan, plan)} b=${decisions(b.plan, plan)} reader=${scope.reader} />`}
      <${Side} side=${a} letter="A" loaded=${loaded} /><${Side} side=${b} letter="B" loaded=${loaded} />
    </div>`;
}

export function ComparePage({ name, query }) {
  const [own, setOwn] = useState(null);
  const action = useGuard();
  const { value, error } = useLoaded(async (signal) => {
    const first = await load(name, signal);
    const { service, operation } = first.job;
    const { jobs } = await call(`v1/${service}/jobs?operation=${operation}&limit=200`, { signal });
    const second = query.has("with") && (await load(`${service}/${operation}/${query.get("with")}`, signal));
    return {
      loaded: { ...first, fieldAt: await fieldsOf(first.operation) },
      jobs,
      pair: second && [first, second].sort((a, b) => a.job.id.localeCompare(b.job.id)).map(sideOf),
    };
  }, []);
  if (!value) return html`<${Failure} error=${error} />`;
  const { loaded, jobs } = value;
  const { operation, job } = loaded;
  const others = jobs.filter(({ id }) => id !== job.id).map((other) => [other.id, titleOf(other)]);
  const sides = own ?? value.pair;
  const go = (id) => {
    location.hash = `#/compare/${name}${id ? `?with=${id}` : ""}`;
  };
  const bring = action.guard(async ({ target }) => setOwn([await ownSide(loaded, target.files), sideOf(loaded)]));
  return html`<${Title} text=${`Compare: ${words(operation.name)}`} />
    <p class="soft"><a href=${`#/job/${nameOf(job)}`}>${titleOf(job)}</a>${operation.evaluates && ". Your own plan has the sheets and columns of this job's Excel file."}</p>
    <div class="row">
      <${Choice} label="With another job" options=${[[null, "choose"], ...others]} value=${query.get("with")} onChange=${go} />
      ${operation.evaluates && html`<label>or with your own plan<input type="file" multiple onChange=${bring} /></label>`}
    </div>
    <${Failure} error=${action.error} />
    ${sides && html`<${SideBySide} sides=${sides} loaded=${loaded} />`}`;
}
