"""The engine's exact building blocks, against enumeration and linear programming."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from drayline_location.facility_solver import allocation
from drayline_location.facility_solver.knapsack import fill, new_knapsack, pack
from drayline_location.facility_solver.sites import sites_of


@pytest.mark.parametrize("seed", range(30))
def test_knapsacks(seed):
    rng, knapsack = np.random.default_rng(seed), new_knapsack(128)
    weight = knapsack.weight[:10] = rng.integers(0, 9, 10)
    cost = knapsack.cost[:10] = -weight - rng.integers(1, 4, 10)
    room = float(rng.integers(0, 30))
    relaxed = linprog(cost, [weight], [room], bounds=(0, 1)).fun
    assert fill(knapsack, 10, room)[0] == pytest.approx(relaxed)
    subsets = np.array(list(itertools.product([0, 1], repeat=10)))
    best = (subsets @ cost)[subsets @ weight <= room].min()
    assert pack(knapsack, 10, room)[0] == best == knapsack.take[:10] @ cost
    assert knapsack.take[:10] @ weight <= room


@pytest.mark.parametrize("seed", range(30))
def test_split_allocation_from_any_first_prices(seed, monkeypatch):
    monkeypatch.setattr(allocation, "SAMPLED_ABOVE", 10 if seed % 2 else 1000)
    rng = np.random.default_rng(seed)
    cost, demand = rng.integers(0, 30, (5, 60)), rng.uniform(0.1, 3, 60)
    high = rng.uniform(0.12, 0.35, 5) * demand.sum()
    low = high * rng.choice([0, 0.8, 1], 5)
    sites = sites_of(0, cost, demand, capacity=high, min_throughput=low)
    guess = rng.normal(0, 3, (5, 1)) if seed % 3 else None
    layout = allocation.split(sites, np.ones(5, bool), np.zeros(1, bool), guess)
    loads = np.kron(np.eye(5), demand)
    limits = (np.vstack((loads, -loads)), np.concatenate((high, -low)))
    plain = linprog(cost.ravel(), *limits, np.tile(np.eye(60), 5), np.ones(60))
    assert (layout is not None) == plain.success
    if layout:
        assert layout.cost == pytest.approx(plain.fun)
