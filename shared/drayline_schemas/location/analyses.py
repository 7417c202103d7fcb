"""The rows of the analyses that several location operations share."""

from pydantic import Field

from drayline_schemas.base import Id, Model
from drayline_schemas.units import measure


class FixedCostRange(Model):
    """The fixed costs of one site at which the plan stays best, all else unchanged."""

    site: Id = Field(description="The id of the site or depot.")
    is_open: bool = Field(description="Whether it is open in the plan.")
    fixed_cost: float = measure("money", description="Money per period, as in the problem.")
    lowest: float | None = measure("money", description="Money per period; null if time ran out.")
    highest: float | None = measure(
        "money",
        description="Money per period; null if there is no limit, or none was found in time.",
    )
    cost_if_switched: float | None = measure(
        "money",
        description="Money for the best plan found that closes it, or opens it; null if none.",
    )
    proven: bool = Field(description="Exact to the job's gap. If not, the range may be narrower.")


class SiteCountCost(Model):
    """The best plan found with a given number of open sites."""

    count: int = Field(description="How many sites, or depots, are open.")
    cost: float | None = measure("money", description="Money; null if no plan was found.")
    open: list[Id] = Field(description="The ids of the open sites.")
    proven: bool = Field(description="The cost is within the job's gap, or no plan exists.")
    ever_best: bool = Field(
        description="Whether some amount, added to every fixed cost, makes it the best row."
    )
    lowest_shift: float | None = measure(
        "money",
        description="The least such amount, in money per site; null if unlimited or never best.",
    )
    highest_shift: float | None = measure(
        "money",
        description="The largest such amount, in money per site; null if unlimited or never best.",
    )
