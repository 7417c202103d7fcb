"""The loading model on chosen pairs of family and machine, for SCIP."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import quicksum

from drayline_solving import scip
from drayline_solving.kernels import Flags, Floats
from drayline_solving.run import Run
from drayline_warehouse.machine_loading.instance import Shop


def optimize(
    shop: Shop,
    pairs: Flags,
    start: Floats | None,
    run: Run[Any],
    seconds: float,
    offer: Callable[[Floats], None],
) -> bool:
    """Returns whether the problem is proven infeasible. Only all pairs give a bound or a proof."""
    model, is_whole = scip.new_model(run), bool((pairs == (shop.most > 0)).all())
    unit = float(shop.cost[pairs].mean()) or 1
    times: dict[int, list[scip.Variable]] = defaultdict(list)
    variables, parts = {}, defaultdict(list)
    for at in map(tuple, np.argwhere(pairs).tolist()):
        if run.should_stop():
            return False
        share, is_set_up = model.addVar(ub=1), model.addVar(vtype="B", obj=shop.cost[at] / unit)
        model.addCons(share <= shop.most[at] * is_set_up)
        variables[at], capacity = (share, is_set_up), shop.capacity[at[1]]
        parts[at[0]].append(share)
        times[at[1]] += [shop.work[at] / capacity * share, shop.setup[at] / capacity * is_set_up]
    for shares in parts.values():
        model.addCons(quicksum(shares) == 1)
    for terms in times.values():
        model.addCons(quicksum(terms) <= 1)
    if start is not None:
        solution = model.createSol()
        for at, (share, is_set_up) in variables.items():
            solution[share], solution[is_set_up] = start[at], float(start[at] > 0)
        model.addSol(solution)

    def on_solution(value: scip.Values) -> None:
        shares = np.zeros(pairs.shape)
        for at, (share, is_set_up) in variables.items():
            shares[at] = value(share) if value(is_set_up) > 0.5 and value(share) > 1e-12 else 0
        if (abs(shares.sum(axis=1) - 1) < 5e-7).all():
            shares /= shares.sum(axis=1, keepdims=True)
            used = (shares * shop.work + (shares > 0) * shop.setup).sum(axis=0)
            if (used <= shop.capacity * (1 + 9e-7)).all():
                offer(shares)

    on_bound = (lambda bound: run.prove_bound(bound * unit)) if is_whole else None
    ending = scip.optimize(
        model, run, on_solution=on_solution, on_bound=on_bound, time_limit_s=seconds
    )
    return ending.infeasible and is_whole and start is None
