"""New batches that pay at the orders' prices: one order added to a good batch, or exchanged."""

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.order_batches.pool import Pool, keep
from drayline_warehouse.order_batches.pricing import SIZE, Wave, price


@lean_kernel
def widen(
    wave: Wave, pool: Pool, columns: Ints, prices: Floats, margin: float, members: Ints
) -> None:
    """Keep the neighbours of `columns` whose reduced cost is below `margin`.

    `prices` has what each order is worth, and what a cart is worth for going as far as it does.
    """
    for column in columns:
        first, size = pool.starts[column], pool.starts[column + 1] - pool.starts[column]
        for left_out in range(size + 1):
            count, load, worth, bonus = 0, 0.0, 0.0, 0.0
            for k in range(size):
                if k != left_out:
                    order = pool.members[first + k]
                    members[count], count = order, count + 1
                    load, worth = load + wave.orders[order, SIZE], worth + prices[0, order]
                    bonus = max(bonus, prices[1, order])
            rest = price(wave, members[:count]) - worth
            if count and rest - bonus < margin:
                keep(pool, members[:count], price(wave, members[:count]))
            for order in range(prices.shape[1]):
                # An order seldom shortens a tour, so it must be worth the gap by itself.
                gain = prices[0, order] + max(bonus, prices[1, order])
                if rest - gain >= margin:
                    continue
                is_open = load + wave.orders[order, SIZE] <= wave.cart.capacity
                for k in range(size):
                    is_open &= pool.members[first + k] != order
                if is_open:
                    members[count] = order
                    cost = price(wave, members[: count + 1])
                    if cost - worth - gain < margin:
                        keep(pool, members[: count + 1], cost)
