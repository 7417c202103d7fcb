"""The network as a one-stage location problem: each site takes from its cheapest plants.

Plant capacities are priced by tolls and each distributor is at its lowest tier, so the optimum is a
lower bound. It is the network's optimum when those limits do not bind.
"""

import numpy as np

from drayline_location.depot_network.instance import Instance, Variant
from drayline_location.facility_solver.sites import FREE, OPEN, Layout, Sites, sites_of
from drayline_solving.kernels import Flags, Floats, Ints


class Reduction:
    def __init__(
        self, instance: Instance, variant: Variant, serving: Floats, tolls: Floats
    ) -> None:
        depots, self._variant = instance.depots, variant
        cost = serving + instance.haul_costs(instance.cheapest_rates(tolls))
        lowest = np.array([tiers[:, 2].min() for tiers in instance.tiers[depots:]])
        cost[depots:] += lowest[:, None] * instance.value
        reached = np.isfinite(cost)
        roomy = instance.capacity >= reached @ instance.load
        # A distributor that is free and has room is no decision: it caps what its customers cost.
        folded = (instance.fixed_cost == 0) & roomy | ~reached.any(1)
        folded[:depots] = False
        #: Whether the facility solver can count the depots, which it cannot tell from distributors.
        self.holds_count = variant.count is None or bool(folded[depots:].all())
        self._kept = np.flatnonzero(~folded)
        outsourced = np.where(folded[:, None], cost, np.inf)
        self._fallback = outsourced.argmin(0)
        #: To be taken off the facility solver's costs and bounds.
        self.rebate = float(tolls[tolls > 0] @ instance.output[tolls > 0])
        count = variant.count if self.holds_count else None
        self.sites: Sites = sites_of(
            instance.fixed_cost[self._kept],
            cost[self._kept],
            instance.load,
            penalty=outsourced.min(0),
            capacity=np.where(roomy, np.inf, instance.capacity)[self._kept],
            state=np.append(variant.state, np.full(len(self._kept) - depots, FREE)),
            least_open=count or 0,
            most_open=count,
            single_source=True,
        )

    def decisions(self, layout: Layout) -> tuple[Flags, Ints]:
        """The open depots, and the site of each customer."""
        owner, served = self._fallback.copy(), layout.share > 0.5
        owner[layout.customer[served]] = self._kept[layout.site[served]]
        state = self._variant.state
        if self._variant.count is not None:
            return layout.is_open[: len(state)].copy(), owner
        return np.isin(np.arange(len(state)), owner) | (state == OPEN), owner
