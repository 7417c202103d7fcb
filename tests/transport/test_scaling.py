import pytest

from drayline_solving.scaling import integer_scale, scaled_down, scaled_up


@pytest.mark.parametrize(
    ("values", "scale"),
    [([3, 40], 1), ([0.1 * 3, 2.25], 100), ([5e9, 7e10], 1e-9), ([1 / 3, 2], 1e5), ([0], 1)],
)
def test_the_scale_is_the_least_that_is_exact_or_else_the_finest_that_fits(values, scale):
    assert integer_scale(values, 1e6) == pytest.approx(scale)


def test_whole_minutes_stay_exact():
    assert integer_scale([7 / 60, 8], 1e6, units=(1, 36)) == pytest.approx(360)


def test_rounding_is_against_the_plan_but_ignores_floating_point_noise():
    assert scaled_up([0.1 * 3, 0.31], 10).tolist() == [3, 4]
    assert scaled_down([0.7 - 0.4, 0.39], 10).tolist() == [3, 3]
