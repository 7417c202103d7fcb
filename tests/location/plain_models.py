"""What the tests that compare a solver with a plainly written model have in common."""

import math

import pyscipopt
import pytest


def new_model():
    model = pyscipopt.Model()
    model.hideOutput()
    return model


def optimum(model, cost):
    """None if the model is infeasible."""
    model.setObjective(cost)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def assert_solves_to(result, expected):
    if expected is None:
        assert (result["outcome"], bool(result["reasons"])) == ("infeasible", True)
    else:
        assert result["outcome"] == "optimal"
        assert result["objective"] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def point(random, name):
    return {"id": name, "x": random.randint(0, 100), "y": random.randint(0, 100)}


def distance(a, b):
    return math.hypot(a["x"] - b["x"], a["y"] - b["y"])


def sometimes(random, chance, **fields):
    return fields if random.random() < chance else {}
