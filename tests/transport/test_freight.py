import numpy as np
import pytest

from drayline_schemas.cost_model.network_scenarios import ScenarioBand
from drayline_schemas.cost_model.rates import RatedProblem
from drayline_transport.freight import FreightModel
from drayline_transport.tariffs import StepTariff
from drayline_transport.tours import Leg

MODEL = FreightModel(RatedProblem(speeds=[{"from_distance": 0, "speed_kmh": 60}]))
# 12 hours at 50 and 600 km at 0.6, of which others pay 80% of the way back.
TRIP = 576


@pytest.mark.parametrize(
    ("kg", "cost", "trucks"),
    [
        (0, 0, 0),
        (8_901, 50 + 526 / 2, 1),
        (18_000, TRIP, 1),
        (26_400, TRIP, 1),
        (26_401, TRIP + 50 + 526 / 180, 2),
        (52_800, 2 * TRIP, 2),
    ],
)
def test_a_line_haul_pays_a_part_a_whole_or_full_loads_and_a_remnant(kg, cost, trucks):
    haul = MODEL.line_haul(np.array([kg], float), np.array([300.0]))
    assert (haul.cost[0], haul.vehicles[0]) == pytest.approx((cost, trucks))


def test_a_shuttle_leaves_a_last_tenth_of_a_load():
    haul = MODEL.shuttle(np.array([2_399.0, 2_400, 26_399, 26_400]), np.full(4, 300.0))
    assert haul.cost == pytest.approx([0, TRIP, TRIP, 2 * TRIP])


def test_a_heavy_delivery_gets_trips_of_its_own():
    haul = MODEL.delivery(np.array([2_500.0, 2_501, 12_000]), Leg(30.0, 0.5), Leg(5.0, 0.1))
    assert haul.vehicles == pytest.approx([0.5, 1, 3])
    assert haul.km == pytest.approx([32.5, 60, 180])


def test_a_step_tariff_takes_the_first_band_and_splits_what_is_heavier():
    rows = [(None, 30, 20), (100, 10, 5), (100, 20, 8)]
    tariff = StepTariff(
        [ScenarioBand(max_distance=d, max_weight=w, fixed_charge=c) for d, w, c in rows]
    )
    cost = tariff.cost(np.array([10, 10.1, 45, 10]), np.array([100, 50, 50, 101.0]))
    assert cost.tolist() == [5, 8, 21, 20]
