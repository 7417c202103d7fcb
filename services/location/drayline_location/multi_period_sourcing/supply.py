"""Production and stock behind given warehouse loads: the part that all the programs share."""

from collections.abc import Sequence

import numpy as np

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_location.programs.program import Program
from drayline_schemas.location.multi_period_sourcing import SourcingSite
from drayline_solving.kernels import Floats, Ints


class Supply:
    """Constraints (1) to (4), (8) to (15) and (18) to (22) of Romero Morales et al."""

    def __init__(self, instance: Instance) -> None:
        self._instance, problem, unit = instance, instance.problem, instance.unit
        self.program = program = Program()
        self.warehouses, self.plants = self._sites(problem.warehouses), self._sites(problem.plants)
        self.sites = np.concatenate([self.warehouses, self.plants])
        self.load = program.columns(np.zeros(instance.holding.shape))
        self.stock = program.columns(instance.holding * unit)
        self.made = program.columns_where(
            np.isfinite(instance.production), instance.production * unit
        )
        balance = program.rows(np.zeros(self.load.shape), 0)
        program.add(balance, self.made)
        program.add(balance, self.load, -1)
        program.add(balance, self.stock, -1)
        program.add(balance[1:], self.stock[:-1])
        if problem.cyclic:
            program.add(balance[0], self.stock[-1])
        program.add(balance[0], self.warehouses[:, None], instance.initial / unit)

        # Some best plan holds and makes no more than is asked for by demands and minimums.
        ample = (
            instance.demand.sum()
            + instance.initial.sum()
            + instance.min_production.sum() / instance.capacity_use.min()
            + instance.min_stock.sum() / instance.size.min()
        )
        made = self.made.transpose(1, 0, 2, 3).reshape(problem.periods, len(self.plants), -1)
        use = np.tile(instance.capacity_use, len(self.warehouses))
        self._limit(
            made, use, self.plants, instance.min_production, instance.capacity, ample * use.max()
        )
        self._limit(
            self.stock,
            instance.size,
            self.warehouses,
            instance.min_stock,
            instance.stock_capacity,
            ample * instance.size.max(),
        )
        self.throughput = self._limit(
            self.load,
            instance.size,
            self.warehouses,
            instance.min_throughput,
            instance.max_throughput,
            instance.load.sum(0)[:, None],
        )
        self._limit_sections()
        self._limit_age()

    def _sites(self, sites: Sequence[SourcingSite]) -> Ints:
        self.program.constant += sum(site.closing_cost for site in sites)
        costs = [site.fixed_cost - site.closing_cost for site in sites]
        return self.program.columns(costs, 1, [not site.optional for site in sites], whole=True)

    def _limit(
        self,
        columns: Ints,
        weights: Floats,
        sites: Ints,
        least: Floats,
        most: Floats,
        ample: Floats | float,
    ) -> list[Ints]:
        """least × open ≤ the weighted sum over the last axis ≤ most × open."""
        program = self.program
        below = program.rows(upper=np.zeros(most.shape))
        above = program.rows_where(least > 0, lower=0)
        # The margin keeps a limit that nobody set from taking a price.
        for rows, limit in ((below, np.minimum(most, 1.001 * ample)), (above, least)):
            program.add(rows[..., None], columns, weights)
            program.add(rows, sites, -limit / self._instance.unit)
        return [below, above]

    def _limit_sections(self) -> None:
        instance = self._instance
        for row in instance.problem.sections:
            inside = [product.section == row.section for product in instance.products]
            rows = self.program.rows(
                upper=np.full(len(self.stock), row.stock_capacity / instance.unit)
            )
            stock = self.stock[:, instance.at["warehouse"][row.warehouse]]
            self.program.add(rows[:, None], stock, instance.size * inside)

    def _limit_age(self) -> None:
        """Stock is at most what the warehouse delivers within the shelf life."""
        problem, periods = self._instance.problem, len(self.stock)
        for p, product in enumerate(self._instance.products):
            life = problem.shelf_life if product.shelf_life is None else product.shelf_life
            if life is None:
                continue
            rows = self.program.rows(upper=np.zeros(self.stock.shape[:2]))
            self.program.add(rows, self.stock[:, :, p])
            for ahead in range(1, min(life, periods) + 1):
                if problem.cyclic:
                    later = np.roll(self.load[:, :, p], -ahead, axis=0)
                    self.program.add(rows, later, -((life - ahead) // periods + 1))
                else:
                    self.program.add(rows[:-ahead], self.load[ahead:, :, p], -1)
