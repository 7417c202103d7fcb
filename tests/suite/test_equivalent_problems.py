"""Metamorphic tests: restating a problem moves neither its optimum nor any bound past it."""

import json
from functools import cache, partial
from importlib import import_module

import pytest

from tests.support.equivalents import disagreements, equivalents
from tests.support.problems import manual_blocks
from tests.support.servers import OPERATIONS
from tests.support.solving import evaluate, faults, operation_of, solve

# Small random problems with every feature, from the tests of the operations that take big-M costs.
RANDOM = {
    "location/network-design": "location.network_design.plain_network:random_problem",
    "location/reverse-network": "location.reverse_network.test_reverse_network:random_problem",
    "location/depot-network": "location.depot_network.test_depot_network:random_problem",
    "location/multi-period-sourcing": (
        "location.multi_period_sourcing.test_multi_period_sourcing:random_problem"
    ),
    "routing/inventory-routing": "routing.test_inventory_routing:small",
}


def differences(name, problem, seed):
    @cache
    def solved(text):
        return solve(name, json.loads(text), time_limit_s=2)

    pairs = [
        pair
        for pair in equivalents(operation_of(name), problem, seed)
        if not (faults(name, pair.first) or faults(name, pair.second))
    ]
    assert len(pairs) >= 2
    for pair in pairs:
        first, second = solved(json.dumps(pair.first)), solved(json.dumps(pair.second))
        # A simulation draws its numbers in the order of the rows.
        is_drawn = first["outcome"] == "computed" and pair.name == "rows shuffled"
        found = disagreements(
            pair, first, second, partial(evaluate, name), 0.1 if is_drawn else 0.01
        )
        yield from (f"{pair.name}: {text}" for text in found)


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_manuals_problem_restated(name):
    assert list(differences(name, manual_blocks(name)[0]["problem"], seed=0)) == []


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", [name for name in RANDOM if name in OPERATIONS])
def test_a_random_problem_restated(name, seed):
    module, function = RANDOM[name].split(":")
    problem = getattr(import_module(f"tests.{module}"), function)(seed)
    assert list(differences(name, problem, seed)) == []
