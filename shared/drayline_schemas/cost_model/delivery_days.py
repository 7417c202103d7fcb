"""cost-model/delivery-days: suppliers' deliveries, moved within the week onto common days."""

import datetime
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Record,
    derived,
    key_figure,
    table,
)
from drayline_schemas.units import measure
from drayline_schemas.wording import listing


class DayOfWeek(StrEnum):
    """A day of the week."""

    MONDAY = "monday"
    TUESDAY = "tuesday"
    WEDNESDAY = "wednesday"
    THURSDAY = "thursday"
    FRIDAY = "friday"
    SATURDAY = "saturday"
    SUNDAY = "sunday"


WEEKDAYS = list(DayOfWeek)


class SupplierDelivery(Record):
    """A delivery. Those of one supplier to one customer on one date move together."""

    id: Id | None = Field(default=None, description="Your name for it.")
    customer: Id = Field(description="Who receives it.")
    supplier: Id = Field(description="Who sends it.")
    date: datetime.date = Field(description="The day on which it arrives now.")
    weight: Amount = measure("kg", description="Kg.")


class ReceivingCustomer(Model):
    """A customer with rules of its own."""

    id: Id = Field(description="Its id in `deliveries`.")
    max_days_per_week: int | None = Field(
        default=None, ge=1, le=7, description="Most delivery days. Default: the problem's."
    )
    closed_weekdays: list[DayOfWeek] = Field(
        default_factory=list, max_length=7, description="Closed as well as on the problem's."
    )


class ClosedDate(Record):
    """A date without deliveries, such as a holiday."""

    date: datetime.date = Field(description="The date.")
    customer: Id | None = Field(default=None, description="Who is closed. Default: everybody.")


class DeliveryDaysProblem(Problem):
    """Deliveries of several suppliers to the same customers."""

    deliveries: list[SupplierDelivery] = table("As they are.", least=1, most=500_000, key=None)
    max_days_per_week: int = Field(
        default=7, ge=1, le=7, description="Most delivery days of a customer in a week."
    )
    closed_weekdays: list[DayOfWeek] = Field(
        default_factory=list, max_length=7, description="Days on which nobody receives goods."
    )
    closed_dates: list[ClosedDate] = table("Holidays.", most=200_000, key=None)
    customers: list[ReceivingCustomer] = table("Those with their own rules.", most=200_000)
    week_starts_on: DayOfWeek = Field(
        default=DayOfWeek.MONDAY, description="No delivery is moved out of its week."
    )

    def faults(self) -> Iterator[Fault]:
        for index, row in enumerate(self.deliveries):
            if not 1900 <= row.date.year <= 2999:
                message = f"{row.date} is not in the years 1900 to 2999 (customer {row.customer})"
                yield Fault(path=f"deliveries[{index}].date", message=message)

    def own_warnings(self) -> Iterator[str]:
        ruled = {row.id for row in self.customers}
        ruled |= {row.customer for row in self.closed_dates if row.customer}
        if ruled and (idle := ruled - {row.customer for row in self.deliveries}):
            yield f"there are rules, but no deliveries, for {listing(sorted(idle))}"


class DeliveryMove(Model):
    """All that a supplier brings to a customer on one date comes on another."""

    customer: Id = Field(description="The customer's id.")
    supplier: Id = Field(description="The supplier's id.")
    from_date: datetime.date = Field(description="The date in the problem.")
    to_date: datetime.date = Field(description="The new date.")
    weight: float | None = derived("Kg moved.", "kg")
    deliveries: list[str] | None = derived("The ids of the deliveries, where they have one.")


class CustomerDeliveryDay(Model):
    """A day on which a customer receives goods."""

    customer: str = Field(description="The customer's id.")
    date: datetime.date = Field(description="The date.")
    weight: float = measure("kg", description="Kg received.")
    suppliers: list[str] = Field(description="Who delivers.")


class WeekdayWorkload(Model):
    """All customers on one day of the week."""

    weekday: DayOfWeek = Field(description="The day.")
    days_before: int = Field(description="Customer delivery days in the problem.")
    days_after: int = Field(description="Customer delivery days in the plan.")
    weight_before: float = measure("kg", description="Kg in the problem.")
    weight_after: float = measure("kg", description="Kg in the plan.")


class DeliveryDaysPlan(Plan):
    """The deliveries that move. The objective counts customer delivery days."""

    moves: list[DeliveryMove] = Field(description="Every moved delivery; the others stay.")
    days: Annotated[list[CustomerDeliveryDay] | None, key_figure("Delivery days")] = derived(
        "The schedule after the moves."
    )
    weekdays: list[WeekdayWorkload] | None = derived("The load on each day of the week.")
    days_before: Annotated[int | None, key_figure("Delivery days before")] = derived(
        "Customer delivery days without the moves."
    )
    moved_weight: Annotated[float | None, key_figure("Weight moved")] = derived(
        "Kg that come on another day.", "kg"
    )
