"""What a time unit of each machine is worth: the capacity rows' Lagrange multipliers."""

from collections.abc import Callable

import numpy as np

from drayline_solving.kernels import Floats, lean_kernel
from drayline_warehouse.machine_loading.instance import Shop


@lean_kernel
def cheapest(shop: Shop, rates: Floats, money: float, prices: Floats, used: Floats) -> None:
    """Each family's least cost with time at `rates`, and the time that this takes of each machine.

    A family too large for a machine pays that machine's set-up once for each time it would fill it.
    """
    cost, work, setup, most = shop.cost, shop.work, shop.setup, shop.most
    for machine in range(len(rates)):
        used[machine] = 0.0
    for family in range(len(prices)):
        best, least, time = 0, np.inf, 0.0
        for machine in range(len(rates)):
            if most[family, machine] > 0:
                setups = 1 / most[family, machine]
                needed = work[family, machine] + setups * setup[family, machine]
                price = money * setups * cost[family, machine] + rates[machine] * needed
                if price < least:
                    best, least, time = machine, price, needed
        prices[family] = least
        used[best] += time


def time_rates(
    shop: Shop, money: float, rounds: int, should_stop: Callable[[], bool]
) -> tuple[Floats, Floats, float]:
    """The best rates met, the families' prices at them, and the bound that they prove.

    With `money` 0, a bound above 0 proves that the capacity does not suffice.
    """
    allowed = shop.most > 0
    unit = (shop.cost[allowed].mean() or 1) / np.median((shop.work + shop.setup)[allowed])
    prices, used = np.empty(len(shop.cost)), np.empty(len(shop.capacity))
    rates = np.full(len(used), 0.0 if money else unit)
    best = (rates, prices, -np.inf)
    for number in range(rounds):
        cheapest(shop, rates, money, prices, used)
        bound = float(prices.sum() - rates @ shop.capacity - 1e-9 * prices.sum() * (not money))
        if bound > best[2]:
            best = (rates, prices.copy(), bound)
        if should_stop():
            break
        excess = ((used - shop.capacity) / shop.capacity.clip(min=1e-100)).clip(-1, 1)
        step = 0.4 * 0.005 ** (number / rounds)
        rates = (rates + step * (rates + 0.1 * unit) * excess).clip(min=0)
        if not money:
            rates *= unit / (rates.mean() or 1)
    return best
