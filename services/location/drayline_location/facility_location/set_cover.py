"""Whether the allowed number of sites can reach all customers, limits on loads aside.

A few remote customers decide that, so rows are generated as in Chen and Chen's relaxation method.
"""

import math
from typing import Any

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, OPEN, Sites
from drayline_location.programs.mip import branch
from drayline_location.programs.program import Program
from drayline_solving.kernels import Flags, Floats
from drayline_solving.run import Run

MOST_NEW_ROWS = 12


class SetCover:
    def __init__(self, sites: Sites, distance: Floats) -> None:
        """`distance` has a column for each customer that must be reached."""
        self._sites, self._distance = sites, distance
        #: The customers that have decided so far, at any radius.
        self._rows: list[int] = []

    def within(self, radius: float, run: Run[Any]) -> tuple[Flags | None, bool]:
        """Sites that reach all, or else whether it is proven that there are none."""
        near, is_open = self._distance <= radius, self._sites.state == OPEN
        while not run.should_stop():
            if self._rows:
                found, is_short = self._solve(near[:, self._rows].T, run)
                if found is None:
                    return None, is_short
                is_open = found
            away = self._distance[is_open].min(0, initial=np.inf)
            if (away <= radius).all():
                return self._filled(is_open), False
            for _ in range(MOST_NEW_ROWS):
                if away[farthest := int(away.argmax())] > radius:
                    self._rows.append(farthest)
                    # Its neighbours would say much the same.
                    away[near[self._distance[:, farthest].argmin()]] = away[farthest] = 0
        return None, False

    def _solve(self, near: Flags, run: Run[Any]) -> tuple[Flags | None, bool]:
        sites, program = self._sites, Program()
        opened = program.columns(0, sites.state != CLOSED, sites.state == OPEN, whole=True)
        program.add(program.rows(upper=sites.most_open), opened)
        row, site = np.nonzero(near)
        program.add(program.rows(np.ones(len(near)))[row], opened[site])
        found: list[Floats] = []
        ending = branch(program.finish(), run, found.append)
        return found[-1] > 0.5 if found else None, ending.bound == math.inf

    def _filled(self, is_open: Flags) -> Flags:
        spare = np.flatnonzero(~is_open & (self._sites.state != CLOSED))
        filled = is_open.copy()
        filled[spare[: max(self._sites.least_open - int(is_open.sum()), 0)]] = True
        return filled
