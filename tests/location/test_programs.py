import gc

import numpy as np

from drayline_location.programs.mip import branch
from drayline_location.programs.program import Program
from drayline_solving.run import Run


def test_a_program_that_stopped_early_proves_no_more_when_it_is_freed():
    random, program, bounds = np.random.default_rng(0), Program(), []
    chosen = program.columns(random.integers(50, 100, 60), 1, whole=True)
    rows = program.rows(lower=np.full(15, 1200))
    program.add(rows[:, None], chosen, random.integers(1, 100, (15, 60)))
    ending = branch(program.finish(), Run(gap=0.05), lambda values: None, on_bound=bounds.append)
    gc.collect()
    assert max(bounds) == ending.bound
