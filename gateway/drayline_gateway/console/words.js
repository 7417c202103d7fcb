// Names and figures as a planner reads them.

const FRACTION = /(^|[._])(share|gap|utilisation|fraction|probability|fill_rate)([._]|$)|gain_over/;
const formats = new Map();

function format(value, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", options));
  return formats.get(key).format(value + 0);
}

export function words(name) {
  const text = name.replace(/_s(?=$|\.)/, " (s)").replace(/\.mean$/, "").replace(/[_-]/g, " ").replace(/\./g, ": ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function singular(table) {
  return words(table.replace(/(?<=ch|ss)es$|s$/, ""));
}

export function isFraction(name) {
  return FRACTION.test(name);
}

export function percent(value) {
  return format(value, { style: "percent", maximumFractionDigits: 2 });
}

export function figure(value, name = "", mostListed = 12) {
  if (value == null) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") {
    if (isFraction(name)) return percent(value);
    const size = Math.abs(value);
    if (/^(lat|lon)$/.test(name)) return format(value, { maximumFractionDigits: 4 });
    if (size < 1) return format(size < 1e-12 ? 0 : value, { maximumSignificantDigits: 3 });
    return format(value, { maximumFractionDigits: size < 10000 ? 2 : 0 });
  }
  if (Array.isArray(value)) {
    const shown = value.slice(0, mostListed).map((part) => figure(part?.id ?? part)).join(", ");
    return value.length > mostListed ? `${shown} and ${figure(value.length - mostListed)} more` : shown;
  }
  if (typeof value !== "object") return String(value);
  if ("mean" in value) {
    const spread = value.half_width == null ? "" : ` ± ${figure(value.half_width, name)}`;
    return figure(value.mean, name) + spread;
  }
  return Object.values(value).filter((part) => part != null && typeof part !== "object").join(" ");
}

export function verdict(job) {
  const result = job.result;
  if (job.status === "queued") return "Waiting for a solver.";
  if (!result) return job.status === "running" ? "Working; there is no plan yet." : "There is no result.";
  const within = result.gap == null
    ? "No bound says how close it is to the best possible."
    : `It is proven to be within ${percent(result.gap)} of the best possible.`;
  const said = {
    optimal: result.gap > 1e-6 ? `The plan is checked. ${within}` : "The plan is checked, and proven to be the best possible.",
    feasible: `The ${job.status === "running" ? "best plan so far" : "plan"} is checked and keeps every rule. ${within}`,
    infeasible: "It is proven that no plan can keep all rules.",
    not_found: "No plan was found, though one may exist.",
    computed: "This is a calculation from your data.",
  }[result.outcome];
  const why = {
    time_limit: " It stopped at its time limit.",
    stall: " It stopped when the plan no longer improved.",
    cancel: " It was stopped by request.",
  };
  return said + (why[result.stopped_by] ?? "");
}

export function moment(text) {
  return new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}
