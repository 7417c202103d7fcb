"""Facility location on the public sets, beside the textbook model on HiGHS and SCIP."""

from benchmarks.location.textbook import facility_model, on_highs, on_scip
from benchmarks.table import Table

NAME = "location/facility-location"
SETS = ["uflp_orlib", "uflp_m_ufllib", "cflp_orlib", "sscflp_holmberg", "sscflp_yang", "cpmp_orlib"]
NOTE = (
    "Excess is over the published value. A time in brackets ended without a proof. Drayline's "
    "times are over HTTP; the peers' leave out building the model. Only the faster peer counts, "
    "so SCIP is stopped at the time in which HiGHS proved the instance."
)


def run(bench):
    limit = bench.seconds(60)
    peers = {"HiGHS": on_highs, "SCIP": on_scip} if bench.peers else {}
    columns = [f"{name} {part}" for name in ["Drayline", *peers] for part in ("s", "excess %")]
    for folder in SETS:
        table = Table(f"Facility location: {folder}, {limit:g} s", ["Instance", *columns], NOTE)
        for instance, value in bench.best_known(folder, prefix=f"{folder}/").items():
            problem = _read(bench, folder, instance)
            ours = bench.solve(NAME, problem, time_limit_s=limit)
            cells = _cells(
                ours.seconds, ours.result["outcome"] == "optimal", ours.result["objective"], value
            )
            allowed = limit
            for peer in peers.values():
                answer = peer(facility_model(problem), allowed)
                allowed = answer.seconds if answer.proven else allowed
                cells += _cells(answer.seconds, answer.proven, answer.objective, value)
            table.add(instance, *cells)
        if table.rows:
            yield table


def _read(bench, folder, instance):
    name, _, capacity = instance.partition("_")
    file = name if (bench.data / folder / name).exists() else f"{name}.txt"
    capacity = "null" if folder.startswith("uflp") else capacity
    return bench.read(NAME, f"{folder}/{file}", **({"capacity": capacity} if capacity else {}))


def _cells(seconds, proven, objective, published):
    excess = None if objective is None else f"{round(100 * (objective / published - 1), 3) + 0:.3f}"
    return [f"{seconds:.3f}" if proven else f"({seconds:.1f})", excess]
