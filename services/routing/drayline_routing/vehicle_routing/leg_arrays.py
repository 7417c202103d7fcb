"""Travel for the search: whole matrices, or only coordinates where there are many stops."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from drayline_routing.fleet_search.terms import GLOBE, GRID, MATRIX, PLANE
from drayline_routing.matrices import CELLS_AT_ONCE
from drayline_routing.route_search.tours import nearest_first
from drayline_routing.vehicle_routing.legs import Ways, longest_usable, ways_of
from drayline_schemas.places import Metric, Place
from drayline_schemas.routing.vehicle_routing import RoutingStop, VehicleRoutingProblem
from drayline_transport.geometry import Floats, in_space
from drayline_transport.network_cache import NETWORK_METRICS
from drayline_transport.travel import coordinates, speed_of

NEIGHBOURS = 100
FEWEST_TO_ORDER, PIVOTS = 200, 4
SKETCH_STEPS = 2**16 - 1
# With more stops, a straight line is quicker to work out than to fetch from memory.
MOST_IN_A_MATRIX = 1_500
METRICS = {Metric.EUCLIDEAN: PLANE, Metric.MANHATTAN: GRID, Metric.GREAT_CIRCLE: GLOBE}


class Profile(NamedTuple):
    """The fields of a `KIND` that say where its legs are."""

    pace: float
    stretch: float = 1
    lengths: int = 0
    lengths_into: int = 0
    length_step: float = 0
    hours: int = -1
    hours_into: int = -1
    hours_step: float = 0


class LegArrays(NamedTuple):
    """`dropped` has the least length and hours among each set of legs that stand for "never"."""

    metric: int
    rounding: float
    values: Floats
    sketch: NDArray[np.uint16]
    profiles: dict[str | None, Profile]
    near: NDArray[np.int32]
    remoteness: Floats
    dropped: list[tuple[float, float]]


def in_spatial_order(problem: VehicleRoutingProblem, stops: list[RoutingStop]) -> list[RoutingStop]:
    """Many stops are searched faster if those that are near each other are so in memory too."""
    if len(stops) < FEWEST_TO_ORDER:
        return stops
    ways, away = next(iter(ways_of(problem).values())), [np.arange(len(stops), dtype=float)]
    # The distances from a few far-flung stops serve as coordinates, which a matrix lacks.
    for _ in range(PIVOTS):
        pivot = stops[int(np.min(away[1:] or away, axis=0).argmax())]
        away.append(np.nan_to_num(ways.table([pivot], stops)[0][0], posinf=0))
    return [stops[index] for index in cKDTree(np.transpose(away[1:])).indices]


def leg_arrays(
    problem: VehicleRoutingProblem, bases: list[Place], stops: list[RoutingStop]
) -> LegArrays:
    """The last base is the open end of a route, and has no place of its own."""
    places = [*bases[:-1], bases[0], *stops]
    if _by_coordinates(problem, len(stops)):
        return _from_coordinates(problem, places, len(bases))
    layers: list[Floats] = []
    sketches: list[NDArray[np.uint16]] = []
    profiles, dropped = {}, list[tuple[float, float]]()
    nearness = None

    def add(matrix: Floats) -> tuple[int, int, float]:
        first, (sketch, step) = len(layers) * matrix.size, _sketch(matrix)
        is_symmetric = np.array_equal(matrix, matrix.T)
        layers.extend([matrix] if is_symmetric else [matrix, matrix.T])
        sketches.extend([sketch] if is_symmetric else [sketch, sketch.T])
        return first, (len(layers) - 1) * matrix.size, step

    for name, ways in ways_of(problem).items():
        lengths, hours = _matrices(ways, places, len(bases), dropped)
        pace = 1 / speed_of(ways.travel, places[0]) if hours is None else 1.0
        profiles[name] = Profile(pace, 1, *add(lengths), *(() if hours is None else add(hours)))
        if nearness is None:
            by_length = any(vehicle.cost_per_distance for vehicle in problem.vehicles)
            nearness = lengths if by_length or hours is None else hours
    assert nearness is not None
    near = np.zeros((len(places), min(NEIGHBOURS, len(stops))), np.int32)
    last = len(bases) - 1
    near[last:] = last + nearest_first(nearness[last:, last:], NEIGHBOURS)
    remoteness = np.nan_to_num(layers[0][:last].min(axis=0), posinf=0)
    values = layers[0].ravel() if len(layers) == 1 else np.array(layers).ravel()
    sketch = np.array(sketches).ravel()
    return LegArrays(MATRIX, 0, values, sketch, profiles, near, remoteness, dropped)


def _sketch(matrix: Floats) -> tuple[NDArray[np.uint16], float]:
    """Lower bounds in whole steps, and the step. A few far places must not make it coarse."""
    sample = matrix.ravel()[:: 1 + matrix.size // 10_007]
    usual = sample[np.isfinite(sample) & (sample > 0)]
    step = max(8 * float(np.median(usual)) / SKETCH_STEPS, 1e-300) if len(usual) else 1.0
    sketch = np.empty(matrix.shape, np.uint16)
    for row, values in zip(sketch, matrix, strict=True):
        row[:] = np.minimum(values, step * SKETCH_STEPS) / step
    return sketch, step


def _matrices(
    ways: Ways, places: list[Place], bases: int, dropped: list[tuple[float, float]]
) -> tuple[Floats, Floats | None]:
    """Lengths, and hours unless they follow from those."""
    travel, count = ways.travel, len(places)
    is_network = travel.metric_for(places[0]) in NETWORK_METRICS
    has_hours = is_network or travel.durations is not None or ways.has_own_legs
    matrices = [np.empty((count, count)) for _ in range(1 + has_hours)]
    step = count if is_network else max(1, CELLS_AT_ONCE // count)
    for first in range(0, count, step):
        for matrix, part in zip(
            matrices, ways.table(places[first : first + step], places), strict=False
        ):
            matrix[first : first + step] = part
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    for matrix in matrices if travel.has_matrix else ():
        never = matrix > longest_usable(matrix, bases)
        if (given := never & np.isfinite(matrices[0] + matrices[-1])).any():
            dropped.append((matrices[0][given].min(), matrices[-1][given].min()))
        matrix[never] = np.inf
    for matrix in matrices:
        matrix[:, bases - 1] = matrix[bases - 1] = 0
    return matrices[0], matrices[1] if has_hours else None


def _by_coordinates(problem: VehicleRoutingProblem, stops: int) -> bool:
    is_straight = problem.travel.metric_for(problem.depots[0]) in METRICS and not problem.legs
    return is_straight and stops * len(ways_of(problem)) ** 0.5 > MOST_IN_A_MATRIX


def _points(problem: VehicleRoutingProblem, places: list[Place]) -> Floats:
    metric = problem.travel.metric_for(places[0])
    points = in_space(coordinates(metric, places), metric is Metric.GREAT_CIRCLE)
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _from_coordinates(problem: VehicleRoutingProblem, places: list[Place], bases: int) -> LegArrays:
    travel, points = problem.travel, _points(problem, places)
    profiles = {
        name: Profile(1 / speed_of(ways.travel, places[0]), ways.travel.detour_factor)
        for name, ways in ways_of(problem).items()
    }
    ranks = range(1, min(NEIGHBOURS, len(places) - bases) + 1)
    near = (bases + cKDTree(points[bases:]).query(points, ranks)[1]).astype(np.int32)
    remoteness = Ways(travel).table(places[: bases - 1], places)[0].min(axis=0)
    rounding = 0 if travel.decimals is None else 10.0**travel.decimals
    metric = METRICS[travel.metric_for(places[0])]
    sketch = np.zeros(0, np.uint16)
    return LegArrays(metric, rounding, points.ravel(), sketch, profiles, near, remoteness, [])
