"""Views name tables and columns that their operation has."""

import pytest

from drayline_tables.shape import Shape, shape_of
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of


def columns_at(operation, path):
    root, _, rest = path.partition(".")
    shape = shape_of(getattr(operation, root))
    tables = dict(shape.all_tables())
    if rest in shape.cells:
        return {"id"}
    assert not rest or rest in (*tables, *shape.groups()), path
    table = tables.get(rest, Shape()) if rest else shape
    names = {*table.cells, *table.groups(), *table.matrices, "row"}
    names |= {f"{child}.{name}" for child, inner in table.tables.items() for name in inner.cells}
    if (outer := rest.rpartition(".")[0]) in tables:
        names |= {f"{outer}.{name}" for name in (*tables[outer].cells, "row")}
    return names | {name.removeprefix("first_") for name in names}


@pytest.mark.parametrize("name", OPERATIONS)
def test_views_fit_their_schemas(name):
    operation = operation_of(name)
    assert operation.views
    for view in operation.views:
        for layer in view.layers:
            used = {layer.colour, layer.size, layer.select}
            for stop in layer.through:
                used |= set((stop.column or "row").split(","))
                assert all(columns_at(operation, path) for path in stop.places)
            assert used - {None} <= columns_at(operation, layer.rows), layer.name
        if not view.layers:
            known = columns_at(operation, view.rows).union(
                *(columns_at(operation, path) for join in view.joins for path in join.places)
            )
            # A curve in a single cell has no column for its positions.
            x = None if view.kind == "curves" and view.x not in known else view.x
            assert {x, *view.y, view.series, view.select} - {None} <= known, view.title
            assert {view.label, view.lead} - {None} <= known, view.title
            assert view.within is None or columns_at(operation, view.within)


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_names_its_key_figures(name):
    shape = shape_of(operation_of(name).plan)
    parts = [shape, *shape.tables.values()]
    assert any(part.headline or any(c.headline for c in part.cells.values()) for part in parts)
