"""location/service-areas: depot positions with compact, balanced, single-sourced areas."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Share,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.location.coverage import DistanceBand, DistanceBands, ServiceShare
from drayline_schemas.places import Latitude, Longitude, Metric, Place, PlanePosition, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure

MOST_DEPOTS, MOST_PAIRS = 500, 6_000_000

DepotCount = Annotated[int, Field(ge=1, le=MOST_DEPOTS)]


class AreaObjective(StrEnum):
    """Demand times distance gives the shortest trips; times its square, the most compact areas."""

    SQUARED_DISTANCE = "squared_distance"
    DISTANCE = "distance"


class AreaTarget(Model):
    """A share of all demand that must be near its depot."""

    distance: Amount = measure("distance", Role.LIMIT, description="In distance units.")
    share: Share = measure("1", description="The least fraction of demand, such as 0.9.")


class AreaCustomer(Place):
    """A customer, or a postcode, that belongs to one area."""

    demand: Amount = measure("quantity", default=1, description="Demand units per period.")
    depot: Id | None = reference(
        "The fixed depot that must serve it.", to="fixed_depots", optional=True
    )


class AreaFixedDepot(Place):
    """A depot that stays where it is."""

    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most demand units. Default: the problem's.",
    )


class AreaBarrierPoint(Model):
    """A corner of a barrier, such as a river. A barrier joins its rows in order."""

    barrier: Id = Field(description="Your name for the barrier.")
    lat: Latitude = None
    lon: Longitude = None
    x: PlanePosition = None
    y: PlanePosition = None
    crossing: bool = Field(default=False, description="The barrier can be passed at this point.")


class ServiceAreasProblem(Problem):
    """Customers to be divided among a number of depots."""

    customers: list[AreaCustomer] = table("Those to be served.", least=1, most=100_000)
    depot_count: int = Field(
        default=0,
        ge=0,
        le=MOST_DEPOTS,
        description="How many depots, the fixed ones included. 0 asks for the fewest that meet "
        "the service target.",
    )
    objective: AreaObjective = Field(
        default=AreaObjective.SQUARED_DISTANCE, description="What to minimise, weighted by demand."
    )
    service_targets: list[AreaTarget] = table("A share within a distance.", most=1, key=None)
    distance_bands: DistanceBands
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most demand units for a depot. Default: unlimited.",
    )
    balance: Share | None = measure(
        "1",
        default=None,
        description=(
            "The fraction by which a depot's demand may differ from the mean. Default: any."
        ),
    )
    fixed_depots: list[AreaFixedDepot] = table("Depots that stay where they are.", most=500)
    towns: list[Place] = table("If given, every new depot stands in one of them.", most=20_000)
    barrier_points: list[AreaBarrierPoint] = table(
        "Lines that trips go around, or pass at a crossing.", most=200, ordered=True, key=None
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    restarts: int = Field(
        default=60, ge=0, le=1_000_000, description="Stop after so many restarts without a gain."
    )
    sweep_depot_counts: list[DepotCount] = Field(
        default_factory=list, max_length=50, description="Other numbers of depots to report on."
    )
    compare_k_means: bool = Field(
        default=False, description="Also report on plain k-means, which ignores the limits."
    )

    @property
    def metric(self) -> Metric:
        return self.travel.metric_for(self.customers[0])

    @property
    def most_depots(self) -> int:
        """The most that a search for the fewest may try."""
        fixed, customers = len(self.fixed_depots), len(self.customers)
        new = len(self.towns) or (customers if self._is_continuous else 0)
        return max(1, fixed, min(MOST_DEPOTS, MOST_PAIRS // customers, fixed + new))

    @property
    def _is_continuous(self) -> bool:
        return self.metric in (Metric.GREAT_CIRCLE, Metric.EUCLIDEAN, Metric.MANHATTAN)

    def without_analyses(self) -> Self:
        plain = {"compare_k_means": False, "sweep_depot_counts": []}
        is_analysed = self.compare_k_means or self.sweep_depot_counts
        return self.model_copy(update=plain) if is_analysed else self

    def faults(self) -> Iterator[Fault]:
        sites: dict[str, Sequence[Place]] = {"fixed_depots": self.fixed_depots, "towns": self.towns}
        yield from self.travel.faults(sites, {"customers": self.customers})
        fixed = {depot.id for depot in self.fixed_depots}
        for index, town in enumerate(self.towns):
            if town.id in fixed:
                yield Fault(path=f"towns[{index}].id", message=f"{town.id} is also a fixed depot")
        if not self.depot_count and not self.service_targets:
            yield Fault(path="depot_count", message="is needed, unless there is a service target")
        counts = {"depot_count": self.depot_count or self.most_depots}
        counts |= {f"sweep_depot_counts[{k}]": n for k, n in enumerate(self.sweep_depot_counts)}
        for path, count in counts.items():
            if count < len(fixed):
                yield Fault(path=path, message=f"{count} is below the {len(fixed)} fixed depots")
            elif self.towns and count > len(fixed) + len(self.towns):
                yield Fault(path=path, message=f"{count} is more than the fixed depots and towns")
        most, customers = max(counts.values()), len(self.customers)
        if not self._is_continuous:
            if most > len(fixed) and not self.towns:
                yield Fault(
                    path="towns", message=f"are needed for new depots with metric {self.metric}"
                )
            if self.barrier_points:
                yield Fault(path="barrier_points", message=f"have no use with metric {self.metric}")
        yield from too_large("customers", "customers × depots", customers * most, MOST_PAIRS)
        yield from too_large("towns", "customers × towns", customers * len(self.towns), 20_000_000)
        corners = len(self.barrier_points)
        sights = (customers + 4 * corners) * corners * (most + len(self.towns) + 4 * corners)
        yield from too_large(
            "barrier_points",
            "places × barrier points × (depots + towns + 4 × barrier points)",
            sights,
            300_000_000,
        )
        yield from self._barrier_faults()

    def _barrier_faults(self) -> Iterator[Fault]:
        axes = ("lat", "lon") if self.metric is Metric.GREAT_CIRCLE else ("x", "y")
        lengths = Counter(point.barrier for point in self.barrier_points)
        for index, point in enumerate(self.barrier_points):
            path = f"barrier_points[{index}]"
            if any(getattr(point, axis) is None for axis in axes):
                yield Fault(path=path, message=f"{point.barrier} needs {' and '.join(axes)}")
            if lengths[point.barrier] < 2:
                yield Fault(path=path, message=f"{point.barrier} needs at least two points")


class AreaDepot(Place):
    """A depot and its position. One that is fixed, or stands in a town, has that row's id."""

    customers: int | None = derived("How many customers it serves.")
    demand: float | None = derived("Demand units served.", "quantity")
    utilisation: float | None = derived("Demand as a fraction of capacity.", "1")
    mean_distance: float | None = derived(
        "To its customers, weighted by demand, in distance units.", "distance"
    )
    max_distance: float | None = derived("To its farthest customer, in distance units.", "distance")


class AreaAssignment(Model):
    """A depot serves all of a customer."""

    customer: Id = Field(description="The customer's id.")
    depot: Id = Field(description="The depot's id.")
    distance: float | None = derived("From depot to customer, in distance units.", "distance")


class AreaVariant(Model):
    """Key figures of another division into areas."""

    depot_count: int = Field(description="How many depots it has.")
    objective: float | None = measure(
        "quantity*distance*distance",
        description="Σ demand × distance²; null if no division was found, or for the objective "
        "`distance`, which `mean_distance` gives.",
    )
    mean_distance: float | None = measure(
        "distance", description="Weighted by demand, in distance units."
    )
    smallest_demand: float | None = measure(
        "quantity", description="Demand units of the least busy depot."
    )
    largest_demand: float | None = measure(
        "quantity", description="Demand units of the busiest depot."
    )
    keeps_limits: bool = Field(description="Whether it keeps the capacities and the balance.")


class ServiceAreasPlan(Plan):
    """The depots and their customers."""

    depots: Annotated[list[AreaDepot], key_figure("Depots")] = Field(
        max_length=500, description="The depots, fixed and new."
    )
    assignments: list[AreaAssignment] = Field(description="Who serves whom.")
    mean_distance: float | None = derived(
        "Weighted by demand, in distance units.", "distance", headline=True
    )
    service: list[ServiceShare] | None = derived("For the service target.")
    bands: list[DistanceBand] | None = derived("Demand by its distance from its depot.")
    sweep: list[AreaVariant] | None = derived("This plan and those for `sweep_depot_counts`.")
    k_means: AreaVariant | None = derived("The areas of plain k-means, if asked for.")
