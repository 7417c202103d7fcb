"""Scenario evaluation (Feige, Klaus and Werr, 5.1): as is, then joint, then the analyses."""

from functools import partial

import numpy as np

from drayline_cost_model import coordination
from drayline_cost_model.defaults import illustrative_rates, rates_warning
from drayline_cost_model.network_scenarios import flows
from drayline_cost_model.network_scenarios.instance import Instance
from drayline_cost_model.network_scenarios.margins import KINDS, Margins
from drayline_cost_model.network_scenarios.orders import OrderBook
from drayline_cost_model.network_scenarios.pricing import Pricing
from drayline_cost_model.network_scenarios.report import Report
from drayline_cost_model.network_scenarios.sharing import share
from drayline_cost_model.network_scenarios.weight_breaks import search_cuts
from drayline_schemas.cost_model.network_scenarios import (
    AS_IS,
    NetworkScenario,
    NetworkScenariosPlan,
    NetworkScenariosProblem,
)
from drayline_solving.chunking import Stopped
from drayline_solving.run import Run


def solve(problem: NetworkScenariosProblem, run: Run[NetworkScenariosPlan]) -> None:
    try:
        run.stage = "reading the orders"
        book = OrderBook(problem, run)
        if not len(book.orders.weight):
            run.explain("no order has a known customer, a known factory and a weight")
            return
        _compare(Instance(problem, book.orders, run), book)
    except Stopped:
        if run.best:
            run.warn(f"stopped at {run.stage}; that and what follows it are missing")


def warm_up() -> None:
    import drayline_transport.roads  # noqa: F401

    coordination.warm_up()
    flows.warm_up()


def _compare(instance: Instance, book: OrderBook) -> None:
    problem, run = instance.problem, instance.run
    groups = ("shuttle", "line_haul", "warehouse_handling", "depot_handling", "delivery")
    rates = illustrative_rates(problem, *groups)
    has_parcels = instance.orders.weight.min() < max(
        rules.parcel_below for rules in (*problem.partners, *problem.scenarios)
    )
    if rates := rates + ["parcel_tariff"] * bool(has_parcels and not problem.parcel_tariff):
        run.warn(rates_warning("the costs rest", rates))
    everyone = 2 ** len(problem.partners) - 1
    run.stage = "each partner alone"
    alone = [
        Pricing(instance, instance.orders_of(1 << p), partner, split=True)
        for p, partner in enumerate(problem.partners)
    ]
    margins = Margins(instance, np.array([pricing.costs for pricing in alone]))
    report = Report(instance, margins.alone, _opening(instance, book, margins))
    report.add(AS_IS, list(zip(alone, margins.own, strict=True)))
    _publish(run, report.plan)
    usage = {}
    for scenario in problem.scenarios:
        run.stage = f"scenario {scenario.id}"
        pricing = Pricing(instance, instance.orders, scenario, split=True)
        usage[scenario.id] = report.add(scenario.id, [(pricing, margins.joint(scenario, everyone))])
        _publish(run, report.plan)

    def total(coalition: int, scenario: NetworkScenario) -> float:
        orders = instance.orders if coalition == everyone else instance.orders_of(coalition)
        costs = Pricing(instance, orders, scenario, split=False).costs
        return float(costs @ margins.joint(scenario, coalition))

    for scenario in problem.scenarios:
        if scenario.share_savings:
            run.stage = f"the coalitions of {scenario.id}"
            costs = np.zeros(everyone + 1)
            costs[1 << np.arange(len(alone))] = margins.alone
            for coalition in range(3, everyone):
                if coalition.bit_count() > 1:
                    costs[coalition] = total(coalition, scenario)
            costs[everyone] = usage[scenario.id].sum() if everyone > 1 else margins.alone[0]
            shares, coalitions = share(
                scenario.id, list(instance.partner_at), costs, report.weights, usage[scenario.id]
            )
            report.plan.shares += shares
            report.plan.coalitions += coalitions
            _publish(run, report.plan)
        if scenario.search_cuts:
            run.stage = f"the weight cuts of {scenario.id}"
            report.plan.cuts += search_cuts(problem, scenario, partial(total, everyone))
            _publish(run, report.plan)


def _opening(instance: Instance, book: OrderBook, margins: Margins) -> NetworkScenariosPlan:
    return NetworkScenariosPlan(
        scenarios=[],
        partners=[],
        warehouses=[],
        depots=[],
        lanes=[],
        margins=margins.rows(),
        cuts=[],
        shares=[],
        coalitions=[],
        issue_counts=book.counts,
        issues=book.issues,
        best=AS_IS,
        orders_priced=len(book.orders.weight),
        working_days=instance.days,
    )


def _publish(run: Run[NetworkScenariosPlan], plan: NetworkScenariosPlan) -> None:
    best = next(row for row in plan.scenarios if row.scenario == plan.best)
    # Another thread stores the plan while its tables go on growing.
    tables = {name: list(rows) for name, rows in plan if isinstance(rows, list)}
    costs = {kind.value: getattr(best, kind.value) for kind in KINDS}
    run.report(plan.model_copy(update=tables), costs=costs)
