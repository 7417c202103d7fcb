// A value of a JSON request as text to edit, and back.

import { clock } from "../wording.js";

export function textOf(value, field, reader) {
  if (value == null) return "";
  if (Array.isArray(value)) return value.map((part) => textOf(part, field, reader)).join("; ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "object") return JSON.stringify(value);
  const isOnTheMinute = typeof value === "number" && Math.abs(value * 60 - Math.round(value * 60)) < 1e-6;
  if (reader.isClock(field) && isOnTheMinute && value + reader.clockStart < 24) return clock(value + reader.clockStart);
  return typeof value === "number" ? String(Number(value.toPrecision(12))) : value;
}

const HOURS = { s: 1 / 3600, min: 1 / 60, h: 1, day: 24, days: 24 };

function numberOf(text, field, reader) {
  const [, hours, minutes] = /^(\d+):(\d\d)$/.exec(text) ?? [];
  if (hours && field.unit === "h")
    return Number(hours) + Number(minutes) / 60 - (reader.isClock(field) ? reader.clockStart : 0);
  const [, digits, unit] = /^(.*?)\s*(%|s|min|h|days?)?$/.exec(text);
  const factor = !unit ? 1 : unit === "%" ? field.unit === "1" && 0.01 : HOURS[unit] / HOURS[field.unit];
  return digits && factor && Number.isFinite(Number(digits)) ? Number(digits) * factor : text;
}

// Text that does not fit stays text, so that the server names the fault.
export function parsed(typed, field, reader, depth = field.depth) {
  const text = typed.trim();
  if (!text) return undefined;
  if (depth)
    return text
      .split(";")
      .map((part) => parsed(part, field, reader, 0))
      .filter((part) => part !== undefined);
  if (field.type === "boolean") return { yes: true, true: true, no: false, false: false }[text.toLowerCase()] ?? text;
  return ["number", "integer"].includes(field.type) ? numberOf(text, field, reader) : text;
}

// What an empty cell stands for, or how to fill it.
export function hintOf(field, reader) {
  if (reader.isClock(field) && !field.default) return "hh:mm";
  return textOf(field.default, field, reader);
}
