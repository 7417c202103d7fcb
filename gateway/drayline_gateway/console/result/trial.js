// What a change made by hand comes to, and the way on from it.

import { Failure, html, Notes, useGuard } from "../ui.js";
import { figure } from "../wording.js";
import { costLabel, costOf, keyFigures } from "./headline.js";

function change(label, before, after) {
  const difference = after - before;
  if (!(Math.abs(difference) > 1e-9 * Math.abs(before))) return [];
  return [`${label} ${difference > 0 ? "+" : "−"}${figure(Math.abs(difference))}`];
}

// `edits` has the `trial`, whether it `isBusy` and `isChanged`, an `error`, `undo` and `solve`.
export function Trial({ edits, result, scope }) {
  const action = useGuard();
  const { trial } = edits;
  if (!edits.isChanged) return null;
  let changes = [];
  if (trial?.plan) {
    const before = new Map(keyFigures(result.plan, scope).map(({ label, value }) => [label, value]));
    const isPlain = ({ path }) => !scope.reader.isShare(path, scope.fieldAt(`plan.${path}`));
    const figures = keyFigures(trial.plan, scope)
      .filter(isPlain)
      .flatMap(({ label, value }) => change(label, before.get(label) ?? 0, value));
    changes = [...change(costLabel(result), costOf(result), costOf(trial)), ...figures];
  }
  const faults = scope.said(trial?.violations ?? trial?.reasons ?? []);
  const said = edits.isBusy
    ? "Checking…"
    : `${changes.length ? `${changes.join(", ")}.` : trial?.plan ? "The cost is the same." : ""} ${trial?.plan && !faults.length ? "All rules are met." : ""}`;
  return html`<div class="trial" aria-label="Your changes" role="group">
    <div class="row">
      <strong role="status">${said}</strong>
      <button type="button" class="primary last" disabled=${action.isBusy} onClick=${action.guard(edits.solve)}>${edits.solveLabel}</button>
      <button type="button" onClick=${edits.undo}>Undo</button>
    </div>
    <${Notes} bad title="This breaks a rule" lines=${edits.isBusy ? null : faults} />
    <${Failure} error=${action.error ?? edits.error} />
  </div>`;
}
