// What the OpenAPI document says about plans: the meaning of fields, and which are decisions.

import { call } from "./api.js";

let schemas = null;

function resolve(schema) {
  const inner = schema?.anyOf?.[0] ?? schema?.items ?? schemas[schema?.$ref?.split("/").pop()];
  return inner ? resolve(inner) : schema;
}

// A function from a path within the operation's plan to that field's schema.
export async function planFields(operation) {
  const title = operation.name.replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
  if (!schemas?.[`${title}Result`]) schemas = (await call("openapi.json")).components.schemas;
  const plan = schemas[`${title}Result`].properties.plan;
  return (path) => path.split(".").reduce((schema, step) => resolve(schema)?.properties?.[step], plan);
}

// A plan without the figures that are derived from its decisions.
export function decisions(node, fieldAt, prefix = "") {
  if (Array.isArray(node)) return node.map((part) => decisions(part, fieldAt, prefix));
  if (node == null || typeof node !== "object") return node;
  const kept = Object.keys(node).sort().filter((key) => {
    const field = fieldAt(prefix + key);
    return node[key] != null && !field?.["x-derived"];
  });
  return Object.fromEntries(kept.map((key) => [key, decisions(node[key], fieldAt, `${prefix}${key}.`)]));
}
