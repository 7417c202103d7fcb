"""Why a depot network has no plan."""

from collections.abc import Iterator

import numpy as np

from drayline_location.depot_network.instance import Instance
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import exceeds

NO_DESIGN = (
    "the customers cannot be divided, each whole, among the sites that reach them within the "
    "capacities of depots, distributors and plants"
)


def reasons(instance: Instance) -> Iterator[str]:
    """Each is a proof. None of them need hold, even if there is no plan."""
    problem = instance.problem
    wanted, made = instance.demand.sum(0), instance.output.sum(0)
    for product, demand, output in zip(problem.products, wanted, made, strict=True):
        if not product.external and exceeds(demand, output):
            yield (
                f"customers buy {figure(demand)} of {product.id}, but plants make at most "
                f"{figure(output)}"
            )
    reached = np.isfinite(instance.serving_costs(instance.stated))
    too_large = instance.load > instance.capacity.max() * (1 + 1e-9)
    supplied = np.isfinite(instance.haul_costs(np.where(made > 0, instance.cheapest_rates(), 0)))
    for lost, reason in (
        (too_large, "no site has the capacity for {}"),
        (
            ~reached.any(0) & ~too_large,
            "no site that may be used and has room reaches {} within max_tour_duration or its "
            "radius",
        ),
        (
            reached.any(0) & ~(reached & supplied).any(0),
            "no site that reaches {} has a road from plants that make its products",
        ),
    ):
        if lost.any():
            yield reason.format(listing(problem.customers[j].id for j in np.flatnonzero(lost)))
    room = np.minimum(instance.capacity, reached @ instance.load).sum()
    if reached.any(0).all() and exceeds(instance.load.sum(), room):
        yield (
            f"customers buy {figure(instance.load.sum())}, but the sites can take at most "
            f"{figure(room)}"
        )
