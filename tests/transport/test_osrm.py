import json

import numpy as np
import pytest

from drayline_schemas.places import Place, Travel
from drayline_solving.run import JobFailure, Run
from drayline_transport.job_travel import stoppable_travel
from drayline_transport.place_checks import warn_about_places
from drayline_transport.travel import distances, durations, leg_distances
from tests.transport.stand_in import StandIn

PLACES = [Place(id=f"P{k}", lat=47 + k / 2, lon=8 + k / 10) for k in range(7)]
STEPS = np.abs(np.subtract.outer(range(7), range(7)))


@pytest.fixture
def server(monkeypatch):
    with StandIn() as stand_in:
        monkeypatch.setenv("DRAYLINE_OSRM_URL", stand_in.url)
        yield stand_in


def failure():
    with pytest.raises(JobFailure) as raised:
        distances(Travel(metric="osrm"), PLACES, PLACES)
    assert "127.0.0.1" not in str(raised.value)
    return raised.value.code, str(raised.value)


def test_a_table_is_asked_in_tiles_longitude_first_and_only_once(server, monkeypatch):
    monkeypatch.setenv("DRAYLINE_OSRM_TABLE_SIZE", "3")
    server.most_cells, travel = 9, Travel(metric="osrm")
    assert distances(travel, PLACES, PLACES) == pytest.approx(10.5 * STEPS)
    assert durations(travel, PLACES, PLACES) == pytest.approx(10.5 * STEPS / 50)
    assert leg_distances(travel, PLACES[:2], PLACES[5:]) == pytest.approx([52.5, 52.5])
    assert len(server.asked) == 9


def test_null_cells_are_unreachable_and_odd_places_are_named(server):
    places = [*PLACES, Place(id="Island", lat=0, lon=8), Place(id="Farm", lat=1, lon=8)]
    travel, run = Travel(metric="osrm"), Run()
    assert np.isinf(distances(travel, places, places)[7]).sum() == 8
    warn_about_places(run, travel, places)
    assert "no road leads both to and from Island" in run.warnings
    assert any(warning.endswith(": Farm (5)") for warning in run.warnings)


def test_a_passing_fault_is_retried(server):
    server.troubles = [(503, ""), (429, "")]
    assert distances(Travel(metric="osrm"), PLACES, PLACES) == pytest.approx(10.5 * STEPS)


@pytest.mark.parametrize(
    ("trouble", "words"), [((500, ""), "status 500"), ("silence", "no answer")]
)
def test_retries_are_bounded(server, monkeypatch, trouble, words):
    monkeypatch.setenv("DRAYLINE_OSRM_TIMEOUT_S", "0.5")
    monkeypatch.setenv("DRAYLINE_OSRM_RETRIES", "1")
    server.troubles = [trouble] * 5
    code, message = failure()
    assert (code, len(server.asked)) == ("osrm_unavailable", 2)
    assert words in message


@pytest.mark.parametrize(
    "body", ["<html>", "[]", '{"code": "Ok", "distances": [[1]], "durations": [[1]]}']
)
def test_an_answer_that_is_no_table_fails_at_once(server, body):
    server.troubles = [(200, body)]
    assert (failure()[0], len(server.asked)) == ("osrm_refused", 1)


def test_too_large_a_tile_names_the_setting(server):
    server.most_cells = 4
    assert "DRAYLINE_OSRM_TABLE_SIZE" in failure()[1]


def test_there_is_no_default_server(monkeypatch):
    monkeypatch.delenv("DRAYLINE_OSRM_URL", raising=False)
    assert failure()[0] == "osrm_not_configured"


def test_a_silent_server_does_not_outlast_the_job(server, monkeypatch):
    monkeypatch.setenv("DRAYLINE_OSRM_TIMEOUT_S", "10000")
    server.troubles = ["silence"]
    travel, run = Travel(metric="osrm"), Run(time_limit_s=0.3)
    with stoppable_travel(run, travel, PLACES[0]):
        distances(travel, PLACES, PLACES)
    assert run.reasons == ["the job stopped while distances were still being found"]


def test_a_refusal_names_the_place_and_not_its_number(server):
    message = "Could not find a matching segment for coordinate 9"
    server.troubles = [(400, json.dumps({"code": "NoSegment", "message": message}))]
    assert failure()[1].endswith("matching segment for P2")


def test_the_default_profile_picks_its_server(server, monkeypatch):
    monkeypatch.delenv("DRAYLINE_OSRM_URL")
    monkeypatch.setenv("DRAYLINE_OSRM_PROFILE_URLS", f"driving={server.url}")
    assert distances(Travel(metric="osrm"), PLACES, PLACES) == pytest.approx(10.5 * STEPS)
    monkeypatch.setenv("DRAYLINE_OSRM_PROFILE", "truck")
    assert "no server for the profile truck" in failure()[1]
