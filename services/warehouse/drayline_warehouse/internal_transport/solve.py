"""Internal transport: every rule on the same loads, replication by replication."""

from contextlib import suppress
from functools import lru_cache, partial

from drayline_schemas.warehouse.internal_transport import (
    InternalTransportPlan,
    InternalTransportProblem,
)
from drayline_schemas.wording import listing
from drayline_solving.chunking import Stopped
from drayline_solving.run import Run
from drayline_warehouse.internal_transport.fleet import smallest_fleet
from drayline_warehouse.internal_transport.report import Experiment, plan_of
from drayline_warehouse.internal_transport.simulation import Simulation
from drayline_warehouse.internal_transport.site import Site


def solve(problem: InternalTransportProblem, run: Run[InternalTransportPlan]) -> None:
    site = Site(problem)
    loads_of = lru_cache(1)(partial(site.loads, run.seed))

    def replicate(experiment: Experiment) -> None:
        if run.should_stop():
            raise Stopped
        simulation = Simulation(site, experiment.rule, experiment.fleet)
        counters = simulation.run(loads_of(len(experiment.replications)), run.should_stop)
        if experiment.replications:
            counters.trips.clear()
        experiment.replications.append(counters)

    experiments = [Experiment(rule, problem.vehicles) for rule in dict.fromkeys(problem.rules)]
    # Recorded moves alone leave nothing to chance.
    wanted = problem.replications if any(flow.loads for flow in problem.flows) else 1
    with suppress(Stopped):
        for number in range(1, wanted + 1):
            run.stage = f"replication {number} of {wanted}"
            for experiment in experiments:
                replicate(experiment)
    if not experiments[0].replications:
        run.explain("not one replication ended in time; raise time_limit_s, or lower days")
        return
    if done := len(experiments[-1].replications):
        for experiment in experiments:
            del experiment.replications[done:]
    if done < wanted:
        run.warn(f"only {done} of {wanted} replications were run for every rule")
    experiments = [experiment for experiment in experiments if experiment.replications]
    plan = plan_of(site, experiments)
    if overloaded := [row.rule for row in plan.rules if row.overloaded]:
        run.warn(f"the fleet is overloaded under {listing(overloaded)}: the backlog keeps growing")
    if not plan.rules[0].loads:
        run.warn("no load was released in the time that is measured")
    objective = plan.rules[0].throughput_time_s.mean
    run.report(plan, costs={"throughput_time_s": objective})
    if (target := problem.target_throughput_time_s) is None:
        return
    fleets = []
    try:
        for experiment in sorted(experiments, key=lambda found: found.throughput_times.mean()):
            run.stage = f"sizing the fleet for {experiment.rule}"
            fleets.append(smallest_fleet(experiment, target, replicate))
    except Stopped:
        run.warn(f"the fleet was sized for only {len(fleets)} of {len(experiments)} rules")
    run.report(plan.model_copy(update={"fleets": fleets}), costs={"throughput_time_s": objective})
