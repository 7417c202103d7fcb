"""What was released stays."""

import json
from functools import reduce
from operator import getitem

import pytest

from tests.suite.contract import RELEASED, breaks, current

ROUTE = ["paths", "/v1/location/facility-location", "post"]
JOB = ["components", "schemas", "JobStatus"]


def released():
    return json.loads(RELEASED.read_text("utf-8"))


def test_nothing_released_is_broken_and_all_that_is_new_is_recorded():
    old, new = released(), current()
    assert list(breaks(old, new)) == []
    assert list(breaks(new, old)) == [], "run `make openapi`"


@pytest.mark.parametrize(
    ("path", "change", "said"),
    [
        (ROUTE[:2], lambda item: item.clear(), "is removed"),
        (
            ROUTE,
            lambda route: route["parameters"][0].update(required=True),
            "wait is newly required",
        ),
        ([*JOB, "properties"], lambda fields: fields.pop("label"), "JobStatus.label is removed"),
        ([*JOB, "properties", "attempts"], lambda field: field.update(type="string"), "is retyped"),
        ([*JOB[:2], "Options"], lambda schema: schema.update(required=["seed"]), "newly required"),
        ([*JOB[:2], "Status", "enum"], lambda values: values.pop(), "has lost cancelled"),
    ],
)
def test_a_break_is_noticed(path, change, said):
    changed = released()
    change(reduce(getitem, path, changed))
    [found] = breaks(released(), changed)
    assert said in found
