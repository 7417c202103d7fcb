"""By how much the rules of an infeasible network would have to give way."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from drayline_location.network_solver.model import Model, Rule
from drayline_location.programs.pricing import PricedRelaxation
from drayline_location.programs.program import Arrays
from drayline_location.programs.tree import Tree
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run

LOWER_LIMITS = {Rule.TARGET, Rule.LEAST_OPEN, Rule.MIN_THROUGHPUT, Rule.MIN_VOLUME, Rule.DEMAND}


@dataclass(frozen=True)
class Relief:
    """For each rule, by how much each of its limits is passed, and the sizes then built."""

    amounts: dict[Rule, Floats]
    built: Ints
    is_least: bool


def relieve(model: Model, weights: dict[Rule, Floats], run: Run[Any]) -> Relief | None:
    """The least weighted excess over the limits that have a weight. None if no excess helps, or
    none was found in time. `model` is elastic."""
    arrays, places = model.arrays, {}
    rows, signs, costs = [], [], []
    for rule, weight in weights.items():
        stated = model.rules[rule]
        places[rule] = place = np.flatnonzero((stated.rows >= 0) & (weight > 0))
        rows.append(stated.rows[place])
        signs.append(np.full(len(place), 1.0 if rule in LOWER_LIMITS else -1.0))
        costs.append((weight * stated.unit)[place])
    cost, width = np.concatenate(costs), len(arrays.cost)
    if not len(cost):
        return None
    where = (np.concatenate(rows), np.arange(len(cost)))
    slack = sparse.csr_array((np.concatenate(signs), where), shape=(len(arrays.least), len(cost)))
    columns = np.zeros((4, width + len(cost)))
    columns[1:, :width] = arrays.lower, arrays.upper, arrays.whole
    columns[0, width:], columns[2, width:] = cost / cost.max(), np.inf
    matrix = sparse.hstack((arrays.matrix, slack), "csr")
    program = Arrays(matrix, columns, np.array([arrays.least, arrays.most]), 0.0)
    program.switch[:width] = arrays.switch

    def take(objective: float, values: Floats) -> None:
        run.offer(objective, lambda: values)

    relaxation = PricedRelaxation(program, np.ones(len(program.cost), bool), run)
    Tree(relaxation, model.design, run, take, run.prove_bound).search()
    if run.best is None:
        return None
    values, amounts = run.best.build(), {}
    for rule, place in places.items():
        amount = np.zeros(len(model.rules[rule].rows))
        amount[place], width = values[width : width + len(place)], width + len(place)
        amounts[rule] = np.where(amount > 1e-8, amount, 0) * model.rules[rule].unit
    return Relief(amounts, np.flatnonzero(values[model.size] > 0.5), run.is_proven)
