"""Inventory routing files of Archetti et al., and of the 12th DIMACS challenge.

The first line tells them apart: DIMACS adds the number of vehicles. Each gets the conventions of
its published values: order-up-to with the starting stock charged, or maximum level without.
"""

from typing import Any

from drayline_tables.instances.tokens import Tokens

Data = dict[str, Any]

SUPPLIER = ("x", "y", "start_stock", "supply", "holding_cost")
RETAILER = ("x", "y", "start_stock", "max_stock", "min_stock", "demand", "holding_cost")


def read(text: str, settings: dict[str, str]) -> Data:
    tokens = Tokens(text)
    places, periods = tokens.count("the number of places"), tokens.count("the number of periods")
    capacity = tokens.number("the capacity")
    is_dimacs = not tokens.starts_line(tokens.position)
    count = tokens.count("the number of vehicles") if is_dimacs else 1
    supplier = _row(tokens, SUPPLIER, "the supplier")
    retailers = [_row(tokens, RETAILER, f"retailer {number}") for number in range(1, places)]
    if tokens.left:
        tokens.word("more")
        raise tokens.fault(f"there is more after the last of {places} places")
    return {
        "periods": periods,
        "policy": "max_level" if is_dimacs else "order_up_to",
        "charge_start_stock": not is_dimacs,
        "supplier": supplier,
        "retailers": retailers,
        "vehicles": {"count": count, "capacity": capacity},
        "travel": {"metric": "euclidean", "decimals": 0},
    }


def _row(tokens: Tokens, columns: tuple[str, ...], who: str) -> Data:
    row: Data = {"id": str(tokens.count(f"the id of {who}"))}
    row |= {column: tokens.number(f"the {column} of {who}") for column in columns}
    if not tokens.starts_line(tokens.position):
        raise tokens.fault(f"the line of {who} should have {len(columns) + 1} figures")
    return row
