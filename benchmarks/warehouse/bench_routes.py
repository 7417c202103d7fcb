"""Pick routes: published optima, bulk speed beside OR-Tools' TSP, and one list's latency."""

import statistics
import time

import numpy as np
from ortools.constraint_solver import pywrapcp

from benchmarks.table import Table
from benchmarks.warehouse import made
from drayline_schemas.warehouse.pick_routes import PickRoutesProblem
from drayline_warehouse.picker_routing.floor import OPTIMAL, floor_of, points_of
from drayline_warehouse.picker_routing.routing import PickLists

NAME = "warehouse/pick-routes"


def run(bench):
    for part in (published, scattered, bulk, latency, ranking):
        if bench.wants(part.__name__):
            yield part(bench)


def published(bench):
    table = Table("Pick routes: sprp", ["blocks", "instances", "proven at the published value"])
    for blocks, file in ((1, "best_known.csv"), (2, "best_known_two_block.csv")):
        values, held = bench.best_known("sprp", file, "published/"), 0
        for name, value in values.items():
            problem = bench.read(NAME, f"sprp/instances/{name}.txt", blocks=str(blocks))
            result = _post(bench, problem)
            held += result["outcome"] == "optimal" and abs(result["objective"] - value) < 1e-6
        table.add(blocks, len(values), held)
    return table


def scattered(bench):
    table = Table(
        "Pick routes with items in several places: sprp_scattered",
        ["instances", "at the published value", "proven", "median s", "most s"],
    )
    found = [
        (bench.solve(NAME, bench.read(NAME, f"sprp_scattered/{name}.txt")), value)
        for name, value in bench.best_known("sprp_scattered", prefix="scattered/").items()
    ]
    held = sum(abs(ours.result["objective"] - value) < 1e-6 for ours, value in found)
    proven = sum(ours.result["outcome"] == "optimal" for ours, _ in found)
    seconds = [ours.seconds for ours, _ in found]
    table.add(len(found), held, proven, statistics.median(seconds), max(seconds))
    return table


def bulk(bench):
    table = Table(
        "Pick routes in bulk: lists of 30 picks",
        [
            "floor",
            "lists",
            "s",
            "MB",
            "kernel lists/s",
            "OR-Tools ms/list",
            "times faster",
            "it is optimal on",
        ],
        "Ours is end to end over HTTP, without paths or comparison. OR-Tools solves the first 200 "
        "lists in this process with its default search, and its distance matrices are not timed. "
        "The kernel's rate includes sorting the picks and building the tours.",
    )
    for floor, layout in (("one block", made.HALL), ("two blocks", made.ZONE)):
        for count in (500, 5_000):
            problem = made.pick_lists(count, layout)
            ours = bench.median_of(3, NAME, problem)
            assert ours.result["outcome"] == "optimal"
            peer = [None] * 3
            if bench.peers:
                seconds, lengths = zip(*(_or_tools(problem, k) for k in range(200)), strict=True)
                routes, each = ours.result["plan"]["routes"], statistics.mean(seconds)
                gaps = [b - a["distance"] for a, b in zip(routes, lengths, strict=False)]
                assert min(gaps) > -1e-6
                peer = [
                    1000 * each,
                    each * count / ours.seconds,
                    f"{sum(g < 1e-6 for g in gaps)}/200",
                ]
            table.add(floor, count, ours.seconds, ours.peak_mb, _kernel_rate(problem, count), *peer)
    return table


def latency(bench):
    table = Table("One pick list through the gateway", ["beside", "median ms", "95% ms"])
    problem = made.pick_lists(1) | {"include_path": True, "compare": True}
    for beside in ("nothing", "a long batching job"):
        if beside != "nothing":
            request = {"problem": made.wave(1_000), "options": {"time_limit_s": 60}}
            job = bench.http.post("/v1/warehouse/order-batches?wait=1", json=request).json()
        times = []
        for _ in range(200):
            started = time.perf_counter()
            _post(bench, problem)
            times.append(1000 * (time.perf_counter() - started))
        table.add(beside, *np.percentile(times, [50, 95]).tolist())
    assert bench.http.get(f"/v1/warehouse/jobs/{job['id']}").json()["status"] == "running"
    bench.http.delete(f"/v1/warehouse/jobs/{job['id']}")
    return table


def ranking(bench):
    table = Table(
        "Strategies on De Bijenkorf's layout",
        ["strategy", "metres a day", "saving %", "published saving %"],
        "Ten days of both zones. Order sizes have the published means; picks are uniform.",
    )
    printed = {
        "location_order": 0,
        "s_shape": 16.9,
        "largest_gap": 22.7,
        "combined": 30.6,
        "optimal": 34.4,
    }
    days = [
        _post(bench, made.store_day(seed % 2, seed)[0])["plan"]["comparison"] for seed in range(20)
    ]
    totals = [sum(row["distance"] for row in rows) / 10 for rows in zip(*days, strict=True)]
    for row, total in zip(days[0], totals, strict=True):
        table.add(
            row["strategy"], total, 100 * (1 - total / totals[0]), printed.get(row["strategy"])
        )
    return table


def _post(bench, problem):
    return bench.http.post(f"/v1/{NAME}?wait=60", json={"problem": problem}).json()["result"]


def _kernel_rate(problem, count):
    parsed = PickRoutesProblem.model_validate(problem)
    floor, points = floor_of(parsed.layout), points_of(parsed.layout, parsed.lines)
    for _ in range(2):
        started = time.process_time()
        PickLists(floor, points, np.arange(count).repeat(30), count).route(
            OPTIMAL, 0, lambda: False
        )
    return count / (time.process_time() - started)


def _or_tools(problem, number):
    layout, lines = problem["layout"], problem["lines"][30 * number : 30 * number + 30]
    width, depot = layout["cross_aisle_width"], layout.get("depot", {"aisle": 1, "cross_aisle": 1})
    pitch = layout["aisle_length"] + width
    x = np.array([depot["aisle"], *(line["aisle"] for line in lines)]) * layout["aisle_spacing"]
    depths = ((line["block"] - 1) * pitch + width / 2 + line["position"] for line in lines)
    y = np.array([(depot["cross_aisle"] - 1) * pitch, *depths])
    turns = abs(y - pitch * np.arange(layout.get("blocks", 1) + 1)[:, None])
    around = (turns[:, :, None] + turns[:, None, :]).min(axis=0) + abs(x[:, None] - x)
    matrix = (
        np.rint(100 * np.where(x[:, None] == x, abs(y[:, None] - y), around)).astype(int).tolist()
    )
    started = time.perf_counter()
    model = pywrapcp.RoutingModel(pywrapcp.RoutingIndexManager(len(x), 1, 0))
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix))
    length = model.SolveWithParameters(pywrapcp.DefaultRoutingSearchParameters()).ObjectiveValue()
    return time.perf_counter() - started, length / 100
