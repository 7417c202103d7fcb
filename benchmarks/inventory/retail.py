"""The replay that judges stock policies on `retail_sales`, written apart from the service's own."""

import csv
import gzip
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

LEAD_TIME, ORDER_COST, HOLDING_RATE = 14, 20, 0.25
ORIGINS, END = range(182, 351, 28), 374


class Retail(NamedTuple):
    start: date
    items: list[str]
    prices: np.ndarray
    demand: np.ndarray

    def problem(self, origin, **settings):
        rows, days = np.nonzero(self.demand[:, :origin])
        history = [
            {"item": self.items[row], "date": self.day(day), "quantity": self.demand[row, day]}
            for row, day in zip(rows.tolist(), days.tolist(), strict=True)
        ]
        terms = {"lead_time_days": LEAD_TIME, "order_cost": ORDER_COST}
        items = [
            {"id": item, "unit_cost": price} | terms
            for item, price in zip(self.items, self.prices.tolist(), strict=True)
        ]
        fixed = {"as_of": self.day(origin), "holding_rate": HOLDING_RATE}
        return {"history": history, "items": items} | fixed | settings

    def day(self, number):
        return (self.start + timedelta(number)).isoformat()

    def textbook(self, origin, z):
        past = self.demand[:, :origin]
        mean, days = past.mean(axis=1), LEAD_TIME + 1
        lots = np.sqrt(2 * ORDER_COST * mean / (self.prices * HOLDING_RATE / 365))
        return mean * days + z * past.std(axis=1) * days**0.5, np.maximum(lots.round(), 1)

    def replay(self, policies):
        """The fill rate and the cost a day of (reorder points, lots) for each origin."""
        arriving = np.zeros((END + LEAD_TIME + 1, len(self.items)))
        points, lots = policies[ORIGINS[0]]
        stock = points + lots / 2
        position, served, cost = stock.copy(), 0.0, 0.0
        for day in range(ORIGINS[0], END):
            points, lots = policies.get(day, (points, lots))
            stock += arriving[day]
            served += np.minimum(self.demand[:, day], stock.clip(0)).sum()
            stock -= self.demand[:, day]
            position -= self.demand[:, day]
            orders = np.where(position <= points, ((points - position) // lots + 1) * lots, 0)
            position += orders
            arriving[day + LEAD_TIME + 1] += orders
            cost += stock.clip(0) @ self.prices * HOLDING_RATE / 365
            cost += ORDER_COST * np.count_nonzero(orders)
        return served / self.demand[:, ORIGINS[0] :].sum(), cost / (END - ORIGINS[0])

    def textbook_cost(self, fill_rate):
        """What the textbook rule pays for this fill rate."""
        tried = (0, 1, 1.645, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 13, 17)
        curve = [self.replay({day: self.textbook(day, z) for day in ORIGINS}) for z in tried]
        return float(np.interp(fill_rate, *zip(*curve, strict=True)))


def invoice_lines(data):
    """Rows of invoice, item, quantity, day and price, without returns, fees and free goods."""
    with gzip.open(data / "retail_sales/sales.csv.gz", "rt", newline="") as file:
        for invoice, code, quantity, moment, price in list(csv.reader(file))[1:]:
            if code[0].isdigit() and float(quantity) > 0 and float(price) > 0:
                day = date.fromisoformat(moment[:10])
                yield invoice, code.upper(), float(quantity), day, float(price)


def read_retail(data):
    lines = list(invoice_lines(data))
    start = min(line[3] for line in lines)
    demand, prices = defaultdict(lambda: np.zeros(END)), defaultdict(list)
    for _, item, quantity, day, price in lines:
        demand[item][(day - start).days] += quantity
        prices[item].append(price)
    items = sorted(item for item in demand if np.count_nonzero(demand[item][: ORIGINS[0]]) >= 5)
    medians = np.array([np.median(prices[item]) for item in items])
    return Retail(start, items, medians, np.array([demand[item] for item in items]))
