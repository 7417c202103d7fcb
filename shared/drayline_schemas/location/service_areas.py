"""location/service-areas: depot positions with compact, balanced, single-sourced areas."""

from collections import Counter
from collections.abc import Iterator, Sequence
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
    reference,
    table,
)
from drayline_schemas.places import Latitude, Longitude, Metric, Place, PlanePosition, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure

DepotCount = Annotated[int, Field(ge=1, le=500)]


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
    depot_count: DepotCount = Field(description="How many depots, the fixed ones included.")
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
        counts = {"depot_count": self.depot_count}
        counts |= {f"sweep_depot_counts[{k}]": n for k, n in enumerate(self.sweep_depot_counts)}
        for path, count in counts.items():
            if count < len(fixed):
                yield Fault(path=path, message=f"{count} is below the {len(fixed)} fixed depots")
            elif self.towns and count > len(fixed) + len(self.towns):
                yield Fault(path=path, message=f"{count} is more than the fixed depots and towns")
        most, customers = max(counts.values()), len(self.customers)
        if self.metric not in (Metric.GREAT_CIRCLE, Metric.EUCLIDEAN, Metric.MANHATTAN):
            if most > len(fixed) and not self.towns:
                yield Fault(
                    path="towns", message=f"are needed for new depots with metric {self.metric}"
                )
            if self.barrier_points:
                yield Fault(path="barrier_points", message=f"have no use with metric {self.metric}")
        yield from too_large("customers", "customers × depots", customers * most, 6_000_000)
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
        description="Σ demand × distance²; null if no division was found.",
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

    depots: list[AreaDepot] = Field(max_length=500, description="The depots, fixed and new.")
    assignments: list[AreaAssignment] = Field(description="Who serves whom.")
    sweep: list[AreaVariant] | None = derived("This plan and those for `sweep_depot_counts`.")
    k_means: AreaVariant | None = derived("The areas of plain k-means, if asked for.")
