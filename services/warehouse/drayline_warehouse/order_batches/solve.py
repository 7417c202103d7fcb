"""Order batching: a named method, or a search that starts from the savings method."""

import numpy as np

from drayline_schemas.warehouse.order_batches import (
    BatchingMethod,
    OrderBatchesPlan,
    OrderBatchesProblem,
)
from drayline_schemas.wording import figure
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.order_batches import construction
from drayline_warehouse.order_batches.columns import widen
from drayline_warehouse.order_batches.exact_cover import cheapest_cover
from drayline_warehouse.order_batches.improvement import Improvement
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.pool import new_pool
from drayline_warehouse.order_batches.pricing import DUE, RELEASE, SIZE, WORK, prices_with
from drayline_warehouse.picker_routing import routing
from drayline_warehouse.picker_routing.floor import OPTIMAL

MOST_IN_GROUP = 2_000


def solve(problem: OrderBatchesProblem, run: Run[OrderBatchesPlan]) -> None:
    instance = Instance(problem)
    wave, everyone = instance.wave, np.arange(instance.count)
    if not _is_possible(instance, run):
        return

    def offer(batch_of: Ints, rule: int = wave.rule) -> None:
        numbers = np.unique(batch_of, return_inverse=True)[1]
        tours = instance.route(numbers, rule, lambda: rule != wave.rule and run.should_stop())
        if _is_in_time(instance, numbers, tours.lengths):
            run.offer(float(tours.lengths.sum()), lambda: instance.plan(numbers, tours))

    started = run.elapsed_s
    alone = prices_with(wave, everyone[:0], everyone)
    # Pricing all pairs of a group may take a part of the time: a tenth if a search follows.
    seconds = run.remaining_s * (0.1 if problem.method is BatchingMethod.SEARCH else 0.3)
    affordable = seconds / max(run.elapsed_s - started, 1e-9)
    groups = construction.groups_of(wave, int(np.clip(affordable, 100, MOST_IN_GROUP)))
    if problem.method is BatchingMethod.FIRST_COME_FIRST_SERVED:
        batch_of = construction.first_come_first_served(wave, run.should_stop)
    elif problem.method is BatchingMethod.SEED:
        batch_of = construction.seed(wave, alone, groups, run.should_stop)
    else:
        batch_of, neighbours = construction.savings(wave, alone, groups, run.should_stop)
    offer(batch_of)
    ran_out = False
    if problem.method is BatchingMethod.SEARCH and not run.should_stop():
        improvement = Improvement(wave, alone, neighbours, run, offer)
        improvement.consider(batch_of)
        if run.initial_plan:
            given = everyone.copy()
            for batch in run.initial_plan.batches:
                rows = [instance.index[name] for name in batch.orders]
                given[rows] = rows[:1]
            improvement.consider(given)
        reserve = 0 if wave.rule == instance.rule else min(0.15 * run.time_limit_s, 60)
        reserve += routing.checking_seconds(problem, len(problem.lines))
        improvement.search(reserve, can_prove=wave.rule == OPTIMAL)
        batch_of = improvement.best
        ran_out = run.remaining_s <= reserve and not (run.is_proven or run.should_stop())
    if wave.rule != instance.rule:
        run.warn("on a floor this large, batches are chosen by the combined rule and then routed")
        offer(batch_of, instance.rule)
    if ran_out:
        run.cut_short()


def _is_in_time(instance: Instance, batch_of: Ints, lengths: Floats) -> bool:
    """Only an order alone can be late: by a quicker rule than the one it will be routed by."""
    is_single = np.bincount(batch_of)[batch_of] == 1
    return not (is_single & (_lateness(instance, lengths[batch_of]) > 5e-7)).any()


def _lateness(instance: Instance, lengths: Floats) -> Floats:
    orders, cart = instance.wave.orders, instance.wave.cart
    return (
        orders[:, RELEASE]
        + orders[:, WORK]
        + cart.tour_time
        + lengths / cart.speed
        - orders[:, DUE]
    )


def _is_possible(instance: Instance, run: Run[OrderBatchesPlan]) -> bool:
    """Whether each order can be picked alone."""
    problem, wave, everyone = instance.problem, instance.wave, np.arange(instance.count)
    if reasons := [
        f"order {problem.orders[k].id} has size {figure(problem.orders[k].size)}, above the cart "
        f"capacity {figure(problem.cart_capacity or 0)}"
        for k in np.flatnonzero(wave.orders[:, SIZE] > wave.cart.capacity)
    ]:
        raise Infeasible(*reasons)
    if np.isinf(wave.orders[:, DUE]).all():
        return True
    for rule in (instance.rule, OPTIMAL):
        tours = instance.route(everyone, rule, run.should_stop)
        late = _lateness(instance, tours.lengths)
        found = [
            f"order {problem.orders[k].id} ends {figure(late[k])} s late even when picked alone"
            for k in np.flatnonzero(late > 5e-7)
        ]
        if found and tours.is_shortest:
            raise Infeasible(*found)
        if not (reasons := reasons or found):
            return True
    for reason in reasons:
        run.explain(f"{reason} by the strategy {problem.strategy}")
    return False


def warm_up() -> None:
    routing.warm_up()
    problem = OrderBatchesProblem.model_validate(
        {
            "layout": {"aisles": 2, "aisle_length": 2, "aisle_spacing": 1},
            "orders": [{"id": name} for name in "ab"],
            "lines": [{"id": name, "order": name, "aisle": 2, "position": 1} for name in "ab"],
        }
    )
    solve(problem, Run())
    wave, pair = Instance(problem).wave, np.arange(2)
    widen(wave, new_pool(2, 2), pair[:0], np.zeros((2, 2)), 0.0, pair)
    cheapest_cover(pair + 1, np.zeros(2), np.zeros((2, 2)), (2, 1.0, np.ones(2), np.ones(2)), 1)
