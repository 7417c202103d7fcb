"""warehouse/pick-routes: in which order to visit the lines of each pick list."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Number,
    Plan,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.racks import (
    Length,
    LineShortage,
    PickAllocation,
    PickDeposit,
    PickingProblem,
    PickPathPoint,
    PickStrategy,
    PickTour,
    RackLayout,
    RackLine,
    RackPlace,
    is_from_stock,
)

MOST_PICKS = 2_000
MOST_DRAWN_ON_GRAPH = 3_000
MOST_SEARCH_WORK = 5_000_000
GRAPH_STRATEGIES = (PickStrategy.LOCATION_ORDER, PickStrategy.OPTIMAL)


class FloorNode(Model):
    """A point of an irregular floor."""

    id: Id = Field(description="Your name for the node.")
    x: Number | None = measure(
        "distance", Role.COORDINATE, default=None, description="In length units."
    )
    y: Number | None = measure(
        "distance", Role.COORDINATE, default=None, description="In length units."
    )
    deposit: bool = Field(default=False, description="With `any_aisle_head`, tours may end here.")


class FloorEdge(Model):
    """A stretch that can be walked."""

    from_node: Id = reference("One end.", to="nodes")
    to_node: Id = reference("The other end.", to="nodes")
    length: Length | None = measure(
        "distance", default=None, description="Length units. Default: straight."
    )
    one_way: bool = Field(default=False, description="Only from `from_node` to `to_node`.")


class PickSlot(RackPlace):
    """A storage location that lines can name."""

    node: Id | None = reference("Its node, on a floor that is a graph.", to="nodes", optional=True)


class PickLine(RackLine):
    """One line of a pick list."""

    order: Id = Field(default="1", description="Lines with the same order are one pick list.")
    node: Id | None = reference("Its node, on a floor that is a graph.", to="nodes", optional=True)


class PickRoutesProblem(PickingProblem):
    """Pick lists, and a floor that is either a `layout` or `nodes` and `edges`."""

    layout: RackLayout | None = Field(default=None, description="A floor of parallel aisles.")
    lines: list[PickLine] = table("What is to be picked.", least=1, most=150_000)
    slots: list[PickSlot] = table("Storage locations.", most=200_000)
    nodes: list[FloorNode] = table("The points of an irregular floor.", most=10_000)
    edges: list[FloorEdge] = table("The ways between the nodes.", most=40_000, key=None)
    depot_node: Id | None = reference("Where tours start on a graph.", to="nodes", optional=True)
    compare: bool = Field(default=True, description="Whether to give every strategy's distance.")

    def places(self) -> list[PickLine | PickSlot]:
        """For each line, the row that has its place. None may be from stock."""
        if not self.slots:
            return [*self.lines]
        slots = {slot.id: slot for slot in self.slots}
        return [line if line.slot is None else slots[line.slot] for line in self.lines]

    def faults(self) -> Iterator[Fault]:
        if (self.layout is None) == (not self.nodes):
            yield Fault(path="layout", message="give either a layout, or nodes and edges")
        elif self.layout:
            yield from self.layout.faults()
            yield from self.layout.place_faults("slots", self.slots)
            yield from self.layout.place_faults("lines", self.lines)
        else:
            yield from self._graph_faults()
        yield from self.stock_faults(self.lines)
        for order, count in Counter(map(attrgetter("order"), self.lines)).items():
            if count > MOST_PICKS:
                message = f"order {order} has {count:,} lines, above {MOST_PICKS:,}"
                yield Fault(path="lines", message=message)

    def _graph_faults(self) -> Iterator[Fault]:
        if self.depot_node is None:
            yield Fault(path="depot_node", message="a floor of nodes and edges needs one")
        if self.strategy not in GRAPH_STRATEGIES:
            message = f"{self.strategy} needs aisles; on a graph, use location_order or optimal"
            yield Fault(path="strategy", message=message)
        if self.deposit is PickDeposit.ANY_AISLE_HEAD and not any(n.deposit for n in self.nodes):
            yield Fault(path="deposit", message="no node has deposit set to true")
        placed = {node.id for node in self.nodes if node.x is not None and node.y is not None}
        for index, edge in enumerate(self.edges):
            if edge.length is None and not {edge.from_node, edge.to_node} <= placed:
                message = f"{edge.from_node} to {edge.to_node} needs one, or x and y at both ends"
                yield Fault(path=f"edges[{index}].length", message=message)
        for index, slot in enumerate(self.slots):
            if slot.node is None:
                yield Fault(path=f"slots[{index}].node", message=f"{slot.id} needs one")
        for index, line in enumerate(self.lines):
            if (line.node is None) == (line.slot is None) and not is_from_stock(line):
                message = f"{line.id} needs either a node or a slot"
                yield Fault(path=f"lines[{index}].node", message=message)
        if self.include_path and len(self.lines) > MOST_DRAWN_ON_GRAPH:
            message = f"set it to false for more than {MOST_DRAWN_ON_GRAPH:,} lines on a graph"
            yield Fault(path="include_path", message=message)
        items = {line.item for line in self.lines}
        stocked = {row.slot for row in self.stock if row.item in items}
        visited = len({line.node or line.slot for line in self.lines} | stocked)
        work = min(visited, len(self.nodes)) * len(self.nodes)
        yield from too_large("lines", "places to visit × nodes", work, MOST_SEARCH_WORK)


class PickRoute(PickTour):
    """The tour of one pick list."""

    order: Id = Field(description="The order's id.")
    picks: list[Id] = Field(
        description="The ids of its lines in walking order, once for each visit."
    )


class StrategyComparison(Model):
    """All pick lists under one strategy."""

    strategy: PickStrategy = Field(description="The strategy.")
    distance: float = measure("distance", description="Length units walked.")
    time_s: float = measure("s", description="Seconds of walking and picking.")
    saving: float = measure("distance", description="Length units fewer than in location order.")
    saving_share: float = measure("1", description="That saving as a fraction of location order.")


class PickRoutesPlan(Plan):
    """A tour for each pick list."""

    routes: Annotated[list[PickRoute], key_figure("Tours")] = Field(description="The tours.")
    allocations: list[PickAllocation] | None = Field(
        default=None,
        description="Where the lines that name only an item are picked. Default: at the item's "
        "only slot.",
    )
    shortages: list[LineShortage] | None = derived("What is not in stock.")
    path: list[PickPathPoint] | None = derived("The tours as lines to draw.")
    comparison: list[StrategyComparison] | None = derived("What each strategy would walk.")
