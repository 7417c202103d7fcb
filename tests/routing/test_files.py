import pytest

from drayline_tables.instances import read_instance
from drayline_tables.text import UnreadableFile
from tests.support.solving import solve

VRPLIB = """NAME : three
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 7 7
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """TWO

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 100 0
1 3 4 2 0 5 10
2 7 7 2 0 10 10
"""
ARCHETTI = "2 2 10\n1 0 0 20 5 .10\n2 3 4 5 10 0 5 .20\n"
DIMACS = "2 2 10 2\n0 0 0 20 5 0.10\n1 3 4 5 10 0 5 0.20\n"


@pytest.mark.parametrize(
    ("operation", "text", "objective"),
    [
        ("vehicle-routing", VRPLIB, 10 + 20),
        ("vehicle-routing", VRPLIB.replace("\n", "\r\n").replace(" ", "\t"), 30),
        ("vehicle-routing", SOLOMON, 10 + 2 * 9.8),
        ("inventory-routing", ARCHETTI, 10 + 0.1 * (20 + 20 + 25) + 0.2 * (5 + 5 + 0)),
        ("inventory-routing", DIMACS, 10 + 0.1 * (25 + 25)),
    ],
)
def test_each_format_has_the_conventions_of_its_published_values(operation, text, objective):
    problem = read_instance(operation, text, {})
    assert solve(f"routing/{operation}", problem)["objective"] == pytest.approx(objective)


@pytest.mark.parametrize(
    ("operation", "text", "words"),
    [
        ("vehicle-routing", VRPLIB.replace("3 7 7\n", ""), "has 2 rows, but DIMENSION is 3"),
        ("vehicle-routing", VRPLIB.replace("EUC_2D", "GEO"), "GEO is not supported"),
        ("vehicle-routing", SOLOMON.replace("0 5 10", "0 5"), "customer 1"),
        ("vehicle-routing", "", "neither"),
        ("inventory-routing", ARCHETTI.replace("2 2 10", "3 2 10"), "retailer 2"),
        ("inventory-routing", DIMACS + "2 1 1", "there is more"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(operation, text, words):
    with pytest.raises(UnreadableFile, match=words):
        read_instance(operation, text, {})


def vrplib(kind, *sections):
    head = VRPLIB.replace("CVRP", kind).replace("CAPACITY : 10\n", "VEHICLES : 2\n")
    return head.replace("DEPOT_SECTION", "\n".join([*sections, "DEPOT_SECTION"]))


FAR = 2 * 98**0.5
LI_LIM = "2 10 1\n0 0 0 0 0 100 0 0 0\n1 3 4 -2 0 50 1 2 0\n2 7 7 2 0 50 1 0 1\n"
SIZES = "CAPACITY_SECTION\n1 6\n2 12"


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        (vrplib("HFVRP", SIZES, "VEHICLES_FIXED_COST_SECTION\n1 100\n2 300"), 3 + 10 + FAR / 2),
        (vrplib("SDVRPTW", SIZES, "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 3"), 10 + FAR),
        (vrplib("MDVRPTW", SIZES, "VEHICLES_DEPOT_SECTION\n1 1\n2 1"), 10 + FAR / 2),
        (vrplib("PCVRPTW", SIZES, "PRIZE_SECTION\n1 0\n2 30\n3 4"), 14),
        (
            vrplib(
                "MTVRPTWR",
                "CAPACITY_SECTION\n1 6\n2 0\nRELEASE_TIME_SECTION\n1 0\n2 0\n3 50",
                "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1",
            ),
            10 + 2 * 9.8,
        ),
        (LI_LIM, 100_000 + 10 + FAR / 2),
    ],
)
def test_the_formats_of_richer_fleets(text, objective):
    problem = read_instance("vehicle-routing", text, {})
    assert solve("routing/vehicle-routing", problem)["objective"] == pytest.approx(objective)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (vrplib("HFVRP", "CAPACITY_SECTION\n1 6"), "has 1 rows, but VEHICLES is 2"),
        (vrplib("MDVRPTW", "VEHICLES_DEPOT_SECTION\n1 1\n2 9"), "names 9, which is no node"),
        (LI_LIM.replace("0 1\n", "0 2\n"), "as its partner"),
    ],
)
def test_a_damaged_fleet_is_refused(text, words):
    with pytest.raises(UnreadableFile, match=words):
        read_instance("vehicle-routing", text, {})
