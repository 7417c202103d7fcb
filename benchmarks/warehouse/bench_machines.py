"""Machine loading with its bound, and schedules beside earliest due date and plain CP-SAT."""

import math
from itertools import combinations

from ortools.sat.python import cp_model

from benchmarks.table import Table
from benchmarks.warehouse import made

SCHEDULE = "warehouse/machine-schedule"


def run(bench):
    table = Table("Machine loading", ["instance", "s", "MB", "cost", "bound", "gap %", "set-ups"])
    for families, machines, eligible, seconds in ((250, 12, 6, 10), (2_500, 120, 80, 50)):
        if bench.wants(name := f"loading-{families}x{machines}"):
            problem = made.loading(families, machines, eligible, load=1.05)
            found = bench.solve(
                "warehouse/machine-loading", problem, time_limit_s=bench.seconds(seconds)
            )
            result = found.result
            figures = (result["objective"], result["bound"], 100 * result["gap"])
            table.add(name, found.seconds, found.peak_mb, *figures, len(result["plan"]["loads"]))
    yield table
    table = Table(
        "Machine schedules",
        ["instance", "s", "MB", "cost", "earliest due date", "plain CP-SAT"],
        "CP-SAT has one thread and the same time, not counting the building of its model.",
    )
    seconds = bench.seconds(29)
    for jobs, machines, objective in (
        (313, 13, "tardy_jobs"),
        (313, 13, "weighted_tardiness"),
        (3_130, 130, "tardy_jobs"),
    ):
        if bench.wants(name := f"{objective}-{jobs}x{machines}"):
            problem = made.schedule(jobs, machines, objective)
            found = bench.solve(SCHEDULE, problem, time_limit_s=seconds)
            # The first plan of every job is the one by earliest due date.
            by_due_date = bench.solve(SCHEDULE, problem, time_limit_s=1e-6).result["objective"]
            peer = _cp_sat(problem, seconds) if bench.peers and jobs < 1_000 else None
            table.add(
                name, found.seconds, found.peak_mb, found.result["objective"], by_due_date, peer
            )
    yield table


def _cp_sat(problem, seconds):
    """Optional intervals, and an order for each pair of jobs of different families."""
    model, jobs, horizon = cp_model.CpModel(), problem["jobs"], 20_000
    setups = {family["id"]: family["setup_time"] for family in problem["families"]}
    tasks, costs, intervals = [], [], {machine["id"]: [] for machine in problem["machines"]}
    for job in jobs:
        start = model.new_int_var(max(job["release"], setups[job["family"]]), horizon, "")
        end, on = model.new_int_var(0, horizon, ""), {}
        for row in problem["capabilities"]:
            if row["family"] == job["family"]:
                on[row["machine"]] = chosen = model.new_bool_var("")
                length = math.ceil(job["quantity"] / row["speed"])
                interval = model.new_optional_interval_var(start, length, end, chosen, "")
                intervals[row["machine"]].append(interval)
        model.add_exactly_one(on.values())
        counts = problem["objective"] == "tardy_jobs"
        late = model.new_int_var(0, 1 if counts else horizon, "")
        model.add(end <= job["due"] + late * (horizon if counts else 1))
        costs.append(job.get("weight", 1) * late)
        tasks.append((job["family"], start, end, on))
    for own in intervals.values():
        model.add_no_overlap(own)
    for a, b in combinations(tasks, 2):
        if a[0] != b[0] and (shared := sorted(a[3].keys() & b[3].keys())):
            is_before = model.new_bool_var("")
            for machine in shared:
                for early, late, literal in ((a, b, is_before), (b, a, ~is_before)):
                    rule = model.add(late[1] >= early[2] + setups[late[0]])
                    rule.only_enforce_if(literal, a[3][machine], b[3][machine])
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if is_solved else "no plan"
