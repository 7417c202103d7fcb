"""The bound of the route formulation of Krikke, Kooi and Schuur, without listing routes.

Their constraint (6), that no supply passes a closed facility, is what makes a relaxation strong
beyond the first step. Here it is priced, as a toll for each supply and node, together with demand,
capacity and share rows. What remains is a shortest path for each supply and a choice of level for
each node, each with a knapsack. Prices follow the volume algorithm of Barahona and Anbil.
"""

from typing import Any

import numpy as np
from scipy import sparse

from drayline_location.programs.volume_algorithm import Priced, ascend
from drayline_location.reverse_network.levels import Levels, collect, levels_of
from drayline_location.reverse_network.model import Chain, FlowModel
from drayline_location.reverse_network.paths import Layers, Tolls, route
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run


class Scaling:
    """A price should move in proportion to the quantity that its row stands for."""

    def __init__(self, model: FlowModel) -> None:
        program, node_of = model.program, model.instance.node_of
        flows = np.concatenate([leg[leg >= 0] for chain in model.chains for leg in chain.legs])
        terms = abs(program.matrix[:, flows])
        counts, sums = np.diff(terms.indptr), terms.sum(axis=1)
        self.scales: Floats = np.where(
            counts > 0, counts / np.maximum(sums, 1e-300), 0.03 * model.supply.sum()
        )
        # Where a node has one level and no limits, the best price of intake is its cost.
        sites = model.instance.problem.sites
        plain = np.array([site.capacity is None and not site.min_throughput for site in sites])
        plain &= np.bincount(node_of)[node_of] == 1
        self.neutral_rows = model.taken_in[:, node_of[plain]].ravel()
        columns = model.intake[:, plain].ravel()
        factors = program.matrix[self.neutral_rows][:, columns].diagonal()
        self.neutral_prices: Floats = program.cost[columns] / factors
        self.scales[model.taken_in] *= 0.3
        self.scales[self.neutral_rows] = 0


class Lagrangian:
    """The relaxation without the `barred` sites and with the `opened` nodes."""

    def __init__(self, model: FlowModel, scaling: Scaling, barred: Flags, opened: Flags) -> None:
        self._model, self._barred, self._opened = model, barred, opened
        self._scaling, program = scaling, model.program
        self._closed = closed = ~model.nodes_of(~barred)
        self._chains = [_layers(chain, closed) for chain in model.chains]
        dropped = model.columns_through(closed)
        outer = np.ones(len(program.least), bool)
        outer[model.inner] = False
        # A row whose only column is a flow that is dropped, or a closed node, says nothing.
        live = abs(program.matrix) @ ~dropped > 0
        self._rows = np.flatnonzero(outer & (live | (program.least > 0)))
        self._matrix = program.matrix[self._rows]
        self._columns = sparse.csr_array(self._matrix.T)
        self._least, self._most = program.least[self._rows], program.most[self._rows]
        self._simple = model.simple_columns
        count = len(closed)
        keys = [c.sources[:, None, None] * count + c.nodes for c in self._chains]
        keys = [np.where(c.nodes < 0, -1, key) for c, key in zip(self._chains, keys, strict=True)]
        # A type that an option visits twice is tolled at its first visit only.
        for chain, key in zip(model.chains, keys, strict=True):
            steps = chain.option.steps
            key[:, [steps.index(kind) < at for at, kind in enumerate(steps)]] = -1
        is_tolled = np.zeros(len(model.supply) * count + 1, bool)
        for key in keys:
            is_tolled[key] = True
        tolled, slot_of = np.flatnonzero(is_tolled[:-1]), is_tolled.cumsum() - 1
        self._slots = [np.where(key < 0, -1, slot_of[key]) for key in keys]
        self._levels = _levels(model, self._slots, tolled)
        #: The place of each price among those of every relaxation of this model.
        self.keys = np.concatenate([self._rows, len(outer) + tolled])
        # A toll's row asks that the node be no less open than the supply passes it.
        self._limits = np.tile([[0], [np.inf]], len(self.keys))
        self._limits[:, : len(self._rows)] = self._least, self._most
        self._scales = np.concatenate([scaling.scales[self._rows], model.supply[tolled // count]])

    def start(self, row_prices: Floats) -> Floats:
        """Prices, rows first and then tolls, from those of the flow model's relaxation."""
        model, tolls = self._model, np.zeros(len(self._levels.slots) + 1)
        stated = np.append(row_prices, 0.0)
        for chain, links, slots in zip(model.chains, model.entry_links, self._slots, strict=True):
            links = links[:, ~self._closed[chain.layers[0]]]
            np.add.at(tolls, slots[:, 0, : links.shape[1]], -stated[links])
        rows, neutral = self._scaling.neutral_rows, self._scaling.neutral_prices
        stated[rows] = neutral
        return np.concatenate([stated[self._rows], tolls[:-1]])

    def ascend(
        self, prices: Floats, target: float, rounds: int, run: Run[Any], step_rule: float = 0.1
    ) -> Priced:
        return ascend(
            self._evaluate,
            prices,
            self._limits,
            self._scales,
            target=target,
            rounds=rounds,
            run=run,
            step_rule=step_rule,
        )

    def _evaluate(self, prices: Floats) -> tuple[float, Floats, Floats, Floats]:
        program, count = self._model.program, len(self._rows)
        rows, tolls = prices[:count], prices[count:]
        cost = np.append(program.cost - self._columns @ rows, np.inf)
        values, passed = np.zeros(len(cost)), np.zeros(len(tolls) + 1)
        sides = np.where(rows > 0, self._least, np.where(rows < 0, self._most, 0))
        values[self._simple] = cost[self._simple] < 0
        bound = program.constant + (rows * sides).sum() + np.minimum(cost[self._simple], 0).sum()
        bound += self._route_supplies(cost, tolls, values, passed)
        gain, chosen = self._choose_levels(cost, tolls, values)
        allowed = np.zeros(len(tolls))
        collect(self._levels, chosen, tolls, np.zeros(len(gain)), allowed)
        activity = np.concatenate([self._matrix @ values[:-1], allowed - passed[:-1]])
        return float(bound + gain[chosen].sum()), gain, activity, values[self._model.open]

    def _route_supplies(self, cost: Floats, tolls: Floats, values: Floats, passed: Floats) -> float:
        supply, disposal = self._model.supply, self._model.disposal
        best, choice, found = cost[disposal] / supply, np.full(len(supply), -1), []
        for index, (chain, slots) in enumerate(zip(self._chains, self._slots, strict=True)):
            sources = chain.sources
            prices, paths = (
                np.empty(len(sources)),
                np.zeros((len(sources), len(chain.nodes) + 1), np.int64),
            )
            route(chain, cost, Tolls(tolls, slots, supply), prices, paths)
            better = prices < best[sources]
            best[sources[better]], choice[sources[better]] = prices[better], index
            found.append(paths)
        values[disposal[choice < 0]] = 1
        for index, (chain, slots) in enumerate(zip(self._chains, self._slots, strict=True)):
            taken = np.flatnonzero(choice[chain.sources] == index)
            path, steps = found[index][taken], np.arange(len(chain.nodes))
            legs = np.column_stack(
                [
                    chain.entries[taken, path[:, 0]],
                    chain.moves[steps[:-1], path[:, :-2], path[:, 1:-1]],
                    chain.exits[path[:, -2], path[:, -1]],
                ]
            )
            np.add.at(values, legs, supply[chain.sources[taken], None])
            passed[slots[taken[:, None], steps, path[:, :-1]]] = 1
        return float((best * supply).sum())

    def _choose_levels(self, cost: Floats, tolls: Floats, values: Floats) -> tuple[Floats, Ints]:
        model, node_of, count = self._model, self._model.instance.node_of, len(self._closed)
        intake = np.where(cost[model.intake] < 0, model.most_intake, model.least_intake)
        takings = np.zeros(len(node_of))
        collect(self._levels, np.flatnonzero(~self._barred), tolls, takings, takings[:0])
        gain = cost[model.open] + (cost[model.intake] * intake).sum(0) - takings
        gain += cost[model.used][node_of]
        gain[self._barred] = np.inf
        order = np.lexsort((gain, node_of))
        cheapest = order[np.searchsorted(node_of[order], np.arange(count))]
        opened = (gain[cheapest] < 0) | self._opened
        chosen = cheapest[opened]
        values[model.used], values[model.open[chosen]] = opened, 1
        values[model.intake[:, chosen]] = intake[:, chosen]
        return gain, chosen


def _levels(model: FlowModel, slots: list[Ints], tolled: Ints) -> Levels:
    supply, node = np.divmod(tolled, len(model.used))
    numbers = {id(scenario): s for s, scenario in enumerate(model.instance.scenarios)}
    scenario, kept = np.zeros(len(model.supply), np.int64), np.full(len(tolled) + 1, np.inf)
    for chain, places in zip(model.chains, slots, strict=True):
        scenario[chain.sources] = numbers[id(chain.scenario)]
        kept[places] = np.minimum(kept[places], chain.remaining[:-1, None])
    weight = model.supply[supply] * kept[:-1]
    return levels_of(model.instance.node_of, model.most_intake, scenario[supply], node, weight)


def _layers(chain: Chain, closed: Flags) -> Layers:
    kept = [np.flatnonzero(~closed[nodes]) for nodes in chain.layers]
    width, steps = max(1, *map(len, kept)), len(kept)

    def padded(block: Ints, *shape: int) -> Ints:
        full = np.full(shape, -1)
        full[tuple(map(slice, block.shape))] = block
        return full

    moves = np.full((steps, width, width), -1)
    for at in range(1, steps):
        moves[at - 1] = padded(chain.legs[at][np.ix_(kept[at - 1], kept[at])], width, width)
    exits = np.column_stack([chain.legs[-1], chain.surplus])[kept[-1]]
    return Layers(
        chain.sources,
        np.array([padded(nodes[k], width) for nodes, k in zip(chain.layers, kept, strict=True)]),
        padded(chain.legs[0][:, kept[0]], len(chain.sources), width),
        moves,
        padded(exits, width, exits.shape[1]),
    )
