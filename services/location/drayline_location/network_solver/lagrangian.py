"""The Lagrangian relaxation of a network, in which each size of each site fills its own knapsack.

Prices stand in for demands, service targets, the cap on CO₂, and the capacities of supplies and of
sites that ship to others. Goods then reach each site by a shortest path. Lane limits and least
throughputs are left out.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from drayline_location.facility_solver.knapsack import Knapsack, fill, new_knapsack
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_location.network_solver.network import Arcs, Design, Network
from drayline_location.programs.volume_algorithm import Priced, ascend
from drayline_solving.kernels import Flags, Floats, Ints, kernel, lean_kernel
from drayline_solving.run import Run


class Prices(NamedTuple):
    order: Floats
    target: Floats
    co2: Floats
    supply: Floats
    site: Floats


class Market(NamedTuple):
    """What the sites' knapsacks are filled from. `bonus` is by target."""

    cost: Floats
    co2: Floats
    near: Ints
    counted: Ints
    customer: Ints
    product: Ints
    quantity: Floats
    starts: Ints
    weight: Floats
    size_starts: Ints
    capacity: Floats
    extra_handling: Floats


@dataclass(frozen=True)
class Paths:
    """The cost of a unit as it leaves each site, by product, and how it got there."""

    cost: Floats
    arc: Ints
    supply: Ints


class Lagrangian:
    def __init__(self, network: Network) -> None:
        self.network, demands, sizes = network, network.demands, network.sizes
        total = float(demands.quantity.sum()) or 1.0
        self._weight = weight = network.by_order(demands.quantity)
        self._penalty = network.by_order(demands.penalty)
        self._capacity = np.minimum(sizes.capacity, total)
        self._has_cap = bool(np.isfinite(network.co2_cap))
        self._market = Market(
            network.delivery_cost,
            network.delivery_co2 if self._has_cap else np.zeros((0, 0)),
            network.targets.near,
            network.targets.counted,
            demands.customer,
            demands.product,
            demands.quantity,
            network.starts,
            weight,
            network.size_starts,
            self._capacity,
            sizes.handling_cost - network.handling_cost[sizes.site],
        )
        self._knapsack = new_knapsack(len(weight))
        supply = np.where(network.supplies.capacity < total, network.supplies.capacity, np.inf)
        ships = np.bincount(network.transfers.origin, minlength=len(network.state)) > 0
        cap, wanted = np.array([network.co2_cap]), network.targets.quantity
        least = (np.ones(len(weight)), np.where(wanted > 0, wanted, -np.inf))
        most = (np.ones(len(weight)), np.full(len(wanted), np.inf), cap, supply)
        self._limits = np.full((2, sum(map(len, most)) + len(ships)), -np.inf)
        self._limits[0, : len(weight) + len(wanted)] = np.concatenate(least)
        self._limits[1] = np.concatenate((*most, np.where(ships, 0, np.inf)))
        self._edges = np.cumsum([len(part) for part in most])
        # A step then moves each price by about as much for a unit of goods.
        small = total / max(len(weight), 1) / 20
        self._scales = np.concatenate(
            (
                np.maximum(weight, small),
                np.full(len(wanted), 4 / total),
                4 * total / np.maximum(cap, 1e-9) ** 2,
                1 / np.maximum(supply, small),
                1 / np.clip(network.capacity, small, total),
            )
        )

    def parts(self, prices: Floats) -> Prices:
        return Prices(*np.split(prices, self._edges))

    def first_prices(self) -> Floats:
        """Each order pays its cheapest delivery, and a share of a site's fixed cost."""
        network, prices = self.network, np.zeros(self._limits.shape[1])
        cheapest = self.order_costs(prices, network.state != CLOSED).min(0)
        last = network.delivers[network.sizes.site] & (self._capacity > 0)
        rent = (network.sizes.fixed_cost[last] / self._capacity[last]).min() if last.any() else 0
        paid = np.minimum(cheapest + rent * self._weight, self._penalty)
        prices[: len(paid)] = np.where(np.isfinite(paid), paid, 0)
        return prices

    def ascend(self, prices: Floats, target: float, rounds: int, run: Run[Any]) -> Priced:
        """`gain` and `openness` are by size."""
        limits, scales = self._limits, self._scales
        return ascend(self.evaluate, prices, limits, scales, target=target, rounds=rounds, run=run)

    def order_costs(self, prices: Floats | None, usable: Flags) -> Floats:
        """By site and order, with goods that come through the `usable` sites alone."""
        paid = self.parts(np.zeros(len(self._scales)) if prices is None else prices)
        costs = np.empty((len(usable), len(self._weight)))
        landed = self._paths(paid, usable).cost
        _order_costs(self._market, landed, paid.target, -paid.co2[0], costs)
        costs[~usable] = np.inf
        return costs

    def evaluate(self, prices: Floats) -> tuple[float, Floats, Floats, Floats]:
        network, paid, sizes = self.network, self.parts(prices), self.network.sizes
        paths, carbon = self._paths(paid, network.state != CLOSED), -paid.co2[0]
        terms = (self._market, self._knapsack, paths.cost, paid.target, carbon, paid.order)
        gain = sizes.fixed_cost - network.closing_cost[sizes.site] + carbon * sizes.co2
        gain += paid.site[sizes.site] * self._capacity
        _add_gains(*terms, network.delivers, gain)
        built = choose(network, gain)
        activity = np.zeros(len(prices))
        done, sent = self.parts(activity), np.zeros(paths.cost.shape)
        delivering = built[network.delivers[sizes.site[built]]]
        _deliver(
            *terms, sizes.site[delivering], delivering, done.order, done.target, done.co2, sent
        )
        lost = paid.order > self._penalty
        done.order[lost] += 1
        done.co2[0] += sizes.co2[built].sum()
        _trace(network.transfers, paths.arc, sent, done.site, done.co2)
        source = np.flatnonzero((paths.arc.ravel() < 0) & (paths.supply.ravel() >= 0))
        done.supply[paths.supply.ravel()[source]] = sent.ravel()[source]
        done.co2[0] += done.supply @ network.supplies.co2
        done.site[sizes.site[built]] -= self._capacity[built]
        limits = np.where(prices > 0, self._limits[0], np.where(prices < 0, self._limits[1], 0))
        bound = prices @ limits + gain[built].sum() + network.closing_cost.sum()
        bound += (self._penalty - paid.order)[lost].sum()
        return float(bound), gain, activity, np.bincount(built, minlength=len(gain)).astype(float)

    def routed(self, cost: float, built: Ints, site: Ints, order: Ints, share: Floats) -> Design:
        """The design with these deliveries, whose goods all come by their cheapest paths."""
        network, demands = self.network, self.network.demands
        via = self._paths(self.parts(np.zeros(len(self._scales))), network.state != CLOSED).arc
        index, row = network.rows_of(order)
        site, share, product = site[index], share[index], demands.product[row]
        moved, quantity = np.zeros(len(network.transfers.origin)), share * demands.quantity[row]
        arc = via[site, product]
        while (is_moved := arc >= 0).any():
            arc, product, quantity = arc[is_moved], product[is_moved], quantity[is_moved]
            np.add.at(moved, arc, quantity)
            arc = via[network.transfers.origin[arc], product]
        return Design(
            cost, built, np.column_stack((site, row, np.full(len(row), -1))), share, moved
        )

    def _paths(self, paid: Prices, usable: Flags) -> Paths:
        network, supplies, carbon = self.network, self.network.supplies, -paid.co2[0]
        shape = len(usable), len(network.product_demand)
        toll = np.where(usable, network.handling_cost - paid.site, np.inf)
        paths = Paths(np.full(shape, np.inf), np.full(shape, -1), np.full(shape, -1))
        unit = supplies.cost + carbon * supplies.co2 - paid.supply + toll[supplies.site]
        paths.cost[supplies.site, supplies.product] = np.where(supplies.capacity > 0, unit, np.inf)
        paths.supply[supplies.site, supplies.product] = np.arange(len(unit))
        _shorten(network.transfers, carbon, toll, paths.cost, paths.arc)
        return paths


def choose(network: Network, gain: Floats) -> Ints:
    """The sizes to build at the least total `gain`, within the groups' counts."""
    best = np.lexsort((gain, network.sizes.site))[network.size_starts[:-1]]
    state, group = network.state, network.group
    score = np.where(state == FREE, gain[best], np.where(state == OPEN, -np.inf, np.inf))
    order = np.lexsort((score, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    wanted = (score[order] < 0) | (rank < network.least_open[group[order]])
    taken = order[wanted & (rank < network.most_open[group[order]])]
    return np.asarray(best[taken[state[taken] != CLOSED]])


@lean_kernel
def _shorten(arcs: Arcs, carbon: float, toll: Floats, cost: Floats, via: Ints) -> None:
    """Bellman and Ford. No arc costs less than nothing."""
    changed = True
    while changed:
        changed = False
        for k in range(len(arcs.origin)):
            end, p = arcs.destination[k], arcs.product[k]
            unit = cost[arcs.origin[k], p] + arcs.cost[k] + carbon * arcs.co2[k] + toll[end]
            if unit < cost[end, p]:
                cost[end, p], via[end, p], changed = unit, k, True


@kernel
def _trace(arcs: Arcs, via: Ints, sent: Floats, shipped: Floats, co2: Floats) -> None:
    """Follow what each site delivers back to its supply, and add it to `sent` on the way."""
    delivered = sent.copy()
    for i in range(len(via)):
        for p in range(via.shape[1]):
            site, quantity = i, delivered[i, p]
            shipped[site] += quantity
            while quantity > 0 and via[site, p] >= 0:
                co2[0] += quantity * arcs.co2[via[site, p]]
                site = arcs.origin[via[site, p]]
                sent[site, p] += quantity
                shipped[site] += quantity


@lean_kernel
def _site_costs(
    market: Market, i: int, landed: Floats, bonus: Floats, carbon: float, out: Floats
) -> None:
    cost, quantity, product, starts = market.cost[i], market.quantity, market.product, market.starts
    for n in range(len(out)):
        total = 0.0
        for d in range(starts[n], starts[n + 1]):
            total += cost[d] + (quantity[d] * landed[i, product[d]] if quantity[d] > 0 else 0.0)
        out[n] = total
    if carbon > 0:
        for n in range(len(out)):
            for d in range(starts[n], starts[n + 1]):
                out[n] += carbon * market.co2[i, d]
    for t in range(len(bonus)):
        for n in range(len(out) if bonus[t] > 0 else 0):
            if market.near[i, market.customer[starts[n]]] >> t & 1:
                for d in range(starts[n], starts[n + 1]):
                    out[n] -= bonus[t] * quantity[d] * (market.counted[product[d]] >> t & 1)


@lean_kernel
def _order_costs(market: Market, landed: Floats, bonus: Floats, carbon: float, out: Floats) -> None:
    for i in range(len(out)):
        _site_costs(market, i, landed, bonus, carbon, out[i])


@kernel
def _pack(
    market: Market, knapsack: Knapsack, z: int, costs: Floats, price: Floats
) -> tuple[float, int]:
    """Fill size z with the orders that pay more than they cost. Gives the gain and their count."""
    count, extra = 0, market.extra_handling[z]
    for n in range(len(costs)):
        reduced = costs[n] + extra * market.weight[n] - price[n]
        if reduced < 0:
            knapsack.item[count], knapsack.cost[count] = n, reduced
            knapsack.weight[count] = max(market.weight[n], 1e-200)
            count += 1
    return fill(knapsack, count, max(market.capacity[z], 1e-100))[0], count


@kernel
def _add_gains(
    market: Market,
    knapsack: Knapsack,
    landed: Floats,
    bonus: Floats,
    carbon: float,
    price: Floats,
    delivers: Flags,
    gain: Floats,
) -> None:
    costs = price.copy()
    for i in range(len(delivers)):
        if delivers[i]:
            _site_costs(market, i, landed, bonus, carbon, costs)
            for z in range(market.size_starts[i], market.size_starts[i + 1]):
                gain[z] += _pack(market, knapsack, z, costs, price)[0]


@kernel
def _deliver(
    market: Market,
    knapsack: Knapsack,
    landed: Floats,
    bonus: Floats,
    carbon: float,
    price: Floats,
    sites: Ints,
    built: Ints,
    served: Floats,
    within: Floats,
    co2: Floats,
    sent: Floats,
) -> None:
    costs = price.copy()
    for place in range(len(sites)):
        i = sites[place]
        _site_costs(market, i, landed, bonus, carbon, costs)
        for k in range(_pack(market, knapsack, built[place], costs, price)[1]):
            n, share = knapsack.item[k], knapsack.take[k]
            served[n] += share
            for d in range(market.starts[n], market.starts[n + 1] if share > 0 else 0):
                quantity, p = share * market.quantity[d], market.product[d]
                sent[i, p] += quantity
                co2[0] += share * market.co2[i, d] if len(market.co2) else 0.0
                bits = market.near[i, market.customer[d]] & market.counted[p]
                for t in range(len(within)):
                    within[t] += quantity * (bits >> t & 1)
