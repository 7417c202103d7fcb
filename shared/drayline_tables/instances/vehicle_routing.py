"""Vehicle routing files: VRPLIB (TSPLIB style) and Solomon, parsed by the `vrplib` package.

Distances follow the convention of the published values: rounded to whole numbers in VRPLIB files,
and cut off after one decimal in Solomon's. The setting `rounding` (`round`, `dimacs` or `none`)
chooses another.
"""

import re
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from drayline_tables.instances.tokens import Tokens
from drayline_tables.text import UnreadableFile

Data = dict[str, Any]

MOST_PLACES = 5_200
STOP_COLUMNS = {"demand": "delivery", "linehaul": "delivery", "backhaul": "pickup"}
KNOWN = {
    *STOP_COLUMNS,
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "edge_weight", "node_coord", "node_coord_type"),
    *("display_data_type", "display_data", "service_time", "time_window", "prize"),
    *("vehicles_max_distance", "vehicles_max_duration"),
}


def read(text: str, settings: dict[str, str]) -> Data:
    lines = text.replace("\0", " ").replace("\x1a", " ").splitlines()
    text = "\n".join(" ".join(line.split()) for line in lines)
    is_vrplib = re.search(r"_SECTION|^DIMENSION", text, re.MULTILINE | re.IGNORECASE) is not None
    rounding = settings.pop("rounding", "round" if is_vrplib else "dimacs")
    if rounding not in ("round", "dimacs", "none"):
        raise UnreadableFile(f"rounding={rounding} is not one of round, dimacs and none")
    try:
        return _problem(_vrplib(text) if is_vrplib else _solomon(text), rounding)
    except KeyError as missing:
        raise UnreadableFile(f"the file has no {missing.args[0].upper()}") from None
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise UnreadableFile(f"this is not a sound VRPLIB file: {str(error)[:200]}") from None


def _vrplib(text: str) -> Data:
    found: Data = parse_vrplib(text, compute_edge_weights=False)
    if unknown := sorted(found.keys() - KNOWN):
        raise UnreadableFile(f"{unknown[0].upper()} is not supported; state it in a JSON request")
    if "edge_weight" not in found and found.get("edge_weight_type", "EUC_2D") != "EUC_2D":
        raise UnreadableFile(f"EDGE_WEIGHT_TYPE {found['edge_weight_type']} is not supported")
    for name in ("node_coord", "edge_weight", "time_window", "prize", *STOP_COLUMNS):
        if name in found and len(found[name]) != found["dimension"]:
            rows = f"{len(found[name])} rows, but DIMENSION is {found['dimension']}"
            raise UnreadableFile(f"{name.upper()}_SECTION has {rows}")
    if "capacity" in found and not found.keys() & STOP_COLUMNS.keys():
        raise UnreadableFile("the file has a CAPACITY but no DEMAND_SECTION")
    return found | {"first_id": 1}


def _solomon(text: str) -> Data:
    """Read here, because `vrplib` takes a figure with decimals for −1."""
    words = (re.match(r"[-+.\d]", line) and len(line.split()) > 1 for line in text.splitlines())
    numeric = [line if keep else "" for line, keep in zip(text.splitlines(), words, strict=True)]
    if "CUSTOMER" not in text.upper():
        raise UnreadableFile("this is neither JSON, nor a VRPLIB or Solomon file")
    tokens = Tokens("\n".join(numeric))
    vehicles, capacity = tokens.count("the number of vehicles"), tokens.number("the capacity")
    rows: list[list[float]] = []
    while tokens.left or not rows:
        rows.append(tokens.numbers(7, f"a figure of customer {len(rows)}"))
        if rows[-1][0] != len(rows) - 1 or not tokens.starts_line(tokens.position):
            raise tokens.fault(f"expected the seven figures of customer {len(rows) - 1}")
    table = np.array(rows)
    columns = {"node_coord": table[:, 1:3], "demand": table[:, 3], "time_window": table[:, 4:6]}
    sizes = {"vehicles": vehicles, "capacity": capacity, "dimension": len(rows), "first_id": 0}
    return columns | sizes | {"service_time": table[:, 6]}


def _problem(found: Data, rounding: str) -> Data:
    count = int(found["dimension"])
    if count > MOST_PLACES:
        raise UnreadableFile(f"{count:,} places are more than the {MOST_PLACES:,} allowed")
    places: list[Data] = [{"id": str(index + found["first_id"])} for index in range(count)]
    for name, columns in (("node_coord", "x y"), ("time_window", "window_start window_end")):
        for place, row in zip(places, np.asarray(found.get(name, ()), float), strict=False):
            place.update(zip(columns.split(), row.tolist(), strict=True))
    homes = {int(depot) for depot in found.get("depot", [0])}
    depots = [places[index] for index in sorted(homes)]
    stops = {index: place for index, place in enumerate(places) if index not in homes}
    columns_of_stops = STOP_COLUMNS | {"service_time": "service_time", "prize": "unserved_penalty"}
    for name in (name for name in columns_of_stops if name in found):
        values = np.broadcast_to(np.asarray(found[name], float), count).tolist()
        for index, stop in stops.items():
            stop[columns_of_stops[name]] = values[index]
    fleet: Data = {"count": found.get("vehicles", len(stops)), "capacity": found.get("capacity")}
    fleet["max_distance"] = found.get("vehicles_max_distance")
    # In the classic sets DISTANCE limits driving and service time together.
    fleet["max_duration"] = found.get("vehicles_max_duration", found.get("distance"))
    fleet = {name: float(value) for name, value in fleet.items() if value is not None}
    if len(depots) > 1 and "vehicles" in found:
        raise UnreadableFile("the file does not say which depot each vehicle has")
    vehicles = [
        fleet | {"id": f"V{depot['id']}", "depot": depot["id"], "count": int(fleet["count"])}
        for depot in depots
    ]
    travel = _travel(found, [place["id"] for place in places], rounding)
    return {"depots": depots, "vehicles": vehicles, "stops": [*stops.values()], "travel": travel}


def _travel(found: Data, ids: list[str], rounding: str) -> Data:
    if "edge_weight" in found:
        matrix = np.asarray(found["edge_weight"], float)
    else:
        x, y = np.asarray(found["node_coord"], float).T
        if rounding != "dimacs":
            return {"metric": "euclidean", "decimals": 0 if rounding == "round" else None}
        matrix = np.floor(10 * np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9) / 10
    return {"metric": "matrix", "ids": ids, "distances": matrix.tolist(), "speed_kmh": 1}
