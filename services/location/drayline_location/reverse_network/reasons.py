"""Proofs that a reverse network has no plan, in the planner's terms."""

from collections.abc import Iterator

import numpy as np

from drayline_location.reverse_network.instance import Scenario, firm_demand, meets, takes
from drayline_location.reverse_network.model import FlowModel
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds

NO_DESIGN = (
    "no choice of sites carries all returns and meets all demands within the lanes, capacities, "
    "minimum throughputs, option shares and limits per location; a disposal_cost, surplus_cost "
    "or shortfall_cost shows what is left over"
)


def reasons(model: FlowModel) -> Iterator[str]:
    for scenario in model.instance.scenarios:
        where = f" in scenario {scenario.id}" if scenario.id else ""
        for reason in (*_stranded(model, scenario), *_unbalanced(model, scenario)):
            yield reason + where


def _stranded(model: FlowModel, scenario: Scenario) -> Iterator[str]:
    served = np.zeros(len(scenario.supplies), bool)
    for chain in model.chains:
        if chain.scenario is scenario:
            onward = (chain.legs[-1] >= 0).any(1) | (chain.surplus >= 0)
            for leg in reversed(chain.legs[:-1]):
                onward = np.asarray(((leg >= 0) & onward).any(1))
            served[np.flatnonzero([takes(chain.option, row) for row in scenario.supplies])] |= (
                onward
            )
    for row, has_route in zip(scenario.supplies, served, strict=True):
        if not has_route and row.disposal_cost is None:
            goods = row.option or row.product or "returns"
            yield (
                f"no route takes the {figure(row.quantity)} of {goods} at {row.location} to "
                "a market"
            )


def _unbalanced(model: FlowModel, scenario: Scenario) -> Iterator[str]:
    instance = model.instance
    for chain in (chain for chain in model.chains if chain.scenario is scenario):
        option, output = chain.option, chain.remaining[-1]
        least, firm = instance.least_volume(scenario, option), firm_demand(scenario, option)
        most = sum(row.quantity for row in scenario.supplies if takes(option, row))
        most = min(most, option.max_share * instance.returns(scenario, option.product))
        room = sum(row.quantity for row in scenario.demands if meets(option, row))
        if exceeds(least, most):
            yield (
                f"{option.id} must take {figure(least)}, but its supplies and max_share allow "
                f"{figure(most)}"
            )
        if exceeds(firm, most * output):
            yield f"{option.id} yields at most {figure(most * output)}, below demand {figure(firm)}"
        if option.surplus_cost is None and exceeds(least * output, room):
            yield (
                f"{option.id} yields at least {figure(least * output)}, above demand "
                f"{figure(room)}, and has no surplus_cost"
            )
    largest = np.zeros(len(instance.nodes))
    capacities = [np.inf if s.capacity is None else s.capacity for s in instance.problem.sites]
    np.maximum.at(largest, instance.node_of, capacities)
    for kind, amount in instance.needed_intake(scenario).items():
        nodes = instance.layer(kind)
        if exceeds(amount, capacity := largest[nodes].sum()):
            places = listing(instance.nodes[k][0] for k in nodes) or "no site"
            yield (
                f"{kind} capacity {figure(capacity)} ({places}) is below the {figure(amount)} it "
                "must take in"
            )
