// Moving stops between routes by hand, locking them, and solving the rest.

import { post, requestFiles, start } from "../api.js";
import { decisions } from "../schemas.js";
import { Choice, html, useLoaded, useMemo, useState } from "../ui.js";
import { followingName } from "../wording.js";

export const UNSERVED = -1;

// The place in `stops` at which a stop adds least as the crow flies, within its window if possible.
function cheapestPlace(id, stops, depot, places, visits) {
  const way = (a, b) => {
    if (!a || !b) return 0;
    const length =
      a.lat == null
        ? Math.hypot(a.x - b.x, a.y - b.y)
        : Math.hypot(a.lat - b.lat, (a.lon - b.lon) * Math.cos((a.lat * Math.PI) / 180));
    return length || 0;
  };
  const [own, line] = [places.get(id), [depot, ...stops.map((stop) => places.get(stop.id)), depot]];
  const { window_start: opens, window_end: closes } = visits.get(id) ?? own;
  const isUntimely = (n) =>
    visits.get(stops[n - 1]?.id)?.departure > (closes ?? Infinity) || visits.get(stops[n]?.id)?.departure < opens;
  const added = line
    .slice(1)
    .map((next, n) => way(line[n], own) + way(own, next) - way(line[n], next) + (isUntimely(n) ? 1e9 : 0));
  return added.lastIndexOf(Math.min(...added));
}

// `target` is a route's index, UNSERVED, or the id of a vehicle that gets a new route.
function moved(plan, problem, visits, id, target, before) {
  const routes = plan.routes.map((route) => ({ ...route, stops: route.stops.filter((stop) => stop.id !== id) }));
  const unserved = (plan.unserved ?? []).filter((stop) => stop.id !== id);
  if (typeof target === "string") routes.push({ vehicle: target, stops: [{ id }] });
  else if (target === UNSERVED) unserved.push({ id });
  else {
    const { stops, vehicle } = routes[target];
    const home = problem.vehicles.find((row) => row.id === vehicle)?.depot;
    const depot = problem.depots.find((row) => row.id === home) ?? problem.depots[0];
    const named = before === null ? stops.length : stops.findIndex((stop) => stop.id === before);
    stops.splice(
      named < 0 ? cheapestPlace(id, stops, depot, new Map(problem.stops.map((row) => [row.id, row])), visits) : named,
      0,
      { id },
    );
  }
  return { routes: routes.filter((route) => route.stops.length), unserved };
}

function keyIn(plan, id) {
  const route = plan.routes.findIndex(({ stops }) => stops.some((stop) => stop.id === id));
  if (route < 0) return `plan/unserved/${plan.unserved.findIndex((stop) => stop.id === id)}`;
  return `plan/routes/${route}/stops/${plan.routes[route].stops.findIndex((stop) => stop.id === id)}`;
}

// Locked stops keep their route and their order among each other.
function locksOf(plan, locked) {
  return plan.routes.flatMap(({ vehicle, stops }, n) => {
    const number = plan.routes.slice(0, n + 1).filter((route) => route.vehicle === vehicle).length;
    return stops.flatMap(({ id }, sequence) => (locked.includes(id) ? [{ stop: id, vehicle, number, sequence }] : []));
  });
}

// Null unless the operation has a timeline, and its plan can be changed.
export function useRouteEdits({ operation, request, source, job, fieldAt, canEdit, selection, select }) {
  const [steps, setSteps] = useState([]);
  const isOn = canEdit && operation.views.some(({ kind }) => kind === "timeline");
  const { problem } = request;
  const first = useMemo(
    () =>
      isOn && {
        plan: decisions(job.result.plan, fieldAt("plan")),
        locked: (problem.locks ?? []).map(({ stop }) => stop),
      },
    [isOn],
  );
  const { plan, locked } = steps.at(-1) ?? (first || {});
  // The request's own locks give way to the hand, but for goods that are on board.
  const kept = (problem.locks ?? []).filter((lock) => lock.on_board);
  const evaluation = useLoaded(
    (signal) =>
      plan === first?.plan
        ? undefined
        : post(operation, "/evaluate?with_plan=true", { problem: { ...problem, locks: kept }, plan }, signal),
    [plan],
  );
  if (!isOn) return null;

  const [, table, index, , place] = selection?.split("/") ?? [];
  const route = table === "routes" ? Number(index) : table === "unserved" ? UNSERVED : null;
  const stop = (route === UNSERVED ? plan.unserved[index] : plan.routes[route]?.stops[place])?.id;
  const move = (id, target, before = undefined) => {
    const timed = (evaluation.value ?? job.result).plan.routes.flatMap(({ stops }) => stops);
    const next = moved(plan, problem, new Map(timed.map((visit) => [visit.id, visit])), id, target, before);
    setSteps([
      ...steps,
      { plan: next, locked: [...locked.filter((own) => own !== id), ...(target === UNSERVED ? [] : [id])] },
    ]);
    select(keyIn(next, id));
  };
  const solve = () => {
    // A lock of the request that only names a vehicle stays as loose as it was.
    const vehicleOf = (id) => plan.routes.find(({ stops }) => stops.some((own) => own.id === id))?.vehicle;
    const isLoose = ({ stop, vehicle, number, sequence }) =>
      (number ?? sequence) == null && locked.includes(stop) && (vehicleOf(stop) ?? vehicle) === vehicle;
    const given = (problem.locks ?? []).filter((lock) => lock.on_board || isLoose(lock));
    const byHand = locked.filter((id) => !given.some((lock) => lock.stop === id));
    const locks = [...given, ...locksOf(plan, byHand)];
    const options = {
      ...request.options,
      label: followingName(job, "with locks"),
    };
    return start(operation, {
      files: requestFiles({ problem: { ...problem, locks }, options, initial_plan: plan }, source),
    });
  };
  const count = (vehicle) => plan.routes.filter((own) => own.vehicle === vehicle.id).length;
  return {
    plan,
    locked,
    route,
    stop,
    move,
    spare: problem.vehicles.filter((vehicle) => count(vehicle) < (vehicle.count ?? 1)).map(({ id }) => id),
    lock: (ids, isLocked) =>
      setSteps([...steps, { plan, locked: [...locked.filter((id) => !ids.includes(id)), ...(isLocked ? ids : [])] }]),
    trial: plan === first.plan ? undefined : evaluation.value,
    isBusy: evaluation.isBusy,
    error: evaluation.error,
    isChanged: steps.length > 0,
    undo: () => {
      setSteps(steps.slice(0, -1));
      select(null);
    },
    solve,
    solveLabel: "Keep the locked stops and solve the rest",
  };
}

export function RouteTools({ edits }) {
  const { plan, locked, route, stop, move, lock } = edits;
  const stops = plan.routes[route]?.stops.map(({ id }) => id) ?? [];
  const lockBox = (text, ids) => html`<label>
    <input type="checkbox" checked=${ids.every((id) => locked.includes(id))} onChange=${({ target }) => lock(ids, target.checked)} />${text}
  </label>`;
  const targets = [
    ...plan.routes.map(({ vehicle }, n) => [n, `Route ${n + 1}: ${vehicle}`]),
    ...edits.spare.map((vehicle) => [vehicle, `A new route: ${vehicle}`]),
    [UNSERVED, "Not served"],
  ];
  const others = stops.filter((id) => id !== stop);
  const places = [...others.map((id) => [id, `before ${id}`]), [null, "last"]];
  return html`<div class="row tools">
    ${stop == null && !stops.length && html`<span class="soft">Drag a stop to another route. Or choose it, and press Alt with an arrow key.</span>`}
    ${
      stop != null &&
      html`<strong>${stop}</strong>
      <${Choice} label="Route" options=${targets} value=${route} onChange=${(target) => move(stop, target)} />
      ${stops.length > 1 && html`<${Choice} label="Place" options=${places} value=${stops[stops.indexOf(stop) + 1] ?? null} onChange=${(before) => move(stop, route, before)} />`}
      ${stops.length > 0 && lockBox("Lock this stop", [stop])}`
    }
    ${stops.length > 0 && lockBox(`Lock all of route ${route + 1}`, stops)}
  </div>`;
}
