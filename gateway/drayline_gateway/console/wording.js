// Names and figures as a planner reads them.

import { isRecord } from "./rows.js";

const SHARE = /share|gap|utilisation|fraction|probability|rate|saving|service|target|error|balance|over_/;
const NAMES = {
  co2: "CO₂",
  abc: "ABC",
  xyz: "XYZ",
  osrm: "OSRM",
  fefs: "FEFS",
  fcfs: "FCFS",
  stdf: "STDF",
  nv: "NV",
  rosenblatt: "Rosenblatt",
  sd: "standard deviation",
  kmh: "(km/h)",
  lat: "latitude",
  lon: "longitude",
};
const OWN_UNITS = ["money", "quantity", "volume", "distance", "time", "period"];
const UNIT_NAMES = { "100kg": "100 kg", piece: "pcs", m3: "m³", day: "days" };
const formats = new Map();

function format(value, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", options));
  return formats.get(key).format(value + 0);
}

export function words(name) {
  const parts = name
    .replace(/\.mean$/, "")
    .replace(/\./g, ": ")
    .split(/[ _-]/);
  const text = parts.map((part) => (Object.hasOwn(NAMES, part) ? NAMES[part] : part)).join(" ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

// Text from the server, with the names of fields as words. With `isField`, only those that pass it.
export function prose(text, isField = (_name) => false) {
  const spoken = (whole, quoted, bare) =>
    quoted ? `“${words(quoted).toLowerCase()}”` : isField(bare) ? bare.replaceAll("_", " ") : whole;
  const nested = (whole, group, name) => (isField(group) && isField(name) ? `${name} (${group})` : whole);
  return text
    .replace(/\b([a-z_]+)\.([a-z_0-9]+)\b/g, nested)
    .replace(/`([a-z_][\w.]*)`|\b([a-z]+(?:_[a-z0-9]+)+)\b/g, spoken);
}

export const singular = (table) => words(table.replace(/ies$/, "y").replace(/(?<=ch|ss)es$|s$/, ""));

export function percent(value) {
  return format(value, { style: "percent", maximumFractionDigits: Math.abs(value) < 0.01 || value > 0.99 ? 2 : 1 });
}

export function figure(value) {
  if (value == null) return "";
  const size = Math.abs(value);
  if (size < 1) return format(size < 1e-9 ? 0 : value, { maximumSignificantDigits: 3 });
  return format(value, { maximumFractionDigits: size < 100 ? 2 : size < 1000 ? 1 : 0 });
}

export const counted = (count, noun) => `${figure(count)} ${count === 1 ? singular(noun).toLowerCase() : noun}`;

const twoDigits = (value) => String(value).padStart(2, "0");

// 8.78 as "08:47", and 26 as "02:00 +1".
export function clock(hours) {
  const minutes = Math.round(hours * 60);
  const days = Math.floor(minutes / 1440);
  const rest = minutes - days * 1440;
  return `${twoDigits(Math.floor(rest / 60))}:${twoDigits(rest % 60)}${days ? ` ${days > 0 ? "+" : ""}${days}` : ""}`;
}

export function duration(hours) {
  const [seconds, minutes] = [Math.round(hours * 3600), Math.round(hours * 60)];
  if (seconds < 0) return `−${duration(-hours)}`;
  if (hours >= 100) return `${figure(hours)} h`;
  if (seconds < 90) return seconds ? `${seconds} s` : "0";
  if (minutes < 10) return `${figure(Math.round(seconds / 6) / 10)} min`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)}`;
}

export function moment(text) {
  return new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

function saysUnit(label, unit) {
  const stems = (text) =>
    text
      .toLowerCase()
      .split(/[ ()]+/)
      .map((word) => word.replace(/^h$|^hours$/, "hour").replace(/^days$/, "day"));
  return unit.startsWith("per ") ? / per /.test(label) : stems(unit).every((word) => stems(label).includes(word));
}

const placesIn = (problem) => Object.values(problem).map((part) => (Array.isArray(part) ? part[0] : part));

// How one problem's figures are shown. Each method takes a field's name and its schema, if known.
export class Reader {
  constructor(problem = {}, units = {}) {
    const { travel } = problem;
    const hasLatitudes = placesIn(problem).some((row) => row?.lat != null);
    const isInKm = hasLatitudes && !travel?.distances && !["euclidean", "manhattan"].includes(travel?.metric);
    this.units = { ...units, ...(isInKm && { distance: "km" }) };
    const zero = /T(\d\d):(\d\d)/.exec(problem.time_zero ?? "");
    // On a plane without a speed, hours are mere numbers.
    const hasHours = zero || hasLatitudes || travel?.speed_kmh || travel?.durations;
    this.clockStart = zero ? Number(zero[1]) + Number(zero[2]) / 60 : hasHours ? 0 : null;
  }

  isClock(field) {
    return field?.unit === "h" && ["moment", "deadline"].includes(field.role) && this.clockStart != null;
  }

  isShare(name, field) {
    return field
      ? field.unit === "1" && SHARE.test(name.split(".").pop()) && !/factor/.test(name)
      : /^(gap|share)$/.test(name);
  }

  // Null where a part of it is the caller's own, and not known.
  unit(field) {
    const bases = (field?.unit ?? "1").split(/([*/])/);
    const isUnknown = (base) => OWN_UNITS.includes(base) && !this.units[base];
    // Money or goods for a known span, such as a day, is still worth saying.
    if (isUnknown(bases[0]) && bases[1] === "/") bases[0] = "1";
    if (bases.some(isUnknown)) return null;
    const text = bases.map((base) => this.units[base] ?? UNIT_NAMES[base] ?? base).join("");
    return ["1", "count", "deg"].includes(text) ? null : text.replace("/days", "/day").replace(/^(count|1)\//, "per ");
  }

  name(name, field) {
    return words(field?.unit === "s" || /_s$/.test(name) ? name.replace(/_s(?=$|\.)/, "") : name);
  }

  // With its unit, unless the values show that themselves. `isBare` values are plain numbers.
  label(name, field, isBare = false) {
    const isTime = field?.unit === "s" || (field?.unit === "h" && this.clockStart != null);
    const unit = this.isClock(field) || (isTime && !isBare) ? null : this.unit(field);
    const text = this.name(name, field);
    return unit && !saysUnit(text, unit) ? `${text} (${unit})` : text;
  }

  // A figure with its unit, unless it shows that itself.
  amount(value, name, field) {
    const unit = ["h", "s"].includes(field?.unit) ? null : this.unit(field);
    return [this.text(value, name, field), unit === "days" && value === 1 ? "day" : unit].filter(Boolean).join(" ");
  }

  text(value, name = "", field = undefined, mostListed = 12) {
    if (value == null) return "";
    if (typeof value === "boolean") return value ? "yes" : "no";
    if (typeof value === "number") return this.#number(value, name, field);
    if (Array.isArray(value)) {
      const shown = value.slice(0, mostListed).map((part) => this.text(part?.id ?? part, name, field));
      return shown.join(", ") + (value.length > mostListed ? ` and ${figure(value.length - mostListed)} more` : "");
    }
    if (!isRecord(value)) return field?.choices || value === "as_is" ? words(value) : value;
    if (!("mean" in value))
      return Object.values(value)
        .filter((part) => part != null && typeof part !== "object")
        .join(" ");
    const parts = [value.mean, value.half_width].filter((part) => part != null);
    return parts.map((part) => this.#number(part, name, field)).join(" ± ");
  }

  // A message of the server. `fields` has the problem's fields by their names.
  message(text, fields) {
    const timed = (whole, at, between, name, limit) => {
      if (!this.isClock(fields.get(name))) return whole;
      const time = (hours) => clock(Number(hours.replaceAll(",", "")) + this.clockStart);
      return `${at ? `at ${time(at)}${between}` : ""}${name} ${time(limit)}`;
    };
    const times =
      /(?:\bat (\d[\d,]*(?:\.\d+)?)(, (?:past|before|after) (?:its )?))?\b([a-z]+_[a-z_]+) (\d+(?:,\d{3})*(?:\.\d+)?)/g;
    return prose(text.replace(times, timed), (name) => fields.has(name));
  }

  #number(value, name, field) {
    if (this.isClock(field)) return clock(value + this.clockStart);
    if (this.isShare(name, field)) return percent(value);
    if (field?.unit === "s") return duration(value / 3600);
    if (field?.unit === "h" && this.clockStart != null) return duration(value);
    return field?.unit === "deg" ? format(value, { maximumFractionDigits: 5 }) : figure(value);
  }
}

// The name of a job that follows from another, as in "Monday, what if".
export function followingName(job, suffix) {
  const [name, ending] = [job.label ?? "Job", `, ${suffix}`];
  return (name.endsWith(ending) ? name.slice(0, -ending.length) : name).slice(0, 180) + ending;
}
