// The settings of a problem and the options of its job as a form, the common ones first.

import { valueAt } from "../rows.js";
import { partsIn } from "../schemas.js";
import { Card, Choice, html, TextInput, useRef } from "../ui.js";
import { prose, words } from "../wording.js";
import { hintOf, textOf } from "./cells.js";
import { without } from "./draft.js";

const OPTIONS = {
  label: "Name of the job",
  time_limit_s: "Time limit (s)",
  gap: "Good enough within",
  stall_s: "Stop without progress after (s)",
  seed: "Seed",
  threads: "Threads",
};

function Setting({ label, field, reader, text, hint, fault, onChange }) {
  const common = { "aria-invalid": Boolean(fault), value: text, onChange };
  const listed = field.type === "boolean" ? ["yes", "no"] : field.choices;
  let input = html`<${TextInput} aria-label=${label} placeholder=${hint ?? hintOf(field, reader)} ...${common} />`;
  if (listed && field.depth) {
    const chosen = text.split(/;\s*/).filter(Boolean);
    const toggle = (value) =>
      onChange((chosen.includes(value) ? chosen.filter((own) => own !== value) : [...chosen, value]).join("; "));
    input = html`<span>${listed.map((value) => html`<label><input type="checkbox" checked=${chosen.includes(value)} onChange=${() => toggle(value)} />${words(value)}</label> `)}</span>`;
  } else if (listed) {
    const usual = hintOf(field, reader);
    const options = [
      ["", usual ? `Default: ${words(usual).toLowerCase()}` : "Default"],
      ...listed.map((value) => [value, words(value)]),
    ];
    input = html`<${Choice} name=${label} options=${options} ...${common} />`;
  }
  return html`<div class="setting" role="group" aria-label=${`Setting: ${label}`}>
    <strong>${label}</strong>${input}
    <span class=${fault ? "fault" : "soft"}>${prose(fault ?? field.description)}</span>
  </div>`;
}

export function Settings({ operation, fieldAt, reader, preview, draft, change, name }) {
  const hints = { "options.label": name, "options.time_limit_s": String(operation.time_limit_s) };
  const given = (path) => valueAt(draft.base ?? {}, path.startsWith("options.") ? path : `problem.${path}`);
  const read = (path) => valueAt(preview?.request ?? {}, path.startsWith("options.") ? path : `problem.${path}`);
  const isMissing = (path) => preview?.missing.some(({ table, field }) => table === "settings" && field === path);
  const setting = ([path, field, label = reader.label(path, field, true)]) => {
    const own = textOf(given(path), field, reader);
    const set = (text) =>
      change({
        settings:
          text.trim() || own ? { ...draft.settings, [path]: text.trim() || "null" } : without(draft.settings, path),
      });
    const fault = isMissing(path)
      ? `Needed. ${field.description}`
      : preview?.errors.find((error) => [path, `problem.${path}`].includes(error.path))?.message;
    const text = draft.settings[path] === "null" ? "" : (draft.settings[path] ?? own);
    const hint = hints[path] ?? (read(path) == null ? undefined : textOf(read(path), field, reader));
    return html`<${Setting} key=${path} ...${{ label, field, reader, text, hint, fault }} onChange=${set} />`;
  };
  const own = partsIn(fieldAt("problem")).filter(
    ([path, field]) => !field.isTable && field.depth < 2 && !/(^|\.)(to_)?ids$/.test(path),
  );
  const options = Object.entries(OPTIONS).map(([option, label]) => [
    `options.${option}`,
    fieldAt(`options.${option}`),
    label,
  ]);
  // A setting that was once at fault stays in sight after it is mended.
  const raised = useRef(new Set()).current;
  for (const { path } of preview?.errors ?? []) raised.add(path.replace(/^problem\./, ""));
  const isCommon = ([path, field]) =>
    path in hints ||
    raised.has(path) ||
    isMissing(path) ||
    given(path) != null ||
    (field.isRequired && !path.includes(".")) ||
    valueAt(operation.example.problem, path) != null;
  const all = [...own, ...options];
  const rare = all.filter((entry) => !isCommon(entry));
  return html`<${Card} wide title="Settings">
    <div class="settings">${all.filter(isCommon).map(setting)}</div>
    <details open=${rare.some(([path]) => path in draft.settings) || undefined}>
      <summary>More settings</summary>
      <div class="settings">${rare.map(setting)}</div>
    </details>
  <//>`;
}
