"""Cost and violations of the hauls from plants to sites."""

from collections import defaultdict
from math import inf, isinf

from drayline_schemas.location.depot_network import DepotHaul, DepotNetworkProblem
from drayline_schemas.wording import figure
from drayline_solving.verdict import exceeds
from drayline_transport.travel import distances, durations


def check_supply(
    problem: DepotNetworkProblem,
    site_of: dict[str, str],
    hauls: list[DepotHaul] | None,
    violations: list[str],
) -> tuple[float, list[DepotHaul]]:
    """The cost of `hauls`, and the hauls; without any, those from the cheapest plants."""
    external = {product.id for product in problem.products if product.external}
    needs: dict[tuple[str, str], float] = defaultdict(float)
    for demand in problem.demands:
        if (site := site_of.get(demand.customer)) and demand.product not in external:
            needs[site, demand.product] += demand.quantity
    rates, output = _rates(problem), _output(problem)
    if hauls is None:
        hauls = []
        for (site, product), quantity in needs.items():
            makers = [plant.id for plant in problem.plants if output.get((plant.id, product))]
            if makers and quantity:
                _, _, plant = min((rates[name, site], k, name) for k, name in enumerate(makers))
                row = {"plant": plant, "site": site, "product": product, "quantity": quantity}
                hauls.append(DepotHaul.model_construct(None, **row))
    cost = 0.0
    received: dict[tuple[str, str], float] = defaultdict(float)
    made: dict[tuple[str, str], float] = defaultdict(float)
    for haul in hauls:
        if not isinf(rate := rates.get((haul.plant, haul.site), inf)):
            cost += rate * haul.quantity
            received[haul.site, haul.product] += haul.quantity
            made[haul.plant, haul.product] += haul.quantity
        elif haul.quantity:
            violations.append(f"no haul is possible from {haul.plant} to {haul.site}")
    for (plant, product), quantity in made.items():
        if exceeds(quantity, most := output.get((plant, product), 0)):
            violations.append(
                f"{plant} sends {figure(quantity)} of {product}, but makes at most {figure(most)}"
            )
    for site, product in needs | received:
        got, need = received.get((site, product), 0), needs.get((site, product), 0)
        if exceeds(got, need) or exceeds(need, got):
            violations.append(f"{site} gets {figure(got)} of {product}, but needs {figure(need)}")
    return cost, hauls


def _rates(problem: DepotNetworkProblem) -> dict[tuple[str, str], float]:
    """Money per unit on a full vehicle that returns empty."""
    ends = (problem.travel, problem.plants, problem.sites)
    lengths, times, rates = distances(*ends).tolist(), durations(*ends).tolist(), {}
    for i, plant in enumerate(problem.plants):
        for site, length, hours in zip(problem.sites, lengths[i], times[i], strict=True):
            trip = 2 * length * problem.haul_cost_per_distance
            trip += (2 * hours + problem.haul_fixed_time) * problem.haul_cost_per_hour
            rates[plant.id, site.id] = (
                inf if isinf(length + hours) else trip / problem.haul_capacity
            )
    return rates


def _output(problem: DepotNetworkProblem) -> dict[tuple[str, str], float]:
    output = {
        (row.plant, row.product): inf if row.capacity is None else row.capacity
        for row in problem.plant_products
    }
    listed = {plant for plant, _ in output}
    general = [plant.id for plant in problem.plants if plant.id not in listed]
    return output | {(plant, product.id): inf for plant in general for product in problem.products}
