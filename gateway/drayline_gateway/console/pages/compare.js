// Two jobs, or a job and the user's own plan, side by side.

import { call, load, nameOf, requestFile, upload } from "../api.js";
import { card, choice, el, fill, notes } from "../dom.js";
import { differences } from "../parts/differences.js";
import { guarded } from "../parts/faults.js";
import { figures } from "../parts/result.js";
import { table } from "../parts/table.js";
import { decisions, planFields } from "../schemas.js";
import { pictures } from "../views/pictures.js";
import { figure, moment, percent, words } from "../words.js";

const titleOf = (job) => `${job.label ?? "Job"}, ${moment(job.created_at)}`;
const sideOf = ({ job, request }) => ({ title: titleOf(job), problem: request.problem, ...job.result });

async function ownSide({ operation, request }, files) {
  const { problem } = request;
  const read = await upload(operation, "convert", { files: [requestFile(JSON.stringify({ problem }))], plan_files: [...files] });
  const plan = read.request.initial_plan;
  const body = JSON.stringify({ problem, plan });
  const evaluation = await call(`v1/${operation.service}/${operation.name}/evaluate`, { method: "POST", body });
  return { title: "Your plan", problem, plan, warnings: read.warnings, ...evaluation };
}

function saving(a, b) {
  if (a.objective == null || b.objective == null) return null;
  const [saved, dearer] = [Math.abs(a.objective - b.objective), Math.abs(Math.max(a.objective, b.objective))];
  const said = saved <= 1e-9 * dearer ? ["Saving", "none: both cost the same"]
    : [b.objective < a.objective ? "B saves on A" : "A saves on B", `${figure(saved)} (${percent(saved / dearer)})`];
  const parts = [...new Set([...Object.keys(a.costs), ...Object.keys(b.costs)])].filter((part) => a.costs[part] || b.costs[part]);
  const rows = parts.map((part) => ({ part: words(part), A: a.costs[part] ?? 0, B: b.costs[part] ?? 0, change: (b.costs[part] ?? 0) - (a.costs[part] ?? 0) }));
  return card("What it saves", figures([["A", figure(a.objective)], ["B", figure(b.objective)], said]), table(rows));
}

function sideBySide(a, b, operation, fieldAt, signal) {
  const column = (side, letter) => el(
    "div", {},
    el("h2", {}, `${letter}: ${side.title}`),
    notes("It breaks these rules", side.violations, true),
    notes("Why there is no plan", side.reasons, true),
    notes("Please note", side.warnings),
    el("div.grid", {}, pictures(operation.views, side, {}, signal)),
  );
  return [
    el("p", {}, `A is ${a.title}. B is ${b.title}.`),
    el("div.grid", {}, saving(a, b), differences("What changed in the data", a.problem, b.problem)),
    differences("What changed in the plan", decisions(a.plan, fieldAt), decisions(b.plan, fieldAt)),
    el("div.grid", {}, column(a, "A"), column(b, "B")),
  ];
}

export async function comparePage(page, { name, query, signal }) {
  const first = await load(name, signal);
  const { operation, job } = first;
  const fieldAt = await planFields(operation);
  const { jobs } = await call(`v1/${job.service}/jobs?operation=${job.operation}&limit=200`, { signal });
  const [failure, place] = [el("div"), el("div")];
  const others = jobs.filter((other) => other.id !== job.id).map((other) => [other.id, titleOf(other)]);
  const input = el("input", { type: "file", multiple: true });
  input.addEventListener("change", guarded(failure, async () => {
    fill(place, sideBySide(await ownSide(first, input.files), sideOf(first), operation, fieldAt, signal));
  }));
  fill(
    page,
    el("h1", {}, `Compare: ${words(operation.name)}`),
    el("p.soft", {}, el("a", { href: `#/job/${nameOf(job)}` }, titleOf(job)), operation.evaluates && ". Your own plan has the sheets and columns of this job's Excel file."),
    el(
      "div.row", {},
      choice("With another job", [["", "choose"], ...others], query.get("with"), (id) => (location.hash = `#/compare/${name}${id && `?with=${id}`}`)),
      operation.evaluates && el("label", {}, "or with your own plan", input),
    ),
    failure, place,
  );
  if (query.has("with")) {
    const second = await load(`${job.service}/${job.operation}/${query.get("with")}`, signal);
    fill(place, sideBySide(sideOf(first), sideOf(second), operation, fieldAt, signal));
  }
}
