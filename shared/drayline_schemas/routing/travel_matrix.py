"""routing/travel-matrix: distances and driving times between places."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Fault, Id, Plan, Problem, key_figure, table
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import measure

MOST_CELLS = 9_000_000


class MatrixPlace(Place):
    """The start or the end of a trip."""


class TravelMatrixProblem(Problem):
    """Places, and how to travel between them."""

    origins: list[MatrixPlace] = table("The rows.", least=1, most=200_000)
    destinations: list[MatrixPlace] = table("The columns. Default: the origins.", most=200_000)
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")

    def faults(self) -> Iterator[Fault]:
        cells = len(self.origins) * len(self.destinations or self.origins)
        yield from too_large("origins", "origins × destinations", cells, MOST_CELLS)
        columns = "destinations" if self.destinations else "origins"
        yield from self.travel.faults({"origins": self.origins}, {columns: getattr(self, columns)})


class TravelMatrixPlan(Plan):
    """The matrices, in the form that any problem takes as its `travel`."""

    ids: Annotated[list[Id], key_figure("Origins")] = Field(
        description="The id of each row's origin."
    )
    to_ids: list[Id] = Field(description="The id of each column's destination.")
    distances: list[list[float | None]] = measure(
        "distance", description="From row to column, in distance units; null is unreachable."
    )
    durations: list[list[float | None]] = measure(
        "h", description="From row to column, in hours; null is unreachable."
    )
