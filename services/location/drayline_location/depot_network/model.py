"""The two-stage model (1)–(10) of Engeler, Klose and Stähly, with a pseudo-site for each tier."""

import numpy as np

from drayline_location.depot_network.instance import Instance, Variant
from drayline_location.facility_solver.sites import CLOSED, OPEN
from drayline_location.programs.program import Program, read
from drayline_solving.kernels import Flags, Floats, Ints


class Model:
    """Only `scarce` products have flows; the rest come from the cheapest plant, a relaxation."""

    def __init__(
        self, instance: Instance, variant: Variant, serving: Floats, scarce: Flags
    ) -> None:
        self._instance, self._program = instance, Program()
        program, depots, load = self._program, instance.depots, instance.load
        rates = instance.cheapest_rates()
        cost = serving + instance.haul_costs(np.where(scarce & np.isfinite(rates), 0, rates))
        if not scarce.any():
            _drop_dominated(instance, variant, cost)
        room = np.minimum(instance.capacity, np.isfinite(cost) @ load) * (1 + 1e-9)
        site = np.repeat(np.arange(len(room)), [len(tiers) for tiers in instance.tiers])
        tiers = np.vstack(instance.tiers)
        possible = tiers[:, 0] <= room[site]
        site, (least, most, extra) = site[possible], tiers[possible].T
        state = np.append(variant.state, np.full(len(site) - depots, -1))
        self._open = program.columns(
            instance.fixed_cost[site], state != CLOSED, state == OPEN, whole=True
        )
        program.add(program.rows(upper=np.ones(len(room)))[site], self._open)
        if variant.count is not None:
            program.add(program.rows([variant.count], variant.count), self._open[:depots])

        tier, self._customer = np.nonzero(np.isfinite(cost)[site])
        self._site, customer = site[tier], self._customer
        pair_cost, outsourced = cost[self._site, customer], self._site >= depots
        value = instance.value[self._site[outsourced] - depots, customer[outsourced]]
        pair_cost[outsourced] += extra[tier[outsourced]] * value
        self._serves = program.columns(pair_cost, 1, whole=True)
        program.add(program.rows(np.ones(len(load)), 1)[customer], self._serves)
        linked = program.rows(upper=np.zeros(len(tier)))
        program.add(linked, self._serves)
        program.add(linked, self._open[tier], -1)

        most = np.minimum(most, instance.capacity[site])
        binds = (most > 0) & (most < (np.isfinite(cost) @ load)[site])
        for limit, rows in (
            (most, program.rows_where(binds, upper=0)),
            (least, program.rows_where(least > 0, lower=0)),
        ):
            # Rows count in hundredths of the limit, so that SCIP's tolerance is well within ours.
            program.add(
                rows[tier], self._serves, 100 * load[customer] / np.where(limit, limit, 1)[tier]
            )
            program.add(rows, self._open, -100)
        if scarce.any():
            self._state_hauls(scarce)
        self.arrays = program.finish()

    def decisions(self, values: Floats) -> tuple[Flags, Ints]:
        """The open depots, and the site of each customer."""
        owner, chosen = np.zeros(len(self._instance.load), np.int64), values[self._serves] > 0.5
        owner[self._customer[chosen]] = self._site[chosen]
        return read(values, self._open[: self._instance.depots]) > 0.5, owner

    def _state_hauls(self, scarce: Flags) -> None:
        instance, program = self._instance, self._program
        demand = instance.demand[:, np.flatnonzero(scarce)]
        unit, rates = demand.sum(0) / 1000, instance.rates()[:, :, scarce]
        usable = np.isfinite(rates)
        hauls = program.columns_where(usable, np.where(usable, rates, 0) * unit)
        balance = program.rows(np.zeros(rates.shape[1:]), 0)
        program.add(balance, hauls)
        terms = demand[self._customer].tocoo()
        program.add(
            balance[self._site[terms.row], terms.col],
            self._serves[terms.row],
            -terms.data / unit[terms.col],
        )
        output = instance.output[:, scarce] / unit
        program.add(program.rows_where(np.isfinite(output), upper=output)[:, None, :], hauls)


def _drop_dominated(instance: Instance, variant: Variant, cost: Floats) -> None:
    """Forbid the pairs that cost more than a depot that is open anyway and has room for all."""
    sure = (variant.state == OPEN) & (instance.capacity[: instance.depots] >= instance.load.sum())
    least = cost[: instance.depots][sure].min(0, initial=np.inf)
    # A dear customer can still pay by lifting its distributor to a tier with a smaller discount.
    rising = np.array([(np.diff(tiers[:, 2]) >= 0).all() for tiers in instance.tiers])
    cost[rising[:, None] & (cost > least)] = np.inf


def terms_of(instance: Instance, serving: Floats, scarce: Flags) -> int:
    """About how large the model would be."""
    pairs = np.array([len(tiers) for tiers in instance.tiers]) @ np.isfinite(serving)
    return int(pairs @ (4 + (instance.demand[:, np.flatnonzero(scarce)] > 0).sum(1)))
