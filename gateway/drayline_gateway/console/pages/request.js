// Starting a job: from the user's files, from typed tables, or as a change to an earlier request.

import { download, load, operationOf, start, upload } from "../api.js";
import { drafts, EMPTY, forget, formOf, isFilled, recalled, remember, typedSource, without } from "../request/draft.js";
import { Files } from "../request/files.js";
import { columnsOf, RequestTable, TypedTable, withValue } from "../request/grid.js";
import { JsonEditor } from "../request/json.js";
import { Settings } from "../request/settings.js";
import { Sheet } from "../request/sheet.js";
import { valueAt } from "../rows.js";
import { fieldsOf, namedIn, partsIn } from "../schemas.js";
import {
  Card,
  Choice,
  Failure,
  html,
  Notes,
  Title,
  useEffect,
  useGuard,
  useLoaded,
  useMemo,
  useRef,
  useState,
} from "../ui.js";
import { PlacesMap } from "../views/map.js";
import { counted, followingName, prose, Reader, words } from "../wording.js";

const MOST_TYPED_COLUMNS = 11;

export function RequestPage({ name, query }) {
  const key = `${name}?${query}`;
  const { value, error } = useLoaded(async (signal) => {
    const operation = await operationOf(...name.split("/"));
    if (!drafts.has(key)) drafts.set(key, await firstDraft(name, query, signal));
    return { operation, fieldAt: await fieldsOf(operation) };
  }, []);
  return value ? html`<${Request} ...${value} draftKey=${key} />` : html`<${Failure} error=${error} />`;
}

async function firstDraft(name, query, signal) {
  const id = query.get("again") ?? query.get("from");
  if (!id) return EMPTY;
  if (query.has("again") && drafts.has(id)) return drafts.get(id);
  const { request, source, job } = await load(`${name}/${id}`, signal);
  const label = followingName(job, "what if");
  return { ...EMPTY, base: withValue(request, "options.label", label), source };
}

// A table to type into, with the columns that the example fills.
function blankTable(operation, path, table, preview) {
  const example = valueAt(operation.example.problem, path) ?? [];
  const swap =
    preview?.places[0]?.x != null ? { lat: "x", lon: "y" } : preview?.places.length ? { x: "lat", y: "lon" } : {};
  const fields = columnsOf(table);
  const used = example.flatMap((row) => Object.keys(row)).map((name) => swap[name] ?? name);
  if (used.length)
    used.push(...fields.filter(([name]) => /^(shift|window)_(start|end)$/.test(name)).map(([name]) => name));
  const wanted = fields.filter(([name, field]) => field.isRequired || used.includes(name) || !used.length);
  return { columns: wanted.slice(0, MOST_TYPED_COLUMNS).map(([name]) => name), rows: [{}] };
}

function faultText({ path, message, source }) {
  if (source || !/^(problem|options)\./.test(path)) return message;
  const place = path.replace(/^problem\./, "").replace(/\[(\d+)\]\.?/g, (_, row) => `, row ${Number(row) + 1}, `);
  return `${words(place.replace(/, $/, ""))}: ${message}`;
}

// What keeps the job from starting. A missing part is asked for, and is no fault.
function Obstacles({ preview, said }) {
  const asked = preview.missing.map(({ table, field }) => {
    if (!field) return `${words(table)}: type them in below, or drop a file.`;
    return table === "settings"
      ? `The setting “${words(field)}”.`
      : `${words(table)}: which column is “${words(field)}”? Choose it above that column, or give one value for all rows.`;
  });
  const isAsked = ({ path, row }) =>
    !row &&
    preview.missing.some(
      ({ table, field }) =>
        path.endsWith(field ?? table) || path === "files" || `problem.${field}`.startsWith(`${path}.`),
    );
  const faults = preview.errors.filter((fault) => !isAsked(fault)).map(faultText);
  return html`<${Notes} title="Still needed" lines=${asked} /><${Notes} bad title="Please correct this" lines=${said(faults)} />`;
}

function Request({ operation, fieldAt, draftKey }) {
  const [draft, setDraft] = useState(drafts.get(draftKey));
  const [rows, setRows] = useState(100);
  const [isRecalled, setRecalled] = useState(false);
  const action = useGuard();
  const change = (changes) => setDraft(drafts.set(draftKey, { ...drafts.get(draftKey), ...changes }).get(draftKey));
  const {
    value: preview,
    error,
    isBusy,
  } = useLoaded(
    (signal) => {
      const form = formOf(draft);
      return form.files.length ? upload(operation, `preview?rows=${rows}`, form, signal) : undefined;
    },
    [draft, rows],
    150,
  );

  const looked = useRef(draft.files);
  useEffect(() => {
    if (!preview || isBusy || looked.current === draft.files) return;
    looked.current = draft.files;
    const isUntouched = !draft.map.length && !Object.keys(draft.typed).length;
    const known = isUntouched && recalled(operation, draft, preview);
    if (known) change(draft.base ? { map: known.map, reading: known.reading } : known);
    setRecalled(Boolean(known));
  }, [preview, isBusy]);

  const reader = useMemo(() => {
    // Until there are places, the example tells whether this operation's are on the globe.
    const usual = new Reader(operation.example.problem).units.distance ? [{ lat: 0 }] : [];
    const problem = preview?.request?.problem ??
      draft.base?.problem ?? { places: preview?.places.length ? preview.places : usual };
    return new Reader(problem, draft.source?.units);
  }, [preview, draft.base]);
  const fields = useMemo(() => namedIn(fieldAt("problem")), []);
  const said = (lines) => lines?.map((line) => prose(line, (word) => fields.has(word)));
  const name = draft.base?.options?.label ?? draft.files[0]?.name.replace(/(\.\w{2,7})+$/, "").slice(0, 200);
  const run = action.guard(async () => {
    const latest = drafts.get(draftKey);
    const settings = { ...(name && { "options.label": name }), ...latest.settings };
    const job = await start(operation, formOf({ ...latest, settings }));
    drafts.set(job.id, latest);
    if (preview && !latest.base) remember(operation, latest, preview);
  });
  const startAfresh = () => {
    forget(operation, draft, preview);
    change({ ...EMPTY, files: draft.files });
    setRecalled(false);
  };

  const errors = preview?.errors ?? [];
  const sheets =
    preview?.tables.filter(({ source }) => !Object.keys(draft.typed).map(typedSource).includes(source)) ?? [];
  const tables = partsIn(fieldAt("problem")).filter(([, field]) => field.isTable);
  const isBrought = (path) => sheets.some((sheet) => sheet.name === path);
  const isAsked = (path) => preview?.missing.some(({ table, field }) => table === path && !field);
  const baseRows = (path) => (draft.base && !isBrought(path) ? valueAt(draft.base.problem, path) : undefined);
  const isShown = (path) => Array.isArray(baseRows(path)) || path in draft.typed || isAsked(path);
  const setBase = (path, changed) => change({ base: withValue(draft.base, `problem.${path}`, changed), text: null });
  const setTyped = (path, typed) => change({ typed: { ...drafts.get(draftKey).typed, [path]: typed } });
  const addTable = (path) =>
    draft.base ? setBase(path, [{}]) : setTyped(path, blankTable(operation, path, fieldAt(`problem.${path}`), preview));
  const grid = ([path, table]) => {
    const common = { key: path, name: path, table, reader, errors };
    if (Array.isArray(baseRows(path)))
      return html`<${RequestTable} ...${common} rows=${baseRows(path)} onChange=${(changed) => setBase(path, changed)} />`;
    return html`<${TypedTable} ...${common} typed=${draft.typed[path] ?? blankTable(operation, path, table, preview)} onChange=${(typed) => setTyped(path, typed)}
      onDrop=${path in draft.typed && (() => change({ typed: without(draft.typed, path) }))} />`;
  };
  const spare = tables.filter(([path]) => !isShown(path) && !isBrought(path)).map(([path]) => [path, words(path)]);
  const isStarted = Boolean(
    preview || draft.base || draft.text || Object.values(draft.typed).some(({ rows }) => rows.some(isFilled)),
  );
  const skipped = preview?.skipped.length;
  const doubts = sheets.flatMap(({ columns }) => columns).filter(({ doubt }) => doubt).length;
  const state = !isStarted
    ? ""
    : isBusy
      ? "Reading…"
      : preview?.valid
        ? `Ready to run${skipped ? `, without ${counted(skipped, "bad rows")}` : ""}.${doubts ? ` Check the ${counted(doubts, "columns")} in yellow first.` : ""}`
        : "Not ready yet.";

  return html`<${Title} text=${words(operation.name)} />
    <p class="soft">${operation.summary}</p>
    <div class="row bar">
      <button type="button" class="primary" disabled=${!isStarted || action.isBusy || (!isBusy && preview?.valid === false)} onClick=${run}>Run</button>
      <span role="status">${state}</span>
      ${
        (draft.skipsBadRows || errors.some(({ row }) => row)) &&
        html`<label>
        <input type="checkbox" checked=${draft.skipsBadRows} onChange=${({ target }) => change({ skipsBadRows: target.checked })} />Leave out the rows with a fault
      </label>`
      }
      ${isStarted && html`<button type="button" class="link last" onClick=${() => change(EMPTY)}>Start again</button>`}
    </div>
    <${Failure} error=${action.error ?? error} />
    ${preview && html`<${Obstacles} preview=${preview} said=${said} />`}
    <div class="grid">
      <${Files} draft=${draft} change=${change}>
        ${
          isRecalled &&
          html`<p>The columns, typed tables and settings are as last time for these headings.${" "}
          <button type="button" class="link" onClick=${startAfresh}>Forget them</button></p>`
        }
        ${
          !isStarted &&
          html`<p>No file yet?${" "}
          <button type="button" class="link" onClick=${() => change({ base: operation.example })}>Change the example</button>, or${" "}
          <button type="button" class="link" onClick=${action.guard(() => download(`v1/${operation.service}/${operation.name}/template`, `${operation.name}.xlsx`))}>download a workbook to fill in</button>.</p>`
        }
        <${Notes} title="How your data is read" lines=${said(preview?.warnings)} />
      <//>
      ${preview?.places.length > 0 && html`<${Card} title="Are these the right places?"><${PlacesMap} places=${preview.places} /><//>`}
      ${sheets.map((sheet) => html`<${Sheet} key=${sheet.source} ...${{ sheet, preview, fieldAt, draft, change }} onMoreRows=${() => setRows(10000)} />`)}
      ${tables.filter(([path]) => isShown(path)).map(grid)}
      ${spare.length > 0 && html`<div class="full"><${Choice} name="Type in a table" options=${[[null, "Type in a table…"], ...spare]} value=${null} onChange=${addTable} /></div>`}
      <${Settings} ...${{ operation, fieldAt, reader, preview, draft, change, name }} />
      <${JsonEditor} request=${preview?.request ?? draft.base ?? operation.example} text=${draft.text}
        onChange=${(text, base) => change({ ...EMPTY, source: draft.source, base, text: base ? null : text })} />
    </div>`;
}
