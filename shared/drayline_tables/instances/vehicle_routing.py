"""Vehicle routing files: VRPLIB (TSPLIB style), Solomon, and Li and Lim.

Distances follow the convention of the published values, which depends on the file's type. The
setting `rounding` (`round`, `dimacs` or `none`) chooses another.
"""

import re
from collections import Counter
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from drayline_tables.instances.tokens import Tokens
from drayline_tables.text import UnreadableFile

Data = dict[str, Any]

MOST_PLACES, MOST_IN_A_MATRIX = 20_200, 5_200
# By TYPE. Files of other types have their distances rounded to whole numbers.
ROUNDING = dict.fromkeys(("HFVRP", "MDVRPTW", "SDVRPTW", "PDPTW"), "none")
ROUNDING |= dict.fromkeys(("VRPTW", "PCVRPTW", "MTVRPTW", "MTVRPTWR"), "dimacs")
# Li and Lim rank plans by their vehicles first. No plan of theirs is as long as this.
PAIRS_FIXED_COST = 100_000
MOST_RELOADS = 100
# A row for each vehicle.
FLEET_SECTIONS = (
    "capacity",
    "vehicles_fixed_cost",
    "vehicles_unit_distance_cost",
    "vehicles_depot",
)
FLEET_LISTS = ("vehicles_allowed_clients", "vehicles_reload_depot")
STOP_COLUMNS = {"demand": "delivery", "linehaul": "delivery", "backhaul": "pickup"}
KNOWN = {
    *STOP_COLUMNS,
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "depot"),
    *("edge_weight_type", "edge_weight_format", "edge_weight", "node_coord", "node_coord_type"),
    *("display_data_type", "display_data", "service_time", "time_window", "prize"),
    *("vehicles_max_distance", "vehicles_max_duration", "vehicles_max_reloads", "release_time"),
    *FLEET_SECTIONS,
    *FLEET_LISTS,
}


def read(text: str, settings: dict[str, str]) -> Data:
    lines = text.replace("\0", " ").replace("\x1a", " ").splitlines()
    text = "\n".join(" ".join(line.split()) for line in lines)
    is_vrplib = re.search(r"_SECTION|^DIMENSION", text, re.MULTILINE | re.IGNORECASE) is not None
    rounding = settings.pop("rounding", None)
    if rounding not in (None, "round", "dimacs", "none"):
        raise UnreadableFile(f"rounding={rounding} is not one of round, dimacs and none")
    try:
        is_solomon = "CUSTOMER" in text.upper()
        found = _vrplib(text) if is_vrplib else _solomon(text) if is_solomon else _li_lim(text)
        kind = str(found.get("type", "")).upper()
        return _problem(found, rounding or ROUNDING.get(kind, "round"))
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
    for name in (
        "node_coord",
        "edge_weight",
        "time_window",
        "prize",
        "release_time",
        *STOP_COLUMNS,
    ):
        if name in found and len(found[name]) != found["dimension"]:
            rows = f"{len(found[name])} rows, but DIMENSION is {found['dimension']}"
            raise UnreadableFile(f"{name.upper()}_SECTION has {rows}")
    if "capacity" in found and not found.keys() & STOP_COLUMNS.keys():
        raise UnreadableFile("the file has a CAPACITY but no DEMAND_SECTION")
    for name in (*FLEET_SECTIONS, *FLEET_LISTS):
        if isinstance(found.get(name), list | np.ndarray) and len(found[name]) != found["vehicles"]:
            rows = f"{len(found[name])} rows, but VEHICLES is {found['vehicles']}"
            raise UnreadableFile(f"{name.upper()}_SECTION has {rows}")
    return found | {"first_id": 1}


def _solomon(text: str) -> Data:
    """Read here, because `vrplib` takes a figure with decimals for −1."""
    words = (re.match(r"[-+.\d]", line) and len(line.split()) > 1 for line in text.splitlines())
    numeric = [line if keep else "" for line, keep in zip(text.splitlines(), words, strict=True)]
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
    return columns | sizes | {"service_time": table[:, 6], "type": "VRPTW"}


def _li_lim(text: str) -> Data:
    if not re.match(r"\s*\d+ [\d.]+ [\d.]+\s*\n0 ", text):
        raise UnreadableFile("this is neither JSON, nor a VRPLIB, Solomon or Li and Lim file")
    tokens = Tokens(text)
    vehicles, (capacity, _) = tokens.count("the number of vehicles"), tokens.numbers(2, "a figure")
    rows: list[list[float]] = []
    while tokens.left:
        rows.append(tokens.numbers(9, f"a figure of node {len(rows)}"))
        if rows[-1][0] != len(rows) - 1 or not tokens.starts_line(tokens.position):
            raise tokens.fault(f"expected the nine figures of node {len(rows) - 1}")
    pairs = []
    for node, row in enumerate(rows[1:], 1):
        other = int(row[8] or row[7])
        if not 0 < other < len(rows) or rows[other][7 if row[8] else 8] != node:
            raise UnreadableFile(
                f"node {node} names {other} as its partner, which does not name it"
            )
        if row[8]:
            stops = {"pickup_stop": str(node), "delivery_stop": str(other)}
            pairs.append({"id": f"{node}-{other}", **stops, "quantity": row[3]})
    table = np.array(rows)
    columns = {
        "node_coord": table[:, 1:3],
        "time_window": table[:, 4:6],
        "service_time": table[:, 6],
    }
    fleet = {"vehicles": vehicles, "capacity": capacity, "vehicles_fixed_cost": PAIRS_FIXED_COST}
    return (
        columns | fleet | {"dimension": len(rows), "first_id": 0, "type": "PDPTW", "pairs": pairs}
    )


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
    columns_of_stops["release_time"] = "release_time"
    for name in (name for name in columns_of_stops if name in found):
        values = np.broadcast_to(np.asarray(found[name], float), count).tolist()
        for index, stop in stops.items():
            stop[columns_of_stops[name]] = values[index]
    vehicles = _fleet(found, places, depots)
    travel = _travel(found, [place["id"] for place in places], rounding)
    problem = {"depots": depots, "vehicles": vehicles, "stops": [*stops.values()], "travel": travel}
    return problem | ({"pairs": found["pairs"]} if "pairs" in found else {})


def _fleet(found: Data, places: list[Data], depots: list[Data]) -> list[Data]:
    """Vehicles that are alike become one row. Those with a list of clients get a skill for it."""
    shared = {
        "max_distance": found.get("vehicles_max_distance"),
        # In the classic sets DISTANCE limits driving and service time together.
        "max_duration": found.get("vehicles_max_duration", found.get("distance")),
    }
    shared = {name: float(value) for name, value in shared.items() if value is not None}
    count = int(found.get("vehicles", len(places) - len(depots)))
    if len(depots) > 1 and "vehicles" in found and "vehicles_depot" not in found:
        raise UnreadableFile("the file does not say which depot each vehicle has")
    names = [name for name in (*FLEET_SECTIONS, *FLEET_LISTS) if name in found]
    listed = [name for name in names if isinstance(found[name], list | np.ndarray)]
    rows: Counter[tuple[tuple[float, ...], ...]] = Counter()
    for index in range(count if listed else 1):
        cells = (found[name][index] if name in listed else found[name] for name in names)
        rows[tuple(tuple(np.ravel(cell).astype(float).tolist()) for cell in cells)] += (
            1 if listed else count
        )
    fleet: list[Data] = []
    for cells_of_kind, alike in rows.items():
        vehicle = _vehicle(found, dict(zip(names, cells_of_kind, strict=True)), places)
        for depot in [vehicle["depot"]] if "depot" in vehicle else [d["id"] for d in depots]:
            name = f"V{depot}" if len(rows) == 1 else f"V{depot}-{len(fleet) + 1}"
            fleet.append({"id": name, "depot": depot, "count": alike} | shared | vehicle)
    _add_skills(fleet, [place for place in places if place not in depots])
    return fleet


def _vehicle(found: Data, cells: dict[str, tuple[float, ...]], places: list[Data]) -> Data:
    def ids(name: str) -> list[str]:
        if unknown := [node for node in cells[name] if not 1 <= node <= len(places)]:
            raise UnreadableFile(f"{name.upper()}_SECTION names {unknown[0]:g}, which is no node")
        return [places[int(node) - 1]["id"] for node in cells[name]]

    # The mixed-fleet files state costs in hundredths.
    cents = 100 if found.get("type") == "HFVRP" else 1
    vehicle: Data = {"capacity": cells["capacity"][0]} if "capacity" in cells else {}
    for name, field in (("fixed_cost", "fixed_cost"), ("unit_distance_cost", "cost_per_distance")):
        if f"vehicles_{name}" in cells:
            vehicle[field] = cells[f"vehicles_{name}"][0] / cents
    if "vehicles_depot" in cells:
        vehicle["depot"] = ids("vehicles_depot")[0]
    if cells.get("vehicles_reload_depot"):
        vehicle["reload_depots"] = ids("vehicles_reload_depot")
        vehicle["max_reloads"] = int(found.get("vehicles_max_reloads", MOST_RELOADS))
    if "vehicles_allowed_clients" in cells:
        vehicle["clients"] = set(ids("vehicles_allowed_clients"))
    return vehicle


def _add_skills(fleet: list[Data], stops: list[Data]) -> None:
    """A skill for each set of vehicles that may serve some stop."""
    clients = [vehicle.pop("clients") for vehicle in fleet if "clients" in vehicle]
    skills: dict[tuple[bool, ...], str] = {}
    for stop in stops:
        if not all(serving := tuple(stop["id"] in own for own in clients)):
            stop["skills"] = [skills.setdefault(serving, f"access {len(skills) + 1}")]
    for index, vehicle in enumerate(fleet if skills else ()):
        vehicle["skills"] = [skill for serving, skill in skills.items() if serving[index]]


def _travel(found: Data, ids: list[str], rounding: str) -> Data:
    if "edge_weight" in found:
        matrix = np.asarray(found["edge_weight"], float)
    else:
        x, y = np.asarray(found["node_coord"], float).T
        if rounding != "dimacs":
            return {"metric": "euclidean", "decimals": 0 if rounding == "round" else None}
        if len(ids) > MOST_IN_A_MATRIX:
            raise UnreadableFile(f"rounding=dimacs allows {MOST_IN_A_MATRIX:,} places at most")
        matrix = np.floor(10 * np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9) / 10
    return {"metric": "matrix", "ids": ids, "distances": matrix.tolist(), "speed_kmh": 1}
