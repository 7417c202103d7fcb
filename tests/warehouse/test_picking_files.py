import pytest

from drayline_tables.instances import read_instance
from drayline_tables.text import UnreadableFile
from tests.support.solving import solve

HEAD = """NAME : made up
PICKER_CAPACITY : 5
NUM_AISLES : 3
NUM_CELLS : 4
DEPOT_AISLE : 0
DEPOT_LOCATION : bottom
DISTANCE_AISLE_TO_AISLE : 3
DISTANCE_CELL_TO_CELL : 1
DISTANCE_TOP_TO_CELL : 1
DISTANCE_BOTTOM_TO_CELL : 1
DISTANCE_TOP_OR_BOTTOM_TO_DEPOT : 0
ARTICLE_SECTION
NUM_ARTICLES : 2
ID 0 WEIGHT 2
ID 1 WEIGHT 1
SKU_SECTION
NUM_SKUS : 2
ID 0 AISLE 0 CELL 1 QUANTITY 1 LEFT_RIGHT_HAND_SIDE left
ID 1 AISLE 2 CELL 1 QUANTITY 1 LEFT_RIGHT_HAND_SIDE right
ORDER_SECTION
"""
LIST = HEAD + "NUM_ARTICLES : 2\nID 0 QUANTITY 1\nID 1 QUANTITY 1\n"
WAVE = HEAD + "NUM_ORDERS : 2\n"
WAVE += "NUM_ARTICLES_IN_ORDER : 1\nID 0 QUANTITY 2\nNUM_ARTICLES_IN_ORDER : 1\nID 1 QUANTITY 2\n"


@pytest.mark.parametrize(
    ("text", "settings", "distance"),
    [
        (LIST, {}, 22),
        (LIST, {"end_distance": "1.5"}, 24),
        (LIST, {"blocks": "2", "end_distance": "1.5"}, 26),
        (LIST.replace("bottom", "top"), {}, 20),
    ],
)
def test_cell_0_is_at_the_top(text, settings, distance):
    problem = read_instance("pick-routes", text, dict(settings))
    assert solve("warehouse/pick-routes", problem)["objective"] == distance


def test_an_article_in_several_places_becomes_stock():
    place = "ID 0 AISLE 0 CELL 0 QUANTITY 7 LEFT_RIGHT_HAND_SIDE left\n"
    problem = read_instance(
        "pick-routes", LIST.replace("NUM_SKUS : 2\n", f"NUM_SKUS : 3\n{place}"), {}
    )
    assert problem["stock"][0] == {"item": "0", "slot": "S1", "quantity": 7}
    assert [line["item"] for line in problem["lines"]] == ["0", "1"]
    assert solve("warehouse/pick-routes", problem)["outcome"] == "optimal"


def test_an_order_weighs_what_its_lines_do():
    problem = read_instance("order-batches", WAVE, {})
    assert [order["size"] for order in problem["orders"]] == [4, 2]
    assert solve("warehouse/order-batches", problem)["objective"] == 6 + 18


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LIST.replace("ID 1 QUANTITY 1\n", ""), "the file ends"),
        (LIST.replace("ID 1 AISLE", "ID 0 AISLE"), "article 1 is not in both sections"),
        (LIST.replace("NUM_CELLS", "CELLS"), "no NUM_CELLS"),
        (WAVE, "expected NUM_ARTICLES"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(UnreadableFile, match=message):
        read_instance("pick-routes", text, {})
