"""A small slotting with families or a cap on moves as a mixed-integer program."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import quicksum

from drayline_solving import scip
from drayline_solving.kernels import Ints
from drayline_solving.run import Run
from drayline_warehouse.slotting.instance import Stock

MOST_PAIRS = 150


def solve_exactly(stock: Stock, run: Run[Any], on_slots: Callable[[Ints], None]) -> None:
    """A family's aisle is a free variable, which the objective draws to its weighted median."""
    model, items, scale = scip.new_model(run), range(len(stock.weight)), 1_000 / run.objective
    slots = [np.flatnonzero(stock.slot_zone == zone).tolist() for zone in stock.zone]
    is_in = {
        (item, slot): model.addVar(vtype="B", obj=scale * stock.weight[item] * stock.cost[slot])
        for item in items
        for slot in slots[item]
    }
    for slot in {slot for _, slot in is_in}:
        model.addCons(quicksum(is_in.get((item, slot), 0) for item in items) <= 1)
    anchors = {family: model.addVar() for family in np.unique(stock.family[stock.family >= 0])}
    for item in items:
        model.addCons(quicksum(is_in[item, slot] for slot in slots[item]) == 1)
        if stock.family[item] >= 0:
            away = model.addVar(obj=stock.weight[item])
            offset = quicksum(
                scale * stock.offset[slot] * is_in[item, slot] for slot in slots[item]
            )
            model.addCons(away >= offset - anchors[stock.family[item]])
            model.addCons(away >= anchors[stock.family[item]] - offset)
    staying = [is_in[pair] for pair in enumerate(stock.home.tolist()) if pair in is_in]
    if staying:
        model.addCons(quicksum(staying) >= int((stock.home >= 0).sum()) - stock.most_moves)

    def on_solution(value: scip.Values) -> None:
        on_slots(
            np.array(
                [max(slots[item], key=lambda slot: value(is_in[item, slot])) for item in items]
            )
        )

    scip.optimize(
        model,
        run,
        on_solution=on_solution,
        on_bound=lambda bound: run.prove_bound(bound / scale),
        time_limit_s=5,
    )
