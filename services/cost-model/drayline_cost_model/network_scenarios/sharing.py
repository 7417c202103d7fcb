"""Splits of a joint cost. `costs` is by coalition, which has bit p for partner p."""

from math import comb

import numpy as np
from scipy.optimize import linprog

from drayline_schemas.cost_model.scenario_results import CoalitionCost, SavingShare, SharingRule
from drayline_solving.kernels import Floats, Ints


def shapley(costs: Floats) -> Floats:
    """Each partner's added cost, averaged over all orders of joining (Shapley 1953)."""
    members = _members(costs)
    count, sizes = members.shape[1], members.sum(1)
    chance = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
    paid = np.zeros(count)
    for partner in range(count):
        others = np.flatnonzero(members[:, partner] == 0)
        paid[partner] = chance[sizes[others]] @ (costs[others | 1 << partner] - costs[others])
    return paid


def least_core(costs: Floats) -> Floats:
    """A split that leaves the worst-off coalition best off: stable, if any split is."""
    members, scale = _members(costs), costs.max() or 1.0
    count, inner = members.shape[1], members[1:-1]
    if count == 1:
        return costs[1:]
    found = linprog(
        np.append(np.zeros(count), 1),
        A_ub=np.column_stack([inner, -np.ones(len(inner))]),
        b_ub=costs[1:-1] / scale,
        A_eq=[[1] * count + [0]],
        b_eq=[costs[-1] / scale],
        bounds=(None, None),
    )
    return np.asarray(found.x[:count] * scale)


def share(
    scenario: str, partners: list[str], costs: Floats, weights: Floats, usage: Floats
) -> tuple[list[SavingShare], list[CoalitionCost]]:
    members, alone = _members(costs), costs[1 << np.arange(len(partners))]
    saving = alone.sum() - costs[-1]
    splits = {
        SharingRule.SHAPLEY: shapley(costs),
        SharingRule.STAND_ALONE_COST: alone - saving * _fractions(alone),
        SharingRule.WEIGHT: alone - saving * _fractions(weights),
        SharingRule.USAGE: costs[-1] * _fractions(usage),
        SharingRule.LEAST_CORE: least_core(costs),
    }
    leaves = {rule: members @ paid > costs + 1e-7 * costs.max() for rule, paid in splits.items()}
    shares = [
        SavingShare(
            scenario=scenario,
            rule=rule,
            partner=name,
            cost=paid[p],
            saving=alone[p] - paid[p],
            stable=not leaves[rule].any(),
        )
        for rule, paid in splits.items()
        for p, name in enumerate(partners)
    ]
    coalitions = [
        CoalitionCost(
            scenario=scenario,
            partners=[name for p, name in enumerate(partners) if coalition >> p & 1],
            cost=costs[coalition],
            saving=members[coalition] @ alone - costs[coalition],
            better_alone_under=[rule for rule in splits if leaves[rule][coalition]],
        )
        for coalition in sorted(range(1, len(costs)), key=int.bit_count)
    ]
    return shares, coalitions


def _members(costs: Floats) -> Ints:
    return np.arange(len(costs))[:, None] >> np.arange(len(costs).bit_length() - 1) & 1


def _fractions(amounts: Floats) -> Floats:
    total = amounts.sum()
    return amounts / total if total else np.full(len(amounts), 1 / len(amounts))
