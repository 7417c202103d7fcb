// A result: its headline, pictures and tables, which select together, and changes made by hand.

import { namedIn } from "../schemas.js";
import { html, Notes, useMemo, useState } from "../ui.js";
import { Pictures } from "../views/pictures.js";
import { Reader } from "../wording.js";
import { Headline, Undone } from "./headline.js";
import { RouteTools, useRouteEdits } from "./route-edits.js";
import { SiteTools, useSiteEdits } from "./site-edits.js";
import { PlanTables } from "./tables.js";
import { Trial } from "./trial.js";

// Warnings that only repeat what the import showed.
const READING =
  /: (read |columns not used)| converted from | so each row has its number| is read without |^sheets not used/;

// What every part needs to show one job's figures.
export function scopeOf({ request, source, fieldAt }, result) {
  const [reader, fields] = [
    new Reader(request.problem, source?.units),
    new Map([...namedIn(fieldAt("plan")), ...namedIn(fieldAt("problem"))]),
  ];
  const said = (lines) => lines?.map((line) => reader.message(line, fields));
  return { fieldAt, source, reader, said, hasPenalty: result?.artificial_penalty > 0 };
}

export function Result({ loaded, job, canEdit }) {
  const { operation, request, source } = loaded;
  const [selection, select] = useState(null);
  const context = { ...loaded, job, canEdit: canEdit && Boolean(job.result?.plan), selection, select };
  const [routes, sites] = [useRouteEdits(context), useSiteEdits(context)];
  const edits = routes ?? sites;
  const shown = edits?.trial?.plan ? edits.trial : job.result;
  const plan = shown?.plan;
  const scope = useMemo(() => scopeOf(loaded, shown), [shown?.artificial_penalty > 0]);
  const sources = useMemo(() => ({ problem: request.problem, plan }), [plan]);
  const trial = edits && html`<${Trial} edits=${edits} result=${job.result} scope=${scope} />`;
  const warnings = scope.said(job.result?.warnings) ?? [];
  const tools = {
    timeline: routes && html`<${RouteTools} edits=${routes} />${trial}`,
    map: sites && html`<${SiteTools} edits=${sites} />${trial}`,
  };
  return html`${plan && html`<${Undone} ...${{ plan, source, scope }} />`}
    <${Notes} bad title="Why there is no plan" lines=${scope.said(job.result?.reasons)} />
    ${shown !== job.result && html`<p class="notes">These figures are those of your changes. Downloads and sheets have the job's own plan until you solve again.</p>`}
    <div class="grid"><${Headline} ...${{ job, shown, scope }} /></div>
    <${Notes} title=${shown === job.result ? "Before you use this plan" : "About the plan before your changes"} lines=${warnings.filter((line) => !READING.test(line))} />
    <div class="grid">
      <${Pictures} views=${operation.views} ...${{ sources, scope, selection, tools, routes }} onSelect=${select} />
      ${plan && html`<${PlanTables} ...${{ plan, scope, selection }} onSelect=${select} />`}
    </div>
    <${Notes} title="How your files were read" lines=${warnings.filter((line) => READING.test(line))} />`;
}
