"""What one replication counts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from drayline_warehouse.internal_transport.site import Load

MOST_TRIPS = 500


@dataclass
class Counters:
    """Only loads released, and time spent, between `start` and `end` are measured."""

    start: float
    end: float
    released: int = 0
    backlog: int = 0
    delivered: int = 0
    throughput_s: float = 0
    busy_s: float = 0
    waiting: int = 0
    longest_queue: int = 0
    waiting_at: Counter[int] = field(default_factory=Counter)
    longest_at: Counter[int] = field(default_factory=Counter)
    picked_at: Counter[int] = field(default_factory=Counter)
    waited_at: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    trips: list[tuple[str, int, int, float, float, int]] = field(default_factory=list)

    def release(self, load: Load) -> None:
        self.released += 1
        self.waiting += 1
        self.waiting_at[load.origin] += 1
        if load.release >= self.start:
            self.longest_queue = max(self.longest_queue, self.waiting)
            longest = max(self.longest_at[load.origin], self.waiting_at[load.origin])
            self.longest_at[load.origin] = longest

    def pick_up(self, load: Load, now: float) -> None:
        self.waiting -= 1
        self.waiting_at[load.origin] -= 1
        self.backlog += now > self.end
        if load.release >= self.start:
            self.picked_at[load.origin] += 1
            self.waited_at[load.origin] += now - load.release

    def set_down(self, load: Load, now: float) -> None:
        if load.release >= self.start:
            self.delivered += 1
            self.throughput_s += now - load.release

    def work(self, since: float, now: float) -> None:
        self.busy_s += max(0.0, min(now, self.end) - max(since, self.start))
