// What the OpenAPI document says about an operation's fields.

import { call } from "./api.js";

let schemas = null;

// One field, without the layers of nullability, lists and references around its type.
function fieldOf(schema, isRequired = false) {
  let [marks, inner, depth] = [schema, schema, 0];
  for (let next = schema; next; next = inner.anyOf?.[0] ?? inner.items ?? schemas[inner.$ref?.split("/").pop()]) {
    inner = next;
    marks = { ...inner, ...marks };
    if (inner.items) depth++;
  }
  const names = Object.keys(inner.properties ?? {});
  let fields = null;
  return {
    type: inner.type,
    depth,
    isRequired,
    isTable: depth === 1 && names.length > 0,
    isGroup: depth === 0 && names.length > 0,
    choices: inner.enum,
    description: marks.description ?? "",
    default: schema.default,
    unit: marks["x-unit"],
    role: marks["x-role"],
    key: marks["x-key"],
    isDerived: Boolean(marks["x-derived"]),
    headline: marks["x-headline"],
    objective: marks["x-objective"],
    get fields() {
      const entry = (name) => [name, fieldOf(inner.properties[name], inner.required?.includes(name))];
      fields ??= Object.fromEntries(names.map(entry));
      return fields;
    },
  };
}

// A function from a path, which begins with `problem`, `options` or `plan`, to its field.
export async function fieldsOf(operation) {
  const title = operation.name.replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
  if (!schemas?.[`${title}Result`]) schemas = (await call("openapi.json")).components.schemas;
  const root = {
    fields: { ...fieldOf(schemas[`${title}Request`]).fields, ...fieldOf(schemas[`${title}Result`]).fields },
  };
  return (path) => path.split(".").reduce((field, step) => field?.fields[step], root);
}

// The tables, and the single values, of a field and of the groups in it, as [path, field].
export function partsIn(field, prefix = "") {
  return Object.entries(field.fields).flatMap(([name, part]) =>
    part.isGroup ? partsIn(part, `${prefix}${name}.`) : [[prefix + name, part]],
  );
}

// All fields within one, at any depth, by their own names and by those of their choices.
export function namedIn(field) {
  return new Map(
    Object.entries(field.fields).flatMap(([name, part]) => [
      ...(part.choices ?? []).map((choice) => [choice, part]),
      [name, part],
      ...namedIn(part),
    ]),
  );
}

// A plan without the figures that are derived from its decisions.
export function decisions(node, field) {
  if (Array.isArray(node)) return node.map((part) => decisions(part, field));
  if (node == null || typeof node !== "object") return node;
  const kept = Object.keys(node).filter((key) => node[key] != null && !field.fields[key]?.isDerived);
  return Object.fromEntries(kept.map((key) => [key, decisions(node[key], field.fields[key])]));
}
