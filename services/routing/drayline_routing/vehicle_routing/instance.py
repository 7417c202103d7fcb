"""The problem as the search's arrays, without the stops that no plan can serve."""

import math
from dataclasses import dataclass

import numpy as np

from drayline_routing.fleet_search import terms as layout
from drayline_routing.fleet_search.terms import Rows, Terms
from drayline_routing.vehicle_routing import scheduling
from drayline_routing.vehicle_routing.kinds import Kind, kinds_of
from drayline_routing.vehicle_routing.leg_arrays import LegArrays, in_spatial_order, leg_arrays
from drayline_routing.vehicle_routing.legs import ways_of
from drayline_routing.vehicle_routing.proofs import bases_of
from drayline_routing.vehicle_routing.rules import ANYWHERE, Rules, limit, number_of, rules_of
from drayline_routing.vehicle_routing.unserved import omissions
from drayline_schemas.places import Place
from drayline_schemas.routing.vehicle_routing import (
    RoutingDepot,
    RoutingStop,
    VehicleRoutingProblem,
    Workload,
)
from drayline_solving.kernels import Flags, Floats
from drayline_transport.network_cache import NETWORK_METRICS
from drayline_transport.travel import distances

# Limits are eased by what a sum may lose, and are finite, so that an infinite leg breaks them.
SLACK, HUGE = 1 + 1e-10, 1e200


@dataclass(frozen=True)
class Instance:
    """`least_dropped` is the least that a plan costs if it uses a leg that `terms` lack."""

    terms: Terms
    places: list[Place]
    kinds: list[Kind]
    least_dropped: float


def build_instance(problem: VehicleRoutingProblem) -> Instance | None:
    """None if no stop can be served."""
    for ways in ways_of(problem).values():
        if ways.travel.metric_for(problem.depots[0]) in NETWORK_METRICS:
            # The whole table comes first, so that the network is searched only once.
            distances(ways.travel, problem.travel_places(), problem.travel_places())
    rules, (proofs, penalties) = rules_of(problem), omissions(problem)
    stops = in_spatial_order(problem, [stop for stop in problem.stops if stop.id not in proofs])
    if not stops:
        return None
    bases = [*bases_of(problem), ANYWHERE]
    kinds, legs = kinds_of(problem), leg_arrays(problem, bases, stops)
    goods, holds = _goods(rules, len(bases), stops, kinds)
    places, windows = _places(rules, bases, stops, penalties)
    places["bulk"] = (goods.max(axis=2) / np.maximum(holds[:, :, 0].max(axis=0), 1e-100)).max(
        axis=1
    )
    places["remoteness"] = legs.remoteness
    allowed = _allowed(rules, stops, kinds, places[len(bases) :])
    shifts = np.array([rules.shift(kind.vehicle) for kind in kinds])
    breaks = [rules.break_table(kind.vehicle) for kind in kinds]
    number = {id(base): index for index, base in enumerate(bases)}
    reloads = [
        [number[id(rules.depots[name])] for name in dict.fromkeys(rules.reload_depots(k.vehicle))]
        for k in kinds
    ]
    rows = _kinds(problem, kinds, legs, number)
    for name, parts in (("rest", breaks), ("reload", reloads)):
        rows[f"{name}_end"] = np.cumsum([len(part) for part in parts])
        rows[name][1:] = rows[f"{name}_end"][:-1]
    terms = Terms(
        rules=np.zeros(1, layout.RULES)[0],
        places=places,
        kinds=rows,
        legs=legs.values,
        sketch=legs.sketch,
        goods=goods,
        holds=holds,
        windows=windows,
        shifts=shifts,
        breaks=np.concatenate(breaks),
        reloads=np.concatenate(reloads).astype(np.int64),
        allowed=allowed,
        near=legs.near,
    )
    _switch_on_rules(terms, legs, len(bases))
    return Instance(terms, [*bases, *stops], kinds, _least_dropped(terms, legs))


def _places(
    rules: Rules, bases: list[Place], stops: list[RoutingStop], penalties: dict[str, float]
) -> tuple[Rows, Floats]:
    rows = np.zeros(len(bases) + len(stops), layout.PLACE)
    own = [rules.windows(place) for place in (*bases, *stops)]
    windows = np.array([window for each in own for window in each], float)
    rows["window_end"] = np.cumsum([len(each) for each in own])
    rows["window"][1:] = rows["window_end"][:-1]
    rows["opens"] = windows[rows["window"], scheduling.OPENS]
    rows["due"], rows["closes"] = windows[rows["window_end"] - 1, scheduling.DUE :].T
    rows["partner"], rows["sequence"], rows["ride_limit"] = -1, -1, math.inf
    loading = [base.loading_time if isinstance(base, RoutingDepot) else 0 for base in bases]
    rows["service"] = loading + [stop.service_time for stop in stops]
    served = rows[len(bases) :]
    served["role"], served["setup"] = layout.SINGLE, [stop.setup_time for stop in stops]
    served["release"] = [stop.release_time for stop in stops]
    served["late_rate"] = [stop.lateness_cost_per_hour or 0 for stop in stops]
    served["penalty"] = [penalties[stop.id] for stop in stops]
    served["is_required"] = [stop.unserved_penalty is None for stop in stops]
    number = {stop.id: index for index, stop in enumerate(stops, len(bases))}
    for pair in (pair for pair in rules.loaded_at.values() if pair.pickup_stop in number):
        both = [number[pair.pickup_stop], number[pair.delivery_stop]]
        rows["role"][both], rows["partner"][both] = (layout.PICKUP, layout.DROP_OFF), both[::-1]
        rows["ride_limit"][both[1]] = limit(pair.max_ride_time)
        rows["release"][both] = rows["release"][both].max()
        rows["is_required"][both] = rows["is_required"][both].any()
    if rules.positions:
        served["needs_loading"] = [any(rules.goods(stop).delivery) for stop in stops]
    for lock in (lock for lock in rules.locks.values() if lock.stop in number):
        row = rows[number[lock.stop]]
        row["sequence"] = -1 if lock.sequence is None else lock.sequence
        row["is_on_board"] = lock.on_board
        row["needs_loading"] &= not lock.on_board
    return rows, windows


def _goods(
    rules: Rules, bases: int, stops: list[RoutingStop], kinds: list[Kind]
) -> tuple[Floats, Floats]:
    """Only the dimensions that can bind, or else the first."""
    goods = np.array([rules.goods(stop) for stop in stops], float).transpose(0, 2, 1)
    goods = np.concatenate([np.zeros((bases, *goods.shape[1:])), goods])
    holds = np.array([(rules.capacities(k.vehicle), rules.collected(k.vehicle)) for k in kinds])
    holds = holds.transpose(0, 2, 1).astype(float)
    binds = (np.abs(goods).sum(axis=(0, 2)) + holds[:, :, 1] > holds[:, :, 0]).any(axis=0)
    holds[:, :, layout.CAPACITY] = np.minimum(holds[:, :, layout.CAPACITY] * SLACK, HUGE)
    kept = np.flatnonzero(binds) if binds.any() else [0]
    return np.ascontiguousarray(goods[:, kept]), np.ascontiguousarray(holds[:, kept])


def _allowed(rules: Rules, stops: list[RoutingStop], kinds: list[Kind], rows: Rows) -> Flags:
    """Which kinds may serve each group of stops. Sets each stop's group, which a pair shares."""
    groups: dict[tuple[frozenset[str], frozenset[tuple[str, int | None]]], int] = {}
    groups[frozenset(), frozenset()] = 0
    for index, stop in enumerate(stops):
        pair = rules.loaded_at.get(stop.id) or rules.unloaded_at.get(stop.id)
        names = (pair.pickup_stop, pair.delivery_stop) if pair else (stop.id,)
        skills = frozenset(skill for name in names for skill in rules.stops[name].skills)
        locks = (rules.locks[name] for name in names if name in rules.locks)
        ties = frozenset((lock.vehicle, number_of(lock)) for lock in locks)
        rows["group"][index] = groups.setdefault((skills, ties), len(groups))
    has = [frozenset(kind.vehicle.skills) for kind in kinds]
    return np.array(
        [
            [
                skills <= own and all(k.vehicle.id == v and n in (None, k.number) for v, n in ties)
                for k, own in zip(kinds, has, strict=True)
            ]
            for skills, ties in groups
        ]
    )


def _kinds(
    problem: VehicleRoutingProblem, kinds: list[Kind], legs: LegArrays, number: dict[int, int]
) -> Rows:
    rules, rows = rules_of(problem), np.zeros(len(kinds), layout.KIND)
    families = [kind.family for kind in kinds]
    for row, kind in zip(rows, kinds, strict=True):
        vehicle, profile = kind.vehicle, legs.profiles[kind.vehicle.profile]
        start, end = rules.ends(vehicle)
        family = families.index(kind.family)
        values = profile._asdict() | {
            "pace": profile.pace / vehicle.speed_factor,
            "fixed": vehicle.fixed_cost,
            "per_distance": vehicle.cost_per_distance,
            "per_driving": vehicle.cost_per_driving_hour,
            "per_service": vehicle.cost_per_service_hour,
            "square_length": problem.balance_cost * (problem.balance_by is Workload.DISTANCE),
            "square_stops": problem.balance_cost * (problem.balance_by is Workload.STOPS),
            "max_length": limit(vehicle.max_distance, HUGE) * SLACK,
            "max_driving": limit(vehicle.max_driving_time, HUGE) * SLACK,
            "max_duration": limit(vehicle.max_duration) * SLACK,
            "max_stops": limit(vehicle.max_stops, len(problem.stops)),
            "max_reloads": vehicle.max_reloads,
            "shift_start": vehicle.shift_start,
            "shift_end": limit(vehicle.shift_end),
            "start": number[id(start)],
            "end": number[id(end)],
            "count": min(len(problem.stops), sum(count for _, count in kind.members)),
            "family": family,
            "family_end": family + families.count(kind.family),
            "is_under_way": vehicle.id in rules.positions,
            "has_exact_times": scheduling.is_exact(
                rules.shift(vehicle), rules.break_table(vehicle)
            ),
        }
        for name, value in values.items():
            row[name] = value
    return rows


def _switch_on_rules(terms: Terms, legs: LegArrays, bases: int) -> None:
    places, kinds, shifts = terms.places, terms.kinds, terms.shifts
    rates = shifts[:, [scheduling.PER_HOUR, scheduling.OVERTIME_RATE, scheduling.SQUARE_RATE]]
    kinds["minds_hours"] = rates.any(axis=1) | np.isfinite(kinds["max_duration"])
    has_choices = (places["window_end"] - places["window"] > 1).any()
    is_soft = places["late_rate"] * np.isfinite(places["due"]) > 0
    kinds["is_scheduled"] = (kinds["rest_end"] > kinds["rest"]) | kinds["minds_hours"] & has_choices
    kinds["is_scheduled"] |= np.isfinite(shifts[:, scheduling.SPELL])
    kinds["is_scheduled"] |= is_soft.any() or np.isfinite(places["ride_limit"]).any()
    # A penalty that outweighs a trip to any stop is to be avoided as a required stop's is.
    dearest = (kinds["fixed"] + 2 * kinds["per_distance"] * places["remoteness"].max()).max()
    places["is_required"] |= (places["penalty"] > 5 * dearest) & (places["partner"] < 0)
    paired = np.flatnonzero(places["partner"] >= 0)
    together = places["penalty"][paired] + places["penalty"][places["partner"][paired]]
    places["is_required"][paired] |= together > 5 * dearest
    has_reloads = kinds["max_reloads"].any()
    has_order = (places["sequence"] >= 0).any() or places["is_on_board"].any()
    has_order = has_order or kinds["is_under_way"].any()
    has_deadlines = np.isfinite(places["closes"]).any() or np.isfinite(kinds["shift_end"]).any()
    needs_clock = kinds["minds_hours"] | kinds["is_scheduled"] | (kinds["per_service"] > 0)
    is_timed = has_deadlines or needs_clock.any() or len(paired) > 0
    values = {
        "metric": legs.metric,
        "rounding": legs.rounding,
        "count": len(places),
        "first_stop": bases,
        "anywhere": bases - 1,
        "late_rate": np.median(places["late_rate"][is_soft]) if is_soft.any() else 0,
        "is_timed": is_timed,
        "is_careful": kinds["is_scheduled"].any()
        or has_order
        or (is_timed and places["setup"].any()),
        "loads_vary": has_reloads
        or len(paired) > 0
        or terms.goods[:, :, layout.TAKEN].any()
        or terms.holds[:, :, layout.COLLECTED].any(),
        "has_ties": has_order or not terms.allowed.all() or (has_reloads and len(paired) > 0),
        "has_releases": places["release"].any(),
        "has_optional": not places["is_required"][bases:].all(),
        "has_reloads": has_reloads,
        "has_families": (kinds["family_end"] - kinds["family"] > 1).any(),
    }
    for name, value in values.items():
        terms.rules[name] = value


def _least_dropped(terms: Terms, legs: LegArrays) -> float:
    kinds, costs = terms.kinds, [math.inf]
    hourly = (kinds["per_driving"] + terms.shifts[:, scheduling.PER_HOUR]) * kinds["pace"]
    for length, hours in legs.dropped:
        costs.append(float((kinds["per_distance"] * length + hourly * hours).min()))
    return min(costs)
