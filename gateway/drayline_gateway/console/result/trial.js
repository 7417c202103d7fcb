// What a change made by hand comes to, and the way on from it.

import { Failure, html, Notes, useGuard } from "../ui.js";
import { costFigure, keyFigures } from "./headline.js";

function change({ label, value, write }, before = 0) {
  const difference = value - before;
  if (!(Math.abs(difference) > 1e-9 * Math.abs(before))) return [];
  return [`${label} ${difference > 0 ? "+" : "−"}${write(Math.abs(difference))}`];
}

// `edits` has the `trial`, whether it `isBusy` and `isChanged`, an `error`, `undo` and `solve`.
export function Trial({ edits, result, scope }) {
  const action = useGuard();
  const { trial } = edits;
  if (!edits.isChanged) return null;
  let changes = [];
  if (trial?.plan) {
    const figuresOf = (priced) => [costFigure(priced, scope), ...keyFigures(priced.plan, scope)];
    const before = new Map(figuresOf(result).map(({ label, value }) => [label, value]));
    changes = figuresOf(trial).flatMap((own) => change(own, before.get(own.label)));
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
