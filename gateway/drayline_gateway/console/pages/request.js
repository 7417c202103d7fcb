// Starting a job: from files, or from a request that is edited here.

import { download, load, nameOf, operationOf, requestFile, upload } from "../api.js";
import { button, card, choice, el, fill, notes } from "../dom.js";
import { layOut, select, textOf } from "../parts/editor.js";
import { guarded } from "../parts/faults.js";
import { words } from "../words.js";

// A text area turns sluggish beyond this.
const MOST_EDITED = 2_000_000;

function dropZone(changed) {
  const input = el("input", { type: "file", multiple: true, "aria-label": "Files", onchange: () => take(input.files) });
  const list = el("div.row");
  const files = new Map();

  function take(added) {
    for (const file of added) files.set(file.name, file);
    input.value = "";
    fill(list, [...files.keys()].map((name) => button(`${name} ✕`, () => files.delete(name) && take([]))));
    changed();
  }

  function drag(event) {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer.files);
  }

  const hint = el("p", {}, "Drop a workbook here, or CSV files named after their tables.");
  const zone = el("div.drop", { ondragover: drag, ondragleave: drag, ondrop: drag }, hint, input, list);
  return { zone, files };
}

export async function requestPage(page, { name, query, signal }) {
  const operation = await operationOf(...name.split("/"));
  const earlier = query.has("from") && (await load(`${name}/${query.get("from")}`, signal)).request;
  const request = earlier || operation.example;
  const failure = el("div");
  const editor = el("textarea", { rows: 20, spellcheck: "false", "aria-label": "The request as JSON" });
  const editing = el("p.soft");
  let whole = null;

  function edit(value) {
    whole = JSON.stringify(value);
    editor.hidden = whole.length > MOST_EDITED;
    editor.value = editor.hidden ? "" : textOf(layOut(value));
    explain();
  }

  // Files replace the example, but only the tables of an earlier job.
  const isEditorSent = () => !files.size || (earlier && ![...files.keys()].some((file) => /\.json$/i.test(file)));
  function explain() {
    editor.disabled = !isEditorSent();
    editing.textContent = editor.disabled ? "Your files are used in place of this."
      : editor.hidden ? "This request is too large to edit here. Change settings on the left, or drop tables to replace."
      : earlier ? "The earlier job's request. Tables that you drop replace those in it." : "The example. Change it as you like.";
  }

  const { zone, files } = dropZone(explain);
  const lines = (label, hint) => el("label.wide", {}, label, el("textarea", { rows: 2, placeholder: hint, spellcheck: "false" }));
  const [mapping, changes] = [lines("Your own names, one on each line", "table=Your sheet\ntable.column=Your heading"), lines("Settings, one on each line", "name=value")];
  const decimal = choice("Decimal mark", [["", "as the file shows"], ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]]);
  const dates = choice("Dates", [["", "as the file shows"], ["dmy", "day first"], ["mdy", "month first"]]);
  const encoding = el("label", {}, "Encoding", el("input", { size: 8, placeholder: "cp1250" }));
  const label = el("label", {}, "Name", el("input", { maxlength: 200 }));
  const limit = el("label", {}, "Time limit (s)", el("input", { type: "number", min: 0, step: "any", placeholder: "as given" }));
  const valueOf = (field) => field.lastChild.value.trim();

  const form = () => ({
    files: [isEditorSent() && requestFile(editor.hidden ? whole : editor.value), ...files.values()],
    set: [...valueOf(changes).split("\n"), valueOf(label) && `options.label=${valueOf(label)}`, valueOf(limit) && `options.time_limit_s=${valueOf(limit)}`],
    map: valueOf(mapping).split("\n"),
    decimal: [valueOf(decimal)],
    dates: [valueOf(dates)],
    encoding: [valueOf(encoding)],
  });
  const goTo = () => !editor.disabled && !editor.hidden && ((path) => select(editor, path));
  const run = guarded(failure, async () => {
    location.hash = `#/job/${nameOf(await upload(operation, "upload", form()))}`;
  }, goTo);
  const check = guarded(failure, async () => {
    const { warnings } = await upload(operation, "convert", form());
    fill(failure, el("p", { role: "status" }, "The request is valid."), notes("Please note", warnings));
  }, goTo);
  const template = guarded(failure, () => download(`v1/${name}/template`, `${operation.name}.xlsx`));

  edit(request);
  fill(
    page,
    el("h1", {}, words(operation.name)),
    el("p.soft", {}, operation.summary),
    el("div.row", {}, label, limit, button("Run", run, "primary"), button("Check only", check)),
    failure,
    el(
      "div.grid", {},
      card(
        "Your files", zone,
        el("p", {}, button("Download a workbook to fill in", template, "link")),
        changes, mapping, el("div.row", {}, decimal, dates, encoding),
      ),
      card("The request", editing, editor),
    ),
  );
}
