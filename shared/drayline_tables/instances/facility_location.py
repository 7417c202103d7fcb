"""Facility location files: OR-Library's `cap` and `pmedcap`, and Holmberg's single-source layout.

Settings: `format` (`orlib`, `holmberg` or `pmedcap`) where the layout does not tell, and
`capacity`, which replaces every site's (`null` for unlimited).
"""

import math
from typing import Any

from drayline_tables.instances.tokens import Tokens
from drayline_tables.text import UnreadableFile

Data = dict[str, Any]


def read(text: str, settings: dict[str, str]) -> Data:
    tokens = Tokens(text)
    readers = {"orlib": _orlib, "holmberg": _holmberg, "pmedcap": _pmedcap}
    name = settings.pop("format", None) or _detect(Tokens(text))
    if name not in readers:
        raise UnreadableFile(f"format={name} is not one of {', '.join(readers)}")
    problem = readers[name](tokens)
    if (capacity := settings.pop("capacity", None)) is not None:
        given = None if capacity == "null" else _setting(capacity)
        for site in problem["facilities"]:
            site["capacity"] = given
    return problem


def _setting(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise UnreadableFile(f"capacity={text} should be a number or null") from None


def _detect(tokens: Tokens) -> str:
    """The two matrix formats hold the same count of numbers; only their line breaks differ."""
    sites, customers = tokens.count("the number of sites"), tokens.count("the number of customers")
    if tokens.lines[2:6].count(tokens.lines[min(2, len(tokens.lines) - 1)]) == 3:
        return "pmedcap"
    body = 2 + 2 * sites
    if len(tokens.words) < body + customers * (sites + 1):
        raise UnreadableFile(
            f"the file ends after {len(tokens.words):,} numbers, but {sites:,} sites and "
            f"{customers:,} customers need {body + customers * (sites + 1):,}"
        )
    by_customer = all(tokens.starts_line(body + j * (sites + 1)) for j in range(customers))
    by_site = all(tokens.starts_line(body + i * customers) for i in range(sites + 1))
    demand_alone = tokens.starts_line(body + 1) and not tokens.starts_line(body + 2)
    if by_customer and (demand_alone or not by_site):
        return "orlib"
    if by_site and not by_customer:
        return "holmberg"
    raise UnreadableFile(
        "the line breaks do not tell the format; add --set format=orlib (each customer's demand "
        "before its costs) or --set format=holmberg (all demands, then each site's costs)"
    )


def _sites(tokens: Tokens) -> tuple[list[Data], int]:
    count, customers = tokens.count("the number of sites"), tokens.count("the number of customers")
    sites = []
    for i in range(1, count + 1):
        # The large files have the word in place of a figure, which is left to the reader.
        if tokens.left and tokens.words[tokens.position].lower() == "capacity":
            tokens.word("capacity")
            capacity = None
        else:
            capacity = tokens.number(f"the capacity of site {i}")
        fixed_cost = tokens.number(f"the fixed cost of site {i}")
        sites.append({"id": f"F{i}", "fixed_cost": fixed_cost, "capacity": capacity})
    # Uncapacitated sets write zero throughout.
    if not any(site["capacity"] for site in sites):
        sites = [site | {"capacity": None} for site in sites]
    return sites, customers


def _customers(demands: list[float]) -> list[Data]:
    return [{"id": f"C{j}", "demand": demand} for j, demand in enumerate(demands, 1)]


def _orlib(tokens: Tokens) -> Data:
    sites, count = _sites(tokens)
    rows = [tokens.numbers(1 + len(sites), f"a figure of customer {j + 1}") for j in range(count)]
    if tokens.left:
        tokens.word("more")
        raise tokens.fault(f"there is more after the last of {count} customers")
    return {
        "facilities": sites,
        "customers": _customers([row[0] for row in rows]),
        "assignment_costs": [[row[i + 1] for row in rows] for i in range(len(sites))],
    }


def _holmberg(tokens: Tokens) -> Data:
    """Some of the published files have stray numbers at the end, which are not read."""
    sites, count = _sites(tokens)
    return {
        "facilities": sites,
        "customers": _customers(tokens.numbers(count, "a demand")),
        "assignment_costs": [tokens.numbers(count, f"a cost of {site['id']}") for site in sites],
        "single_source": True,
    }


def _pmedcap(tokens: Tokens) -> Data:
    """Distances are cut to whole numbers and not weighted by demand, as in the published values."""
    tokens.numbers(2, "the problem's number and best value")
    count, medians = tokens.count("the number of places"), tokens.count("the number of medians")
    capacity = tokens.number("the capacity")
    rows = [tokens.numbers(4, f"a figure of place {j + 1}") for j in range(count)]
    if count > 5000:
        raise UnreadableFile(f"{count:,} places are more than the 5,000 sites allowed")
    places = [{"id": f"{number:g}", "x": x, "y": y} for number, x, y, _ in rows]
    return {
        "facilities": [place | {"capacity": capacity} for place in places],
        "customers": [place | {"demand": row[3]} for place, row in zip(places, rows, strict=True)],
        "assignment_costs": [[int(math.dist(a[1:3], b[1:3])) for b in rows] for a in rows],
        "single_source": True,
        "min_open": medians,
        "max_open": medians,
    }
