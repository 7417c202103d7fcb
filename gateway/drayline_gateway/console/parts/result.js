// A result: how good it is, what it costs, its pictures and its tables.

import { card, el, notes } from "../dom.js";
import { partsOf } from "../rows.js";
import { pictures } from "../views/pictures.js";
import { figure, percent, verdict, words } from "../words.js";
import { planTables, table } from "./table.js";

export function figures(pairs, looks = "") {
  const shown = pairs.filter(([, text]) => text);
  const items = shown.map(([name, text, title]) => el("div", { title }, el("dt", {}, name), el("dd", {}, text)));
  return shown.length ? el(`dl.figures${looks}`, {}, items) : null;
}

function keyFigures(job, fieldAt) {
  const result = job.result ?? {};
  const parts = Object.keys(result.costs ?? {});
  const saving = result.baseline?.real_saving ?? result.baseline?.saving;
  const savingShare = result.baseline?.real_saving_share ?? result.baseline?.saving_share ?? 0;
  const own = [...partsOf(result.plan).values].map(([path, value]) => [words(path), figure(value, path), fieldAt(path)?.description]);
  return el(
    "section.card", {},
    el("p", { role: "status" }, verdict(job)),
    figures([
      [parts.length === 1 ? words(parts[0]) : "Total cost", figure(result.real_cost ?? result.objective), "In the units of your data."],
      ["Penalty for unserved work", result.artificial_penalty && figure(result.artificial_penalty), "Not money: it only ranks plans."],
      ["Lower bound", figure(result.bound), "No plan costs less than this."],
      ["Gap", figure(result.gap, "gap"), "The most that a better plan could save."],
      ["Saving on your plan", saving != null && `${figure(saving)} (${percent(savingShare)})`],
      ["Time", job.progress && `${figure(job.progress.elapsed_s)} s`],
    ]),
    figures(own, ".small"),
  );
}

function costs(result) {
  const real = ([part, cost]) => [part, part === "unserved" ? cost - (result.artificial_penalty ?? 0) : cost];
  const parts = Object.entries(result?.costs ?? {}).map(real).filter(([, cost]) => cost);
  const total = result?.real_cost ?? result?.objective;
  if (!parts.length || Object.keys(result.costs).length < 2) return null;
  const rows = parts.map(([part, amount]) => ({ part: words(part), amount, share: total ? amount / total : null }));
  return card("Cost breakdown", table(rows));
}

// `memory` keeps the reader's zoom and choices from one plan to the next; `signal` ends it all.
export function resultOf({ operation, job, request }, fieldAt, memory, signal) {
  const result = job.result;
  const sources = { problem: request.problem, plan: result?.plan };
  return [
    notes("The job failed", job.error && [job.error.message], true),
    el("div.grid", {}, keyFigures(job, fieldAt), costs(result)),
    notes("Why there is no plan", result?.reasons, true),
    notes("Before you use this plan", result?.warnings),
    el("div.grid", {}, pictures(operation.views, sources, memory, signal)),
    planTables(result?.plan, fieldAt, memory),
  ];
}
