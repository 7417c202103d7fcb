"""The one travel object of a job. Its solver, checker and reasons all read from it."""

from functools import cached_property

from drayline_schemas.places import Travel
from drayline_transport.given_matrix import GivenMatrix
from drayline_transport.network_cache import NetworkCache, open_network
from drayline_transport.request_cache import once_per_object


class TravelCache:
    """What a `travel` takes time to look up. Each part is built when it is first used."""

    def __init__(self, travel: Travel) -> None:
        # A shallow copy, so that the cache does not keep its own key alive.
        self._travel = travel.model_copy()

    @cached_property
    def distances(self) -> GivenMatrix:
        return GivenMatrix(self._travel, self._travel.distances)

    @cached_property
    def durations(self) -> GivenMatrix:
        return GivenMatrix(self._travel, self._travel.durations)

    @cached_property
    def network(self) -> NetworkCache:
        return open_network(self._travel)


@once_per_object
def travel_cache(travel: Travel) -> TravelCache:
    return TravelCache(travel)
