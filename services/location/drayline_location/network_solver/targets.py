"""A problem's service targets as the network solver's arrays."""

from collections.abc import Sequence

import numpy as np

from drayline_location.network_solver.network import Demands, Targets
from drayline_schemas.location.coverage import ServiceTarget
from drayline_schemas.places import Place, Travel
from drayline_schemas.wording import figure, rounded_down
from drayline_solving.kernels import Flags
from drayline_transport.travel import distances, durations


def targets_for(
    targets: Sequence[ServiceTarget],
    counted: Flags,
    demands: Demands,
    travel: Travel,
    sites: Sequence[Place],
    customers: Sequence[Place],
) -> Targets:
    """`counted[target, product]` says which demand a target is about."""
    within = np.ones((len(targets), len(sites), len(customers)), bool)
    for name, measured in (("distance", distances), ("duration", durations)):
        limits = {
            t: limit for t, row in enumerate(targets) if (limit := getattr(row, name)) is not None
        }
        lengths = measured(travel, sites, customers) if limits else None
        for t, limit in limits.items():
            within[t] &= lengths <= limit * (1 + 1e-9)
    near, bits = np.zeros(within.shape[1:], np.int64), np.zeros(counted.shape[1], np.int64)
    for t in range(len(targets)):
        near[within[t]] |= 1 << t
        bits[counted[t]] |= 1 << t
    shares = np.array([target.share for target in targets])
    return Targets(shares * (counted[:, demands.product] @ demands.quantity), near, bits)


def reachable(target: ServiceTarget, shortfall: float, product: str | None = None) -> str:
    """The share that would do, given the fraction by which the target's quantity is missed."""
    share, what = rounded_down(target.share * (1 - shortfall)), f" of {product}" if product else ""
    return f"a share{what} of {share} within {target.reach} instead of {figure(target.share)}"
