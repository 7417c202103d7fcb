import gc
import random

from drayline_solving.run import Run
from drayline_solving.scip import new_model, optimize


def test_a_model_that_stopped_early_proves_nothing_more_when_it_is_freed():
    run, rng, bounds = Run(gap=0.05), random.Random(0), []
    model = new_model(run)
    picks = [model.addVar(vtype="B", obj=rng.randint(50, 100)) for _ in range(60)]
    for _ in range(15):
        model.addCons(sum(rng.randint(1, 100) * pick for pick in picks) >= 1200)
    ending = optimize(model, run, on_bound=bounds.append)
    assert ending.bound < model.getPrimalbound()
    del model, picks
    gc.collect()
    assert max(bounds) == ending.bound
