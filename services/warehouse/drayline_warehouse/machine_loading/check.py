"""Cost and violations of any machine loading, and the jobs' times that follow from it."""

import math
from collections import Counter, defaultdict

from drayline_schemas.warehouse.machine_loading import (
    FamilyLoad,
    LoadingJob,
    MachineLoadingPlan,
    MachineLoadingProblem,
    MachineUse,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE, Verdict, exceeds
from drayline_warehouse.machine_loading.job_runs import job_runs


def check(problem: MachineLoadingProblem, plan: MachineLoadingPlan) -> Verdict[MachineLoadingPlan]:
    families, machines = {f.id: f for f in problem.families}, {m.id: m for m in problem.machines}
    listed = {(row.family, row.machine): row for row in problem.capabilities}
    restricted, quantities = {family for family, _ in listed}, problem.quantities()
    clock, cost, violations, loads = dict.fromkeys(machines, 0.0), 0.0, [], []
    by_family: dict[str, list[FamilyLoad]] = defaultdict(list)
    for load in plan.loads:
        if load.family not in families or load.machine not in machines:
            violations.append(f"family {load.family} on {load.machine}: one of them is unknown")
            continue
        family, own = families[load.family], listed.get((load.family, load.machine))
        if own is None and load.family in restricted:
            violations.append(f"{load.machine} cannot make {load.family}")
        speed = own.speed if own and own.speed else machines[load.machine].speed
        setup = own.setup_time if own and own.setup_time is not None else family.setup_time
        cost += own.setup_cost if own and own.setup_cost is not None else family.setup_cost
        quantity, begun = load.share * quantities[load.family], clock[load.machine]
        clock[load.machine] = end = begun + setup + quantity / speed
        times = {"quantity": quantity, "setup_start": begun, "start": begun + setup, "end": end}
        loads.append(load.model_copy(update=times | {"setup_time": setup}))
        by_family[load.family].append(loads[-1])
    for name, quantity in quantities.items():
        if quantity and abs((total := sum(row.share for row in by_family[name])) - 1) > TOLERANCE:
            violations.append(f"the shares of {name} sum to {figure(total)}, not 1")
    uses, setups = [], Counter(load.machine for load in loads)
    for name, time in clock.items():
        if exceeds(time, capacity := machines[name].capacity):
            violations.append(f"{name} needs {figure(time)}, above its capacity {figure(capacity)}")
        share = min(time / capacity, 1e15) if capacity else None
        uses.append(MachineUse(machine=name, setups=setups[name], time=time, utilisation=share))
    jobs: dict[str, list[LoadingJob]] = defaultdict(list)
    for job in sorted(problem.jobs, key=lambda job: math.inf if job.due is None else job.due):
        jobs[job.family].append(job)
    runs = [] if violations else [r for name in jobs for r in job_runs(jobs[name], by_family[name])]
    tardy = len({run.job for run in runs if run.tardiness})
    figures = {"loads": loads, "machines": uses, "runs": runs, "tardy_jobs": tardy}
    return Verdict({"setup": cost}, violations, plan.model_copy(update=figures))
