"""The weights at which another mode becomes the cheapest.

Costs jump, so a lane is scanned on a fine grid and on both sides of each band's ends. Each change
of mode is then narrowed by bisection.
"""

import numpy as np

from drayline_cost_model.freight_quotes.modes import Modes
from drayline_schemas.cost_model.freight_quotes import FreightWeightRange
from drayline_solving.kernels import Floats, Ints

GRID = 400
HALVINGS = 26
NO_MODE = -1


def weight_breaks(all_modes: Modes) -> list[FreightWeightRange]:
    if not (lanes := _lanes(all_modes)):
        return []
    grids = [_grid(all_modes, shipment) for shipment in lanes]
    shipment, weight = np.repeat(lanes, [len(grid) for grid in grids]), np.concatenate(grids)
    mode = _cheapest(all_modes, shipment, weight)
    for _ in range(HALVINGS):
        changes = (mode[1:] != mode[:-1]) & (shipment[1:] == shipment[:-1])
        if not len(at := np.flatnonzero(changes)):
            break
        middle = (weight[at] + weight[at + 1]) / 2
        mode = np.insert(mode, at + 1, _cheapest(all_modes, shipment[at], middle))
        shipment, weight = (
            np.insert(shipment, at + 1, shipment[at]),
            np.insert(weight, at + 1, middle),
        )
    opens = np.append(True, shipment[1:] != shipment[:-1])
    firsts = np.flatnonzero(opens | np.append(True, mode[1:] != mode[:-1]))
    starts = np.where(opens, 0, weight)[firsts]
    ends = np.append(starts[1:], 0)
    ranges: list[FreightWeightRange] = []
    for first, start, end in zip(firsts, starts, ends, strict=True):
        row = FreightWeightRange(
            shipment=all_modes.problem.shipments[shipment[first]].id,
            from_weight=float(f"{start:.7g}"),
            to_weight=float(f"{end or all_modes.problem.break_weight_limit:.7g}"),
            mode=None if mode[first] == NO_MODE else all_modes.lanes.modes[mode[first]],
        )
        if ranges and (ranges[-1].shipment, ranges[-1].mode) == (row.shipment, row.mode):
            ranges[-1].to_weight = row.to_weight
        elif row.from_weight < row.to_weight:
            ranges.append(row)
    return ranges


def _lanes(all_modes: Modes) -> list[int]:
    """The first shipment of each lane on which there is a choice."""
    seen, lanes, fitting = set(), list[int](), all_modes.lanes
    for index, row in enumerate(all_modes.problem.shipments):
        if len(lanes) == all_modes.problem.break_lanes or (
            index % 1000 == 0 and all_modes.run.should_stop()
        ):
            break
        legs = (
            row.shuttle_distance,
            row.line_haul_distance,
            row.delivery_distance,
            row.lane_weight,
        )
        lane = (
            row.origin,
            row.destination,
            row.distance,
            row.area_class,
            legs,
            fitting.wishes(row),
            fitting.route[index],
        )
        if lane not in seen:
            seen.add(lane)
            own = sum(map(len, all_modes.own_modes(np.array([index]))))
            if own + len(set(fitting.mode[fitting.bands_for(index)].tolist())) > 1:
                lanes.append(index)
    return lanes


def _grid(all_modes: Modes, shipment: int) -> Floats:
    carriers, limit = all_modes.carriers, all_modes.problem.break_weight_limit
    band, step = all_modes.lanes.bands_for(shipment), all_modes.problem.line_haul.weight_step
    load = all_modes.loads.take(np.full(len(band), shipment))
    bulk = np.maximum(1, carriers.bulk(band, load) / np.maximum(load.weight, 1e-9))
    ends = [carriers.lightest[band] / bulk, carriers.heaviest[band] / bulk]
    edges = np.concatenate([*ends, step * np.arange(1, GRID)])
    even = np.geomspace(min(0.01, limit / 1000), limit, GRID)
    grid = np.unique(np.concatenate([even, edges * (1 - 1e-9), edges * (1 + 1e-9)]))
    return grid[(grid > 0) & (grid <= limit)]


def _cheapest(all_modes: Modes, shipment: Ints, weight: Floats) -> Ints:
    mode = np.full(len(weight), NO_MODE)
    for offers in all_modes.offers(all_modes.loads.take(shipment).with_weights(weight)):
        firsts = offers.firsts()
        mode[offers.load[firsts]] = offers.mode[firsts]
    return mode
