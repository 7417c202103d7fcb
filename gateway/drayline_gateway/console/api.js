// The public API. Paths are relative, so the console also works below a proxy's prefix.

export class Refusal extends Error {
  constructor(body) {
    super(body.detail);
    this.faults = body.errors ?? [];
    this.status = body.status;
  }
}

export const settings = await (await fetch("console/settings.json")).json();

let asking = null;

export const hasKey = () => Boolean(sessionStorage.getItem("key"));

// The key lasts as long as the tab does.
export function askForKey(reason) {
  const dialog = document.querySelector("dialog");
  asking ??= new Promise((resolve) => {
    dialog.querySelector("#key-reason").textContent = reason;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const input = dialog.querySelector("input");
      if (dialog.returnValue) sessionStorage.setItem("key", input.value.trim());
      input.value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

export async function send(path, options = {}) {
  for (;;) {
    const key = sessionStorage.getItem("key");
    const response = await fetch(path, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
    if (response.ok) return response;
    if (
      response.status === 401 &&
      (await askForKey(key ? "That key is unknown or revoked." : "This gateway needs a key."))
    )
      continue;
    const fallback = { detail: `The server answered ${response.status}.`, status: response.status };
    throw new Refusal(await response.json().catch(() => fallback));
  }
}

export async function call(path, options) {
  return (await send(path, options)).json();
}

let catalogue = null;

export async function operations() {
  if (!catalogue || catalogue.unavailable.length) catalogue = await call("v1/operations");
  return catalogue;
}

export async function operationOf(service, name) {
  const found = (await operations()).operations.find((o) => o.service === service && o.name === name);
  if (!found) throw new Error(`There is no operation ${service}/${name}, or its service is down.`);
  return found;
}

export function nameOf(job) {
  return `${job.service}/${job.operation}/${job.id}`;
}

// A job with its operation, its request and what its files held besides, from "service/operation/id".
export async function load(name, signal) {
  const [service, operationName, id] = name.split("/");
  const operation = await operationOf(service, operationName);
  const path = `v1/${service}/${operationName}/${encodeURIComponent(id)}`;
  const parts = ["", "/request", "/source"].map((part) => call(path + part, { signal }));
  const [job, request, source] = await Promise.all(parts);
  return { operation, job, request, source };
}

// `fields` are the upload form's, each with a list of values.
export function upload(operation, route, fields, signal) {
  const body = new FormData();
  body.append("audience", "console");
  for (const [name, values] of Object.entries(fields)) {
    for (const value of values) if (value) body.append(name, value);
  }
  return call(`v1/${operation.service}/${operation.name}/${route}`, { method: "POST", body, signal });
}

export function post(operation, route, body, signal) {
  const path = `v1/${operation.service}/${operation.name}${route}`;
  return call(path, { method: "POST", body: JSON.stringify(body), signal });
}

// A request as files to upload, with the spare columns and units of the job that it comes from.
export function requestFiles(request, source) {
  const file = (content, name) => new File([typeof content === "string" ? content : JSON.stringify(content)], name);
  const isKept = source && (source.spare_columns.length || Object.keys(source.units).length);
  return [file(request, "request.json"), isKept && file({ ...source, skipped: [] }, "source.json")];
}

export async function start(operation, fields) {
  const job = await upload(operation, "upload", fields);
  location.hash = `#/job/${nameOf(job)}`;
  return job;
}

// Calls `heard` with each status until the job ends. EventSource cannot send a key.
export async function follow(job, heard, signal) {
  while (!signal.aborted) {
    try {
      const response = await send(`v1/${job.service}/jobs/${job.id}/events`, { signal });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let [rest, ended] = ["", false];
      for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
        const lines = (rest + piece.value).split("\n");
        rest = lines.pop();
        ended ||= lines.includes("event: done");
        for (const line of lines) if (line.startsWith("data: ")) heard(JSON.parse(line.slice(6)));
      }
      if (ended) return;
    } catch (error) {
      if (error.status === 404 || error.status === 401) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

export async function download(path, file) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
