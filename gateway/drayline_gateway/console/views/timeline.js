// A lane for each route: driving, waiting, service and breaks, with each stop's window below.

import { UNSERVED } from "../result/route-edits.js";
import { extent, isWithin, KEY } from "../rows.js";
import { Choice, html, useLayoutEffect, useRef, useState } from "../ui.js";
import { figure } from "../wording.js";
import { colourAt } from "./colours.js";

const MOST_LANES = 25;
const MOST_UNSERVED = 100;
const STEPS = [0.25, 0.5, 1, 2, 3, 6, 12, 24];
const KINDS = {
  driving: "Driving",
  waiting: "Waiting",
  service: "Service",
  rest: "Break",
  loading: "Loading",
  window: "Window",
};

function piecesOf(route) {
  return [
    { kind: "driving", start: route.start, end: route.end },
    { kind: "loading", start: route.start, end: route.departure },
    ...(route.reloads ?? []).flatMap(({ arrival, start, end }) => [
      { kind: "waiting", start: arrival, end: start },
      { kind: "loading", start, end },
    ]),
    ...route.stops.map((stop) => ({ kind: "waiting", start: stop.arrival, end: stop.service_start })),
    ...(route.breaks ?? []).map(({ start, end }) => ({ kind: "rest", start, end })),
  ].filter(({ start, end }) => end > start);
}

function Timeline({ lanes, unserved, time, text, routes: edits, selection, onSelect }) {
  const [chosen, choose] = useState(0);
  const [dragged, holder] = [useRef(null), useRef(null)];
  const selected = lanes.findIndex((route) => isWithin(selection, route[KEY]));
  const first = selected >= 0 ? selected - (selected % MOST_LANES) : chosen < lanes.length ? chosen : 0;
  const shown = lanes.slice(first, first + MOST_LANES);
  const [low, high] = extent(shown.flatMap(({ start, end }) => [start, end]).filter((value) => value != null));
  const step = STEPS.find((size) => (high - low) / size <= 12) ?? 10 ** Math.ceil(Math.log10((high - low) / 10));
  const [left, right] = [Math.floor(low / step) * step, Math.ceil(high / step + 1e-9) * step];
  const share = (value) => (100 * (Math.min(Math.max(value, left), right) - left)) / (right - left);
  const across = (start, end) => ({ left: `${share(start)}%`, width: `${share(end) - share(start)}%` });
  const ticks = shown.length
    ? Array.from({ length: Math.round((right - left) / step) }, (_, n) => left + n * step)
    : [];

  // A stop that is moved by keyboard is drawn anew, and must get the focus back.
  const isTyping = useRef(false);
  useLayoutEffect(() => {
    if (isTyping.current && !edits?.isBusy) holder.current.querySelector(".chosen")?.focus();
    if (!edits?.isBusy) isTyping.current = false;
  });

  function press(event, id, route) {
    const stops = lanes[route]?.stops.map((stop) => stop.id) ?? [];
    const place = stops.indexOf(id);
    const target = {
      ArrowUp: route !== 0 && lanes.length > 0 && [route === UNSERVED ? lanes.length - 1 : route - 1],
      ArrowDown: route !== UNSERVED && [route + 1 < lanes.length ? route + 1 : UNSERVED],
      ArrowLeft: place > 0 && [route, stops[place - 1]],
      ArrowRight: place >= 0 && place < stops.length - 1 && [route, stops[place + 2] ?? null],
    }[event.key];
    if (!edits || !event.altKey || target === undefined) return;
    event.preventDefault();
    if (!target || edits.isBusy) return;
    isTyping.current = true;
    edits.move(id, ...target);
  }

  const handle = (id, key, route, label, looks) => ({
    type: "button",
    class: `${looks}${key === selection ? " chosen" : ""}${edits?.locked.includes(id) ? " locked" : ""}`,
    title: label,
    "aria-label": label,
    draggable: Boolean(edits),
    onClick: () => onSelect?.(key),
    onKeyDown: (event) => press(event, id, route),
    onDragStart: (event) => {
      event.dataTransfer.setData("text/plain", id);
      dragged.current = id;
    },
  });
  const target = (route) =>
    edits && {
      onDragOver: (event) => event.preventDefault(),
      onDrop: (event) => {
        event.preventDefault();
        const { x, width } = event.currentTarget.getBoundingClientRect();
        const at = left + ((event.clientX - x) / width) * (right - left);
        const next = lanes[route]?.stops.find((stop) => stop.id !== dragged.current && stop.service_start >= at);
        if (dragged.current != null && !edits.isBusy) edits.move(dragged.current, route, next?.id ?? null);
        dragged.current = null;
      },
    };

  function lane(route, n) {
    const index = first + n;
    const visit = (stop, place) => {
      const key = `${route[KEY]}/stops/${place}`;
      const hasWindow = stop.window_end != null || stop.window_start > 0;
      const isLate = stop.window_end != null && stop.service_start > stop.window_end + 1e-6;
      const window = hasWindow
        ? `, window ${time(stop.window_start ?? 0)} to ${stop.window_end == null ? "any time" : time(stop.window_end)}`
        : "";
      const label = `Stop ${place + 1} of route ${index + 1}: ${stop.id}, ${time(stop.service_start)}${window}${isLate ? ", late" : ""}`;
      const colour = isLate ? null : colourAt(index);
      return html`${
        hasWindow &&
        html`<div class=${key === selection ? "piece window chosen-window" : "piece window"}
          style=${{ ...across(stop.window_start ?? left, stop.window_end ?? right), top: `${30 + (place % 3) * 4}px` }} />`
      }
        <button ...${handle(stop.id, key, index, label, isLate ? "piece service late" : "piece service")}
          style=${{ ...across(stop.service_start, stop.departure), background: colour }}>${route.stops.length <= 40 && place + 1}</button>`;
    };
    return html`<div class=${index === selected ? "lane selected" : "lane"}>
      <button type="button" class="link" onClick=${() => onSelect?.(selection === route[KEY] ? null : route[KEY])}>
        <span class="swatch" style=${{ background: colourAt(index) }} />${index + 1}: ${route.vehicle}
        <span class="soft">${time(route.start)} to ${time(route.end)}, ${text(route)}</span>
      </button>
      <div class="track" role="group" aria-label=${`Route ${index + 1}`} ...${target(index)}>
        ${piecesOf(route).map(({ kind, start, end }) => html`<div class="piece ${kind}" style=${across(start, end)} title=${`${KINDS[kind]}, ${time(start)} to ${time(end)}`} />`)}
        ${route.stops.map(visit)}
      </div>
    </div>`;
  }

  const pages = Array.from({ length: Math.ceil(lanes.length / MOST_LANES) }, (_, n) => [
    n * MOST_LANES,
    `${n * MOST_LANES + 1} to ${Math.min((n + 1) * MOST_LANES, lanes.length)}`,
  ]);
  const turn = (page) => {
    onSelect?.(null);
    choose(page);
  };
  return html`${pages.length > 1 && html`<div class="row"><${Choice} label="Show routes" options=${pages} value=${first} onChange=${turn} /></div>`}
    <div class="scroll"><div class="timeline" ref=${holder}>
      <div class="lane"><span /><div class="ticks">${ticks.map((at) => html`<span style=${{ left: `${share(at)}%` }}>${time(at)}</span>`)}</div></div>
      ${shown.map(lane)}
      ${
        (edits || unserved.length > 0) &&
        html`<div class="lane"><span class="soft">Not served</span>
        <div class="track spare" role="group" aria-label="Not served" ...${target(UNSERVED)}>
          ${unserved.slice(0, MOST_UNSERVED).map(({ id, reason }, n) => html`<button ...${handle(id, `plan/unserved/${n}`, UNSERVED, `${id}: ${reason ?? "not served"}`, "chip")}>${id}</button>`)}
          ${unserved.length > MOST_UNSERVED && ` and ${figure(unserved.length - MOST_UNSERVED)} more`}
        </div>
      </div>`
      }
    </div></div>
    <div class="row legend">
      ${Object.entries(KINDS).map(([kind, name]) => html`<span><span class="sample ${kind}" />${name}</span>`)}
      <span><span class="sample late" />Late</span>${edits && html`<span><span class="sample service locked" />Locked</span>`}
    </div>`;
}

export function timeline(_view, { rows, sources, fieldOf, scope: { reader } }) {
  const unserved = sources.plan?.unserved ?? [];
  if (!rows.length && !unserved.length) return null;
  const time = (hours) => reader.text(hours, "start", fieldOf("start"));
  const text = (route) => [figure(route.distance), reader.unit(fieldOf("distance"))].filter(Boolean).join(" ");
  return [Timeline, { lanes: rows, unserved, time, text }];
}
