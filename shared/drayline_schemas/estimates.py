"""Figures that come from simulation."""

from pydantic import Field

from drayline_schemas.base import Model


class Estimate(Model):
    """A mean over independent replications, with its 95% confidence interval."""

    mean: float = Field(description="The mean, in the unit of the figure estimated.")
    half_width: float | None = Field(
        description="The interval is the mean ± this, in the same unit; null for one replication."
    )
