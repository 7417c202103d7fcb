"""How to draw an operation's result. A view names tables and columns, and holds no code.

A path begins with `problem` or `plan`. One that passes through a table, such as
`plan.routes.stops`, gives the inner rows, each with its outer row's columns as `routes.vehicle`.
"""

from enum import StrEnum

from pydantic import Field

from drayline_schemas.base import Model


class Waypoint(Model):
    """A row of another table, which a row names by its id."""

    column: str | None = Field(
        default=None,
        description="The column with the id of a place, or with several ids, as in `stops.id`. "
        "Default: the first row of `places`.",
    )
    places: list[str] = Field(description="Paths of the tables in which the id is looked up.")


class MapLayer(Model):
    """A point for each row, or a line if the row has several waypoints."""

    name: str = Field(description="What the rows are, for the legend.")
    rows: str = Field(description="The path of a table, or of a list of ids (column `id`).")
    through: list[Waypoint] = Field(
        default_factory=list, description="Default: the row's own coordinates."
    )
    path: str | None = Field(
        default=None,
        description="A column with an encoded polyline. A row that has one is drawn by it instead.",
    )
    colour: str | None = Field(
        default=None, description="Rows alike in this column share a colour."
    )
    size: str | None = Field(default=None, description="The column that sets the size or width.")
    select: str | None = Field(default=None, description="Show one value of this column at a time.")
    role: str = Field(default="plain", description="`plain`, `site`, `source`, `muted` or `alert`.")


class ViewKind(StrEnum):
    """The kinds of picture that the console can draw."""

    MAP = "map"
    FLOOR = "floor"
    CURVES = "curves"
    BARS = "bars"
    SPANS = "spans"
    TREE = "tree"
    GRID = "grid"
    TIMELINE = "timeline"


class View(Model):
    """One picture. `CONTRIBUTING.md` says which fields each kind reads."""

    kind: ViewKind = Field(description="The kind of picture.")
    title: str = Field(description="What it shows.")
    layers: list[MapLayer] = Field(
        default_factory=list, description="A map's layers, lowest first."
    )
    rows: str | None = Field(default=None, description="The path of the table to draw.")
    joins: list[Waypoint] = Field(
        default_factory=list, description="Each adds the columns of the row that an id names."
    )
    x: str | None = Field(default=None, description="The column of the position or the category.")
    y: list[str] = Field(default_factory=list, description="The columns of the values.")
    series: str | None = Field(
        default=None, description="Rows alike in this column share a colour."
    )
    select: str | None = Field(default=None, description="Show one value of this column at a time.")
    unit: str | None = Field(default=None, description="The label of the value axis.")
    style: str | None = Field(default=None, description="A variant of the kind, such as `stacked`.")
    within: str | None = Field(
        default=None, description="Keep the rows whose `series` is an id in the table at this path."
    )
    label: str | None = Field(default=None, description="The column that is written on a span.")
    lead: str | None = Field(
        default=None, description="The column with the length of what precedes a span: a set-up."
    )
    logarithmic: bool = Field(default=False, description="The value axis has a logarithmic scale.")
