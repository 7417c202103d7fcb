"""Factors that bring the model's costs to what the partners paid."""

import numpy as np

from drayline_cost_model.network_scenarios.instance import Instance
from drayline_schemas.cost_model.network_scenarios import NetworkScenario
from drayline_schemas.cost_model.scenario_results import CostKind, PartnerMargin
from drayline_solving.kernels import Floats

KINDS = list(CostKind)


class Margins:
    """`model_costs` and `own` are by partner and kind, as is."""

    def __init__(self, instance: Instance, model_costs: Floats) -> None:
        self._instance, self._costs = instance, model_costs
        self.own = np.ones_like(model_costs)
        spend = instance.problem.actual_spend
        named = {(row.partner, row.kind) for row in spend}
        for row in spend:
            rest = [kind for kind in KINDS if (row.partner, kind) not in named]
            kinds = [KINDS.index(kind) for kind in ([row.kind] if row.kind else rest)]
            partner = instance.partner_at[row.partner]
            if (modelled := model_costs[partner, kinds].sum()) > 1e-9:
                self.own[partner, kinds] = row.amount / modelled
            elif row.amount:
                what = row.kind or "the remaining kinds"
                instance.run.warn(
                    f"{row.partner}'s spend on {what} is not used: the model has no such cost"
                )
        self.alone: Floats = (self.own * model_costs).sum(1)

    def joint(self, scenario: NetworkScenario, coalition: int) -> Floats:
        """By kind. A kind that no member has today gets their plain mean."""
        if scenario.margins_of:
            return np.asarray(self.own[self._instance.partner_at[scenario.margins_of]])
        members = [p for p in range(len(self.own)) if coalition >> p & 1]
        costs = self._costs[members]
        weights = np.where(costs.sum(0) > 0, costs, 1)
        return np.asarray((self.own[members] * weights).sum(0) / weights.sum(0))

    def rows(self) -> list[PartnerMargin]:
        problem = self._instance.problem
        return [
            PartnerMargin(
                partner=partner.id, kind=kind, model_cost=self._costs[p, k], margin=self.own[p, k]
            )
            for p, partner in enumerate(problem.partners if problem.actual_spend else [])
            for k, kind in enumerate(KINDS)
        ]
