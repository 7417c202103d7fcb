// What a result comes to: what is left undone, the key figures, and how good the plan is.

import { groupBy, partsOf, valueAt } from "../rows.js";
import { partsIn } from "../schemas.js";
import { Card, Figures, html, Notes } from "../ui.js";
import { counted, figure, percent, words } from "../wording.js";

// Tables and figures with these names hold what the plan leaves undone.
const UNDONE = /unserved|unpriced|skipped|set_aside|short$|uncovered/;
const LATE = /tardy|(^|_)late$/;
const MOST_LISTED = 5;

// Money alone: an artificial penalty only ranks plans.
export const costOf = (result) => result.real_cost ?? result.objective;

// The rest of the artificial penalty evens out workloads.
export const undonePenalty = (result) => (result.artificial_penalty ?? 0) - (result.costs?.balance ?? 0);

function realCosts(result) {
  const real = ([part, cost]) => [part, { unserved: cost - undonePenalty(result), balance: 0 }[part] ?? cost];
  return Object.entries(result.costs ?? {})
    .map(real)
    .filter(([, cost]) => Math.abs(cost) > 1e-9 * Math.abs(result.objective));
}

// The objective as a key figure, with its parts. It is money unless the plan's schema or its only part says otherwise.
export function costFigure(result, { fieldAt, reader }) {
  const names = Object.keys(result.costs ?? {});
  const only = names.length === 1 && names[0] !== "total" && names[0];
  const usual = only
    ? { name: reader.name(only), unit: /_s$/.test(only) ? "s" : undefined }
    : { name: "Total cost", unit: "money" };
  const { name: label, unit } = fieldAt("plan").objective ?? usual;
  const [value, isMoney] = [costOf(result), Boolean(unit?.startsWith("money"))];
  const write = (amount) => reader.amount(amount, "cost", { unit });
  const costs = realCosts(result);
  const parts = (costs.length > 1 ? costs : []).map(([part, amount]) => ({
    label: `${isMoney ? "Cost:" : "Of which"} ${words(part).toLowerCase().replace("co₂", "CO₂")}`,
    value: amount,
    text: figure(amount),
  }));
  return { label, value, text: write(value), write, isMoney, parts };
}

const isSame = (a, b) => a === b || Math.abs(a - b) <= 1e-9 * Math.abs(a);

// Each has a `label`, a `value`, its `text`, and `write` for other values. Those of work undone or late come first.
export function keyFigures(plan, { fieldAt, reader }) {
  const entry = (path, field, given, table) => {
    if (given == null) return [];
    const label = typeof field.headline === "string" ? field.headline : reader.name(path, field);
    const [value, write] = Array.isArray(given)
      ? [given.length, figure]
      : [given, (own) => reader.amount(own, path, field)];
    const isBad = (UNDONE.test(path) || LATE.test(path)) && value > 0;
    return [{ path, table, label, value, text: write(value), write, hint: field.description, isBad }];
  };
  const found = partsIn(fieldAt("plan")).flatMap(([path, field]) => {
    const value = plan && valueAt(plan, path);
    const sum = (name) => value.reduce((total, row) => total + (row[name] ?? 0), 0);
    const columns =
      field.isTable && value?.length ? Object.entries(field.fields).filter(([, column]) => column.headline) : [];
    return [
      ...(field.headline && (value?.length !== 0 || !field.isTable) ? entry(path, field, value) : []),
      ...columns.flatMap(([name, column]) => entry(name, column, sum(name), path)),
    ];
  });
  const named = found.map((own) =>
    own.table && found.some((other) => other !== own && other.label === own.label)
      ? { ...own, label: `${words(own.table)}: ${own.label.toLowerCase()}` }
      : own,
  );
  return [...named.filter(({ isBad }) => isBad), ...named.filter(({ isBad, path }) => !isBad && !UNDONE.test(path))];
}

// The key figures and the objective, unless that is one of them.
export function headlineFigures(result, scope) {
  const [figures, cost] = [keyFigures(result.plan, scope), costFigure(result, scope)];
  const isKnown = figures.some(
    ({ label, value }) => label === cost.label || (!cost.isMoney && isSame(value, cost.value)),
  );
  return cost.value == null || isKnown ? figures : [...figures, cost];
}

// Of many rows, one for each kind of reason, the commonest first. Rows without a reason stay apart.
function listed(rows, line) {
  if (rows.length <= MOST_LISTED) return rows.map(line);
  const kindOf = (row) => (row.reason ?? row.message)?.replace(/\S*\d\S*/g, "") ?? row;
  const kinds = [...groupBy(rows, kindOf).values()].sort((a, b) => b.length - a.length);
  const rest = kinds.slice(MOST_LISTED).flat().length;
  return [
    ...kinds
      .slice(0, MOST_LISTED)
      .map((own) => line(own[0]) + (own.length > 1 ? ` (and ${figure(own.length - 1)} more like it)` : "")),
    ...(rest ? [`and ${figure(rest)} more`] : []),
  ];
}

export function Undone({ plan, source, scope: { fieldAt, reader, said } }) {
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
    .tables.filter((path) => (UNDONE.test(path) || LATE.test(path)) && path in plan)
    .map(table)}
    <${Notes} bad title=${`Left out of your files: ${counted(skipped.length, "rows")}`} lines=${listed(skipped, ({ message }) => message)} />`;
}

function verdict(job, flaw) {
  const { result } = job;
  if (job.status === "queued") return "Waiting for a solver.";
  if (!result) return job.status === "running" ? "There is no plan yet." : "There is no result.";
  const plan = job.status === "running" ? "The best plan so far" : "The plan";
  const checked = flaw
    ? `${plan} ${flaw}. What it does is checked against all rules.`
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
  const figures = shown ? headlineFigures(shown, scope) : [];
  const parts = shown ? costFigure(shown, scope).parts : [];
  const { tables, values } = partsOf(shown?.plan);
  const paths = [...figures.filter(({ isBad }) => isBad).map(({ path }) => path), ...tables];
  const flaw = paths.some((path) => UNDONE.test(path))
    ? "leaves work undone"
    : paths.some((path) => LATE.test(path)) && "has late work";
  const isRepeated = (path, value) =>
    [...figures, ...parts].some(
      (own) => isSame(own.value, value) && own.label.toLowerCase().includes(words(path.split(".").pop()).toLowerCase()),
    );
  const others = [...values]
    .map(([path, value]) => ({ path, value, field: fieldAt(`plan.${path}`) }))
    .filter(({ path, field, value }) => !field?.headline && !isRepeated(path, value))
    .filter(({ path, value }) => !(Array.isArray(value) && (value.length > 12 || path.endsWith("_ids"))))
    .map(({ path, value, field }) => ({
      label: reader.label(path, field),
      text: reader.text(value, path, field),
      hint: field?.description,
    }));
  return html`<${Card} wide aria-label="Result">
    <${Figures} figures=${[...figures, shown && saving(shown)]} />
    ${shown === job.result && html`<p role="status">${verdict(job, flaw)}</p>`}
    <${Figures} small figures=${parts} />
    <${Figures} small figures=${others} />
  <//>`;
}
