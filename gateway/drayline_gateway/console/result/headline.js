// What a result comes to: what is left undone, the key figures, and how good the plan is.

import { partsOf, valueAt } from "../rows.js";
import { namedIn, partsIn } from "../schemas.js";
import { Card, Figures, html, Notes } from "../ui.js";
import { counted, figure, percent, words } from "../wording.js";

// Tables and figures with these names hold what the plan leaves undone.
const UNDONE = /unserved|unpriced|skipped|set_aside|tardy|(^|_)late$|short$|uncovered/;
const MOST_LISTED = 5;

// Money alone: an artificial penalty only ranks plans.
export const costOf = (result) => result.real_cost ?? result.objective;

// The rest of the artificial penalty evens out workloads.
export const undonePenalty = (result) => (result.artificial_penalty ?? 0) - (result.costs?.balance ?? 0);

export function realCosts(result) {
  const real = ([part, cost]) => [part, { unserved: cost - undonePenalty(result), balance: 0 }[part] ?? cost];
  return Object.entries(result.costs ?? {})
    .map(real)
    .filter(([, cost]) => Math.abs(cost) > 1e-9 * Math.abs(result.objective));
}

export function costLabel(result) {
  const parts = Object.keys(result.costs ?? {});
  return parts.length === 1 && parts[0] !== "total" ? words(parts[0].replace(/_s$/, " (s)")) : "Total cost";
}

// Each has a `label`, a `value` and its `text`. Those of work left undone come first.
export function keyFigures(plan, { fieldAt, reader }) {
  const entry = (path, field, value) => {
    const isCount = Array.isArray(value);
    const label = typeof field.headline === "string" ? field.headline : reader.name(path, field);
    const unit = isCount || ["h", "s"].includes(field.unit) ? null : reader.unit(field);
    const text = isCount ? figure(value.length) : [reader.text(value, path, field), unit].filter(Boolean).join(" ");
    const amount = isCount ? value.length : value;
    return value == null
      ? []
      : [{ path, label, value: amount, text, hint: field.description, isBad: UNDONE.test(path) && amount > 0 }];
  };
  const found = partsIn(fieldAt("plan")).flatMap(([path, field]) => {
    const value = plan && valueAt(plan, path);
    const sum = (name) => value.reduce((total, row) => total + (row[name] ?? 0), 0);
    const columns =
      field.isTable && value?.length ? Object.entries(field.fields).filter(([, column]) => column.headline) : [];
    return [
      ...(field.headline && (value?.length !== 0 || !field.isTable) ? entry(path, field, value) : []),
      ...columns.flatMap(([name, column]) => entry(name, column, sum(name))),
    ];
  });
  return [...found.filter(({ isBad }) => isBad), ...found.filter(({ isBad, path }) => !isBad && !UNDONE.test(path))];
}

export function Undone({ plan, source, scope: { fieldAt, reader, said } }) {
  const listed = (rows, line) => [
    ...rows.slice(0, MOST_LISTED).map(line),
    ...(rows.length > MOST_LISTED ? [`and ${figure(rows.length - MOST_LISTED)} more`] : []),
  ];
  const table = (path) => {
    const line = (row) => {
      const names = Object.keys(row).filter(
        (name) => row[name] != null && !["proven", "penalty", "share"].includes(name),
      );
      const text = (name) => reader.text(row[name], name, fieldAt(`plan.${path}.${name}`));
      return names
        .map((name, n) =>
          n && typeof row[name] === "number"
            ? `${reader.label(name, fieldAt(`plan.${path}.${name}`)).toLowerCase()} ${text(name)}`
            : text(name),
        )
        .join(": ");
    };
    return html`<${Notes} bad title=${`${words(path)}: ${figure(plan[path].length)}`} lines=${said(listed(plan[path], line))} />`;
  };
  const skipped = source?.skipped ?? [];
  return html`${partsOf(plan)
    .tables.filter((path) => UNDONE.test(path) && path in plan)
    .map(table)}
    <${Notes} bad title=${`Left out of your files: ${counted(skipped.length, "rows")}`} lines=${listed(skipped, ({ message }) => message)} />`;
}

function verdict(job, isIncomplete) {
  const { result } = job;
  if (job.status === "queued") return "Waiting for a solver.";
  if (!result) return job.status === "running" ? "There is no plan yet." : "There is no result.";
  const plan = job.status === "running" ? "The best plan so far" : "The plan";
  const checked = isIncomplete
    ? `${plan} leaves work undone. What it does is checked against all rules.`
    : `${plan} is checked against all rules.`;
  const hasGap = result.gap != null && !result.artificial_penalty;
  const within = hasGap
    ? `It is proven to be within ${percent(result.gap)} of the best possible.`
    : "A better one may exist.";
  const said = {
    optimal: `${checked} ${hasGap && result.gap > 1e-6 ? within : "It is proven to be the best possible."}`,
    feasible: `${checked} ${within}`,
    infeasible: "It is proven that no plan can meet all rules.",
    not_found: "No plan was found, though one may exist.",
    computed: "This is a calculation from your data.",
  }[result.outcome];
  const why = {
    time_limit: " The search ended at its time limit.",
    stall: " The search ended when the plan no longer improved.",
    cancel: " It was stopped by request.",
  };
  return said + (why[result.stopped_by] ?? "");
}

// Less work costs less, so a saving is stated only between plans that leave the same undone.
function saving({ baseline, artificial_penalty: penalty, costs }) {
  const amount = baseline?.real_saving ?? baseline?.saving;
  if (amount == null) return null;
  const isAlike = Math.abs((baseline.artificial_penalty ?? 0) - (penalty ?? 0)) <= 1e-9 * (penalty ?? 0);
  if (!isAlike && costs.balance) return null;
  if (!isAlike)
    return { label: "Against your plan", text: penalty < baseline.artificial_penalty ? "serves more" : "serves less" };
  const share = baseline.real_saving_share ?? baseline.saving_share ?? 0;
  const label =
    (amount < 0 ? "Extra cost over your plan" : "Saving on your plan") +
    (baseline.feasible ? "" : ", which breaks rules");
  return { label, text: `${figure(Math.abs(amount))} (${percent(Math.abs(share))})` };
}

// `shown` is the job's result, or the evaluation of a plan that the user has changed.
export function Headline({ job, shown, scope }) {
  const { fieldAt, reader } = scope;
  const figures = keyFigures(shown?.plan, scope);
  const { tables, values } = partsOf(shown?.plan);
  const isIncomplete = figures.some(({ isBad }) => isBad) || tables.some((path) => UNDONE.test(path));
  const others = [...values]
    .map(([path, value]) => ({ path, value, field: fieldAt(`plan.${path}`) }))
    .filter(({ field, value }) => !field?.headline && !(value.length > 12 && Array.isArray(value)))
    .map(({ path, value, field }) => ({
      label: reader.label(path, field),
      text: reader.text(value, path, field),
      hint: field?.description,
    }));
  const parts = shown ? realCosts(shown) : [];
  // The objective has the unit of the costs in the plan's rows, which may be money a day.
  const unit =
    shown &&
    costLabel(shown) === "Total cost" &&
    reader.unit(namedIn(fieldAt("plan")).get("cost") ?? { unit: "money" });
  const isNew = shown && costOf(shown) != null && !figures.some(({ label }) => label === costLabel(shown));
  const cost = isNew && { label: costLabel(shown), text: [figure(costOf(shown)), unit].filter(Boolean).join(" ") };
  return html`<${Card} wide aria-label="Result">
    <${Figures} figures=${[...figures, cost, shown && saving(shown)]} />
    ${shown === job.result && html`<p role="status">${verdict(job, isIncomplete)}</p>`}
    <${Figures} small figures=${parts.length > 1 ? parts.map(([part, amount]) => ({ label: `Cost: ${words(part).toLowerCase().replace("co₂", "CO₂")}`, text: figure(amount) })) : []} />
    <${Figures} small figures=${others} />
  <//>`;
}
