"""All stages in one CP-SAT model. Times are rounded in the bound's favour, so that it holds."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from drayline_solving import cp_sat
from drayline_solving.kernels import Floats
from drayline_solving.run import Run
from drayline_solving.scaling import integer_scale, scaled_down, scaled_up, since
from drayline_warehouse.machine_schedule.instance import Instance, Schedule, Step
from drayline_warehouse.machine_schedule.stage import Sequences

MOST_TASKS = 40


class Exact:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._model = instance, cp_sat.new_model()
        setups = max(step.stage.setup.max() for step in instance.steps)
        # Nothing before this bears on any job, so the model's clock starts here.
        self._origin = max(0.0, instance.release.min() - np.ceil(setups))
        release = self._since(instance.release)
        stages = [
            step.stage._replace(free=self._since(step.stage.free).clip(0))
            for step in instance.steps
        ]
        longest = (
            np.where(s.duration < np.inf, s.duration + s.setup, 0).max(0).sum() for s in stages
        )
        horizon = max(release.max(), *(s.free.max() for s in stages)) + sum(longest)
        # Lateness from before the start is the same in every schedule.
        due = self._since(instance.due).clip(
            0 if not instance.counts else -1 - horizon, horizon + 1
        )
        overdue = (-self._since(instance.due)).clip(min=0)
        self._sunk = 0 if instance.counts else float(instance.weight @ overdue)
        parts = [part.ravel() for s in stages for part in (s.duration, s.setup, s.free)]
        times = np.concatenate([*parts, release, due[abs(due) <= horizon], [np.ceil(horizon)]])
        self._scale = integer_scale(times, 1e10, (1, 36))
        self._horizon = int(horizon * self._scale) + 2
        self._ready: list[Any] = scaled_down(release, self._scale).tolist()
        self._tasks = [self._add_stage(step) for step in instance.steps]
        self._unit = 1.0 if instance.counts else self._scale * integer_scale(instance.weight, 1e6)
        self._add_objective(due)

    def optimize(self, run: Run[Any], offer: Callable[[Schedule], None]) -> None:
        def on_solution(value: cp_sat.Values) -> None:
            steps = zip(self._instance.steps, self._tasks, strict=True)
            offer([_sequences(step, tasks, value) for step, tasks in steps])

        cp_sat.optimize(
            self._model,
            run,
            on_solution=on_solution,
            on_bound=lambda bound: run.prove_bound(self._sunk + bound / self._unit),
        )

    def _since(self, moments: Floats) -> Floats:
        return since(self._origin, moments)

    def _add_stage(self, step: Step) -> list[tuple[Any, Any, dict[int, Any]]]:
        model, stage, scale = self._model, step.stage, self._scale
        duration = scaled_down(np.where(stage.duration < np.inf, stage.duration, 0), scale)
        setup = scaled_down(stage.setup, scale)
        free = scaled_down(self._since(stage.free).clip(0), scale)
        tasks: list[tuple[Any, Any, dict[int, Any]]] = []
        for k, job in enumerate(step.jobs):
            start, end = (model.new_int_var(0, self._horizon, "") for _ in range(2))
            on = {
                m: model.new_bool_var("")
                for m in np.flatnonzero(stage.duration[:, k] < np.inf).tolist()
            }
            model.add_exactly_one(on.values())
            model.add(start >= self._ready[job])
            model.add(end == start + sum(int(duration[m, k]) * on[m] for m in on))
            for m in on:
                first = free[m] + setup[m, k] * (stage.tooled[m] != stage.family[k])
                model.add(start >= int(first)).only_enforce_if(on[m])
            tasks.append((start, end, on))
            self._ready[job] = end
        for m in range(len(free)):
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(start, int(duration[m, k]), on[m], "")
                for k, (start, _, on) in enumerate(tasks)
                if m in on and duration[m, k]
            )
        for a, b in combinations(range(len(tasks)), 2):
            is_before = model.new_bool_var("")
            for m in tasks[a][2].keys() & tasks[b][2].keys():
                for early, late, literal in ((a, b, is_before), (b, a, ~is_before)):
                    gap = int(setup[m, late]) if stage.family[a] != stage.family[b] else 0
                    rule = model.add(tasks[late][0] >= tasks[early][1] + gap)
                    rule.only_enforce_if(literal, tasks[a][2][m], tasks[b][2][m])
        return tasks

    def _add_objective(self, due: Any) -> None:
        model, instance, terms = self._model, self._instance, []
        weights = scaled_down(instance.weight, self._unit / self._scale).tolist()
        for job, end in enumerate(self._ready):
            limit = min(max(due[job], -1 / self._scale), self._horizon / self._scale)
            if instance.counts:
                terms.append(model.new_bool_var(""))
                latest = int(np.floor(limit * self._scale * (1 + 4e-12)))
                model.add(end <= latest).only_enforce_if(~terms[-1])
            else:
                tardiness = model.new_int_var(0, self._horizon, "")
                model.add(tardiness >= end - int(scaled_up(limit, self._scale)))
                terms.append(weights[job] * tardiness)
        model.minimize(sum(terms))


def _sequences(
    step: Step, tasks: list[tuple[Any, Any, dict[int, Any]]], value: cp_sat.Values
) -> Sequences:
    order = sorted(range(len(tasks)), key=lambda k: (value(tasks[k][0]), value(tasks[k][1])))
    return [
        np.array([k for k in order if m in tasks[k][2] and value(tasks[k][2][m])], dtype=np.int64)
        for m in range(len(step.machines))
    ]
