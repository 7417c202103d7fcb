"""A result's places and the lines between them, as GeoJSON."""

from collections.abc import Iterator, Sequence
from typing import Any

from drayline_schemas import polyline
from drayline_schemas.views import MapLayer, Waypoint
from drayline_tables.shape import get_at
from drayline_tables.writing.pages import CannotExport

Data = dict[str, Any]


def feature_collection(layers: Sequence[MapLayer], problem: Data, plan: Data | None) -> Data:
    """Positions are lon, lat; for a problem on a plane they are x, y, and `plane` is true."""
    sources = {"problem": problem, "plan": plan}
    tables = {path for layer in layers for stop in layer.through for path in stop.places}
    tables |= {layer.rows for layer in layers}
    rows = {path: list(rows_at(sources, path)) for path in tables}
    on_globe = any(row.get("lat") is not None for table in rows.values() for row in table)
    places_by_id = _PlaceIndex(rows, ("lon", "lat") if on_globe else ("x", "y"))
    features = [
        {"type": "Feature", "geometry": shape, "properties": _properties(row, layer)}
        for layer in layers
        for row in rows[layer.rows]
        if (shape := _path(row, layer) or places_by_id.geometry(row, layer.through))
    ]
    if not features:
        raise CannotExport(
            "this job has no places with coordinates; export it as xlsx, csv or json"
        )
    return {"type": "FeatureCollection", "plane": not on_globe, "features": features}


def _path(row: Data, layer: MapLayer) -> Data | None:
    points = [[x, y] for y, x in polyline.decode(row.get(layer.path or "") or "")]
    return {"type": "LineString", "coordinates": points} if len(points) > 1 else None


def _properties(row: Data, layer: MapLayer) -> Data:
    """Without the line of a route, which each of its stops would repeat."""
    kept = {k: v for k, v in _flat(row).items() if k.rpartition(".")[2] != "geometry"}
    return kept | {"layer": layer.name}


def rows_at(node: object, path: str) -> Iterator[Data]:
    step, _, rest = path.partition(".")
    found = get_at(node, step)
    for part in found if isinstance(found, list) else [found]:
        if rest and isinstance(part, dict):
            outer = {f"{step}.{k}": v for k, v in _flat(part).items()} if part is not found else {}
            yield from (outer | row for row in rows_at(part, rest))
        elif not rest and part is not None:
            yield part if isinstance(part, dict) else {"id": part}


class _PlaceIndex:
    def __init__(self, tables: dict[str, list[Data]], axes: tuple[str, str]) -> None:
        self._axes = axes
        self._places = {
            path: {row.get("id"): at for row in rows if (at := self._position(row))}
            for path, rows in tables.items()
        }

    def geometry(self, row: Data, through: Sequence[Waypoint]) -> Data | None:
        found = [at for stop in through for at in self._visit(row, stop)] or [self._position(row)]
        if None in found:
            return None
        if len(found) == 1:
            return {"type": "Point", "coordinates": found[0]}
        return {"type": "LineString", "coordinates": found}

    def _visit(self, row: Data, stop: Waypoint) -> Iterator[list[float] | None]:
        tables = [self._places[path] for path in stop.places]
        if stop.column is None:
            yield next(iter(tables[0].values()), None)
            return
        for key in _keys(row, stop.column.split(",")):
            yield next((table[key] for table in tables if key in table), None)

    def _position(self, row: Data) -> list[float] | None:
        at: list[Any] = [row.get(axis) for axis in self._axes]
        return None if None in at else at


def _keys(row: Data, columns: list[str]) -> Iterator[object]:
    """`stops.reload_before,stops.id` gives both ids of the first stop, then those of the next."""
    if len(columns) == 1 and columns[0] in row:
        value = row[columns[0]]
        yield from value if isinstance(value, list) else [value] * (value is not None)
        return
    for inner in rows_at(row, columns[0].rpartition(".")[0]):
        for column in columns:
            yield from _keys(inner, [column.rpartition(".")[2]])


def _flat(row: Data) -> Data:
    """The columns that hold one value."""
    return {k: v for k, v in row.items() if v is not None and not isinstance(v, list | dict)}
