"""Reverse network design (Krikke, Kooi and Schuur) as a layered flow model."""

import math

import numpy as np

from drayline_location.programs.relaxation import Relaxation
from drayline_location.reverse_network.designs import Designs
from drayline_location.reverse_network.instance import Instance
from drayline_location.reverse_network.model import FlowModel
from drayline_location.reverse_network.paths import Layers, route
from drayline_location.reverse_network.reasons import NO_DESIGN, reasons
from drayline_location.reverse_network.tree import Tree
from drayline_schemas.location.reverse_network import ReverseNetworkPlan, ReverseNetworkProblem
from drayline_solving.run import Infeasible, Run
from drayline_transport.survey import stoppable_travel, warn_about_places

# Up to this many columns SCIP alone is the quickest.
SMALL = 1_500
# The Lagrangian keeps a toll for each supply and node.
MOST_TOLLS = 5_000_000


def solve(problem: ReverseNetworkProblem, run: Run[ReverseNetworkPlan]) -> None:
    if problem.cost_per_unit_distance is None:
        return _design(FlowModel(Instance(problem)), run)
    warn_about_places(run, problem.travel, problem.locations)
    with stoppable_travel(run, problem.travel, problem.locations[0]):
        return _design(FlowModel(Instance(problem)), run)


def _design(model: FlowModel, run: Run[ReverseNetworkPlan]) -> None:
    if found := list(reasons(model)):
        raise Infeasible(*found)
    every_node, large = np.ones(len(model.used), bool), len(model.program.cost) > SMALL
    designs = Designs(model, run)

    run.stage = "relaxation"
    if large:
        designs.open_all(every_node)
    if large and (relaxed := Relaxation(model.program, run).solve()):
        run.prove_bound(relaxed.objective)
        designs.open_all(relaxed.values[model.used] > 1e-9)
        designs.among(relaxed.values[model.used] > 0.05).dive()
        if len(model.supply) * len(model.used) <= MOST_TOLLS and not run.is_proven:
            run.stage = "branch and bound over sites"
            Tree(model, designs, run).search(relaxed.prices)

    if not (run.is_proven or run.should_stop()):
        run.stage = "branch and cut"
        if designs.among(every_node).branch(on_bound=run.prove_bound) == math.inf:
            raise Infeasible(NO_DESIGN)


def warm_up() -> None:
    one = np.zeros((1, 1), np.int64)
    layers = Layers(one[0], one, one, one[None], one)
    route(layers, np.zeros(2), np.zeros((1, 1, 1)), np.zeros(1), np.zeros((1, 2), np.int64))
