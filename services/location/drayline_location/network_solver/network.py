"""The network solver's problem and solution. Tables are columns, and rows name others by index."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drayline_location.facility_solver.sites import CLOSED
from drayline_solving.kernels import Flags, Floats, Ints

NONE: Ints = np.zeros(0, np.int64)
NOTHING: Floats = np.zeros(0)


class Sizes(NamedTuple):
    """At least one for each site, sorted by site, and with the site's own figures included."""

    site: Ints
    #: Sizes of one name share a number.
    kind: Ints
    fixed_cost: Floats
    capacity: Floats
    min_throughput: Floats
    handling_cost: Floats
    co2: Floats


class Supplies(NamedTuple):
    site: Ints
    product: Ints
    cost: Floats
    co2: Floats
    capacity: Floats


class Demands(NamedTuple):
    """Sorted by customer. `penalty` is for the whole row, and infinite if it must be served."""

    customer: Ints
    product: Ints
    quantity: Floats
    penalty: Floats


class Arcs(NamedTuple):
    """Lanes by product and mode, with cost and CO₂ per unit."""

    origin: Ints = NONE
    #: A site, or for deliveries a row of `Demands`.
    destination: Ints = NONE
    product: Ints = NONE
    mode: Ints = NONE
    cost: Floats = NOTHING
    co2: Floats = NOTHING


class LaneLimits(NamedTuple):
    """`transfers` and `choices` have two rows: a limit, and an arc that counts toward it."""

    least: Floats = NOTHING
    most: Floats = NOTHING
    transfers: Ints = NONE.reshape(2, 0)
    choices: Ints = NONE.reshape(2, 0)


class Targets(NamedTuple):
    """Bit t of `near[site, customer]` and of `counted[product]` belongs to target t."""

    quantity: Floats
    near: Ints
    counted: Ints


@dataclass(frozen=True)
class Network:
    """Costs include the price of CO₂."""

    state: Ints
    closing_cost: Floats
    group: Ints
    least_open: Ints
    most_open: Ints
    sizes: Sizes
    supplies: Supplies
    demands: Demands
    transfers: Arcs
    #: From each site to all of each row of demand: the least cost over the modes, infinite where
    #: there is no lane, and the least CO₂.
    delivery_cost: Floats
    delivery_co2: Floats
    #: The deliveries whose mode is a decision, or that a lane's limit counts.
    choices: Arcs
    lane_limits: LaneLimits
    targets: Targets
    co2_cap: float
    single_source: bool

    @cached_property
    def starts(self) -> Ints:
        """The boundaries of the orders, which are rows of demand that go together."""
        customer = self.demands.customer
        if not self.single_source:
            return np.arange(len(customer) + 1)
        return np.append(np.flatnonzero(np.diff(customer, prepend=-1)), len(customer))

    @cached_property
    def order_of(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def rows_of(self, orders: Ints) -> tuple[Ints, Ints]:
        """For each row of demand of these orders: its order's place among them, and the row."""
        first, lengths = self.starts[orders], self.starts[orders + 1] - self.starts[orders]
        index = np.repeat(np.arange(len(orders)), lengths)
        return index, np.arange(len(index)) + (first + lengths - lengths.cumsum())[index]

    def by_order(self, values: Floats) -> Floats:
        """Sums over the rows of demand in the last axis."""
        if len(self.starts) > values.shape[-1]:
            return values
        return np.add.reduceat(values, self.starts[:-1], axis=-1)

    @cached_property
    def product_demand(self) -> Floats:
        demands = self.demands
        return np.bincount(demands.product, demands.quantity, len(self.targets.counted)).astype(
            float
        )

    @cached_property
    def size_starts(self) -> Ints:
        return np.searchsorted(self.sizes.site, np.arange(len(self.state) + 1))

    @cached_property
    def capacity(self) -> Floats:
        """Of each site in its largest size."""
        largest = np.maximum.reduceat(self.sizes.capacity, self.size_starts[:-1])
        return np.where(self.state == CLOSED, 0.0, largest)

    @cached_property
    def handling_cost(self) -> Floats:
        """Of each site in the size in which that is least."""
        return np.minimum.reduceat(self.sizes.handling_cost, self.size_starts[:-1])

    @cached_property
    def delivers(self) -> Flags:
        return np.asarray(np.isfinite(self.delivery_cost).any(1) & (self.state != CLOSED))

    @cached_property
    def is_last_tier(self) -> Flags:
        """The sites that deliver, and ship to no other group."""
        origin, destination = self.transfers.origin, self.transfers.destination
        last = self.delivers.copy()
        last[origin[self.group[origin] != self.group[destination]]] = False
        return last

    def counts_toward(self, target: int, site: Ints, row: Ints) -> Flags:
        near = self.targets.near[site, self.demands.customer[row]]
        return np.asarray(
            (near & self.targets.counted[self.demands.product[row]]) >> target & 1 > 0
        )


@dataclass(frozen=True)
class Design:
    cost: float
    #: The rows of `Sizes` that are built.
    built: Ints
    #: Rows of site, row of demand, and row of `choices` or −1 for the cheapest mode.
    deliveries: Ints
    #: For each of them, the fraction of the row of demand.
    share: Floats
    #: The quantity on each of the `transfers`.
    moved: Floats
