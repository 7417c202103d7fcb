"""The Lagrangian relaxation for families: slots are rented out, and not limited to one item.

Each family picks the aisle around which its items, each in the slot that suits it best, pay least.
Rents are found by L-BFGS on a smoothed dual (Nesterov), in which like slots share a rent.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from drayline_solving.kernels import Floats
from drayline_warehouse.slotting.instance import Stock
from drayline_warehouse.slotting.slot_groups import SlotGroups

MOST_CELLS = 2_000_000
MOST_BANDS = 24
# Choices are blurred by these shares of an item's mean cost, one after the other.
BLURS = (0.2, 0.04, 0.008)
STEPS = 120
NEVER = -1e30


class Relaxation:
    """A kind is the items of one zone and weight, with or without a family.

    Items without one count as a family that nothing pulls together.
    """

    def __init__(self, stock: Stock, shelves: SlotGroups) -> None:
        self._stock, self._shelves = stock, shelves
        pull = stock.weight * (stock.family >= 0)
        traits = np.column_stack([stock.zone, stock.weight, pull])
        kinds, kind_of = np.unique(traits, axis=0, return_inverse=True)
        zone, self._weight, self._pull = kinds.T.copy()
        self._zone = zone.astype(np.int64)
        self._members = sparse.csr_array((np.ones(len(pull)), (stock.family + 1, kind_of)))
        aisles = len(shelves.offsets)
        self._bands = min(MOST_BANDS, MOST_CELLS // (len(kinds) * aisles))
        self.fits = self._bands >= 3 and self._members.shape[0] * aisles <= MOST_CELLS

    def rents(self, unit: float, is_over: Callable[[], bool]) -> Floats:
        """A rent for each slot. `unit` is about what an item costs."""
        bands = self._shelves.bands(self._bands)
        scale = unit / np.sqrt(np.maximum(bands.size, 1))
        crowd = np.where(bands.size > 0, np.log(np.maximum(bands.size, 1)), NEVER)[self._zone]
        cost = self._weight[:, None, None] * bands.cost[self._zone]

        def loss(scaled: Floats, blur: float, appeal: Floats) -> tuple[float, Floats]:
            rents = scaled.reshape(scale.shape) * scale
            value, taken = self._blurred(appeal - (rents / blur)[self._zone], blur)
            slope = np.add.reduceat(taken, firsts) - bands.size
            return ((rents * bands.size).sum() - value) / unit, -(slope * scale).ravel() / unit

        def stop_if_over(_: Floats) -> None:
            if is_over():
                raise StopIteration

        firsts, scaled = np.unique(self._zone, return_index=True)[1], np.zeros(scale.size)
        for blur in (unit * share for share in BLURS if not is_over()):
            scaled = optimize.minimize(
                loss,
                scaled,
                args=(blur, crowd - cost / blur),
                jac=True,
                method="L-BFGS-B",
                bounds=optimize.Bounds(0, np.inf),
                callback=stop_if_over,
                options={"maxfun": STEPS, "ftol": 1e-8, "gtol": 0},
            ).x
        return self._shelves.by_slot(bands, scaled.reshape(scale.shape) * scale)

    def relaxed(self, rents: Floats) -> tuple[float, Floats]:
        """The bound for these rents, and for each item the offset that its family picks."""
        outlay = self._shelves.least_outlay(self._zone, self._weight, rents)
        costs = self._members @ -self._across_aisles(-outlay, self._pull, np.maximum)
        anchor = self._shelves.offsets[costs.argmin(axis=1)][self._stock.family + 1]
        return float(costs.min(axis=1).sum() - rents.sum()), anchor

    def _blurred(self, appeal: Floats, blur: float) -> tuple[float, Floats]:
        """All families' outlay when choices go by exp(`appeal`), and the items in each band."""
        pull = self._pull / blur
        of_aisle, band_shares = _chances(appeal)
        of_anchor = self._across_aisles(of_aisle, pull, np.logaddexp)
        of_family, anchor_shares = _chances(self._members @ of_anchor)
        anchored = np.log(self._members.T @ anchor_shares)
        reached = self._across_aisles(anchored - of_anchor, pull, np.logaddexp)
        return -blur * float(of_family.sum()), np.exp(reached + of_aisle)[..., None] * band_shares

    def _across_aisles(self, values: Floats, pull: Floats, combine: np.ufunc) -> Floats:
        """By kind and aisle, all aisles' values combined, each less `pull` times its distance."""
        drops = np.diff(self._shelves.offsets)[:, None] * pull
        left, right = values.T.copy(), values.T.copy()
        for aisle in range(len(drops)):
            combine(left[aisle + 1], left[aisle] - drops[aisle], out=left[aisle + 1])
            combine(right[-2 - aisle], right[-1 - aisle] - drops[-1 - aisle], out=right[-2 - aisle])
        combine(left[:-1], right[1:] - drops, out=left[:-1])
        return left.T


def _chances(appeal: Floats) -> tuple[Floats, Floats]:
    """Along the last axis: log Σ exp, and each one's share of that sum."""
    most = appeal.max(axis=-1, keepdims=True)
    # Numbers that underflow are slow.
    shares = np.exp(np.maximum(appeal - most, -200))
    total = shares.sum(axis=-1, keepdims=True)
    return (most + np.log(total))[..., 0], shares / total
