"""Reverse network design (Krikke, Kooi and Schuur) as a layered flow model."""

import math

import numpy as np

from drayline_location.programs import volume_algorithm
from drayline_location.programs.relaxation import Relaxation
from drayline_location.reverse_network.aggregation import Aggregation, is_worth_sketching
from drayline_location.reverse_network.branch_and_bound import Start, Tree
from drayline_location.reverse_network.designs import MOST_ROWS, Designs
from drayline_location.reverse_network.instance import Instance
from drayline_location.reverse_network.levels import collect, levels_of
from drayline_location.reverse_network.model import FlowModel
from drayline_location.reverse_network.paths import Layers, Tolls, route
from drayline_location.reverse_network.reasons import NO_DESIGN, reasons
from drayline_schemas.location.reverse_network import ReverseNetworkPlan, ReverseNetworkProblem
from drayline_solving.run import Infeasible, Run

# Up to this many columns SCIP alone is the quickest.
SMALL = 1_500
# The Lagrangian keeps a toll for each supply and node.
MOST_TOLLS = 5_000_000
# Merging moves costs by about this much, so a closer proof of the sketch is of no use.
SKETCH_GAP = 0.003


def solve(problem: ReverseNetworkProblem, run: Run[ReverseNetworkPlan]) -> None:
    model = FlowModel(Instance(problem))
    if found := list(reasons(model)):
        raise Infeasible(*found)
    every_node, designs = np.ones(len(model.used), bool), Designs(model, run)
    if len(model.program.cost) > SMALL:
        tree = Tree(model, designs, run)
        first_prices = _sketch(model, designs, run) or _relax(model, designs, run)
        fits = len(model.supply) * len(model.used) <= MOST_TOLLS
        if first_prices and fits and not (run.is_proven or run.should_stop()):
            run.stage = "branch and bound over sites"
            tree.start(first_prices)
            tree.search()

    if not (run.is_proven or run.should_stop()):
        run.stage = "branch and cut"
        if designs.among(every_node).branch(on_bound=run.prove_bound) == math.inf:
            raise Infeasible(NO_DESIGN)


def _relax(model: FlowModel, designs: Designs, run: Run[ReverseNetworkPlan]) -> Start | None:
    """First plans, a bound and prices from the flow model, with its links if they are few."""
    run.stage = "relaxation"
    if run.should_stop():
        return None
    if math.isinf(run.objective):
        designs.open_all(np.ones(len(model.used), bool))
    linked = model.height <= MOST_ROWS
    relaxed = Relaxation(model.program if linked else model.unlinked, run).solve()
    if relaxed is None:
        return None
    run.prove_bound(relaxed.objective)
    designs.open_all(relaxed.values[model.used] > 1e-9)
    if linked:
        designs.among(relaxed.values[model.used] > 0.05).dive()
    return lambda relaxation: relaxation.start(relaxed.prices)


def _sketch(model: FlowModel, designs: Designs, run: Run[ReverseNetworkPlan]) -> Start | None:
    """A first plan and prices from the network with nearby supplies and demands merged."""
    if not is_worth_sketching(model.instance):
        return None
    run.stage = "merged network"
    sketch = Aggregation(model)
    brief = run.part(run.remaining_s / 2, gap=SKETCH_GAP)
    drafts = Designs(sketch.model, brief)
    if not (first_prices := _relax(sketch.model, drafts, brief)):
        return None
    root = Tree(sketch.model, drafts, brief).start(first_prices)
    nodes = model.nodes_of(drafts.best)
    if not run.should_stop():
        designs.among(nodes).price(drafts.best)
    if math.isinf(run.objective) or len(model.supply) * len(nodes) > MOST_TOLLS:
        return None
    return lambda relaxation: sketch.prices(root.price_of, relaxation.keys, nodes)


def warm_up() -> None:
    one = np.zeros((1, 1), np.int64)
    layers = Layers(one[0], one, one, one[None], one)
    row = np.ones(1)
    route(layers, np.zeros(2), Tolls(row, one[None], row), np.zeros(1), np.zeros((1, 2), np.int64))
    collect(levels_of(one[0], row[None], one[0], one[0], row), one[0], row, row, row)
    volume_algorithm.warm_up()
