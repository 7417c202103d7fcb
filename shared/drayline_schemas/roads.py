"""The edges of a road network, and their classes."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model
from drayline_schemas.units import measure


class RoadClass(Model):
    """A kind of road, such as motorway or town street."""

    id: Id = Field(description="Your name for the class.")
    speed_kmh: float = measure(
        "distance/h", ge=1e-6, le=1e9, description="Distance units per hour."
    )


class RoadEdge(Model):
    """A road between two nodes."""

    from_node: Id = Field(description="The id of the node at which it starts.")
    to_node: Id = Field(description="The id of the node at which it ends.")
    length: Amount | None = measure(
        "distance",
        default=None,
        description="In distance units. Default: straight line × `detour_factor`.",
    )
    road_class: Id | None = Field(
        default=None, description="The id of its class. Default: driven at `speed_kmh`."
    )
    one_way: bool = Field(default=False, description="It is driven only from start to end.")


def edge_faults(edges: Sequence[RoadEdge], nodes: set[str], classes: set[str]) -> Iterator[Fault]:
    for index, edge in enumerate(edges):
        path = f"travel.road_edges[{index}]"
        for column, node in (("from_node", edge.from_node), ("to_node", edge.to_node)):
            if node not in nodes:
                yield Fault(path=f"{path}.{column}", message=f"{node} is not in road_nodes")
        if edge.road_class is not None and edge.road_class not in classes:
            message = f"{edge.road_class} is not in road_classes"
            yield Fault(path=f"{path}.road_class", message=message)
