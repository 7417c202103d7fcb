import pytest

from drayline_schemas.places import Place, Travel

REGIONS = {
    "Germany": [(52.52, 13.41), (53.55, 9.99), (48.14, 11.58), (50.94, 6.96), (51.34, 12.37)],
    "England": [(51.51, -0.13), (53.48, -2.24), (52.49, -1.89)],
    "Eastern United States": [(40.71, -74.01), (39.95, -75.17), (42.36, -71.06)],
    "India": [(19.08, 72.88), (28.61, 77.21), (12.97, 77.59)],
}


def warnings(points):
    places = [Place(id=f"P{k}", lat=lat, lon=lon) for k, (lat, lon) in enumerate(points)]
    return list(Travel().warnings(places))


@pytest.mark.parametrize("region", REGIONS)
def test_a_swapped_table_is_noticed_and_a_right_one_is_not(region):
    assert warnings(REGIONS[region]) == []
    assert "look swapped" in warnings([point[::-1] for point in REGIONS[region]])[0]


def test_one_swapped_row_is_named():
    assert "look swapped at P5" in warnings([*REGIONS["Germany"], (8.68, 50.11)])[0]


def test_remote_places_are_not_taken_for_swapped_ones():
    assert warnings([(64.15, -21.94), (65.68, -18.09)]) == []
