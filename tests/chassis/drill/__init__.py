"""A service whose solver misbehaves on request, to try the chassis against."""

from pydantic import Field

from drayline_jobs.operation import Lane, Operation, Service
from drayline_schemas.base import Amount, Id, Model, Plan, Problem, derived, reference, table


class Item(Model):
    id: Id = Field(description="Its name.")
    cost: Amount = Field(description="Its cost.")
    needs: Id | None = reference("Another item.", to="items", optional=True)


class Choice(Problem):
    items: list[Item] = table("Pick the cheapest.", least=1, most=100_000)
    then: str = Field(default="solve", description="What to do after offering the first item.")
    seconds: float = Field(default=0, description="How long to think before that.")

    def warnings(self):
        return [f"{item.id} is free" for item in self.items if item.cost == 0]


class Picked(Plan):
    item: Id = Field(description="The item picked.")
    cost: float | None = derived("Its cost.")
    started_from: str | None = derived("The solver's initial plan.")


SERVICE = Service(
    "drill",
    [
        Operation("pick", "Which is cheapest?", f"{__name__}.pick", Choice, Picked),
        Operation(
            "total",
            "What do all cost?",
            f"{__name__}.total",
            Choice,
            Picked,
            evaluates=False,
            lane=Lane.QUICK,
        ),
        Operation(
            "glance", "Which looks cheapest?", f"{__name__}.pick", Choice, Picked, lane=Lane.QUICK
        ),
    ],
)
