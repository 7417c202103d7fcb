"""A problem with every kind of column, and ways to hand it to the reader."""

import io
from datetime import date
from typing import Literal

import xlsxwriter
from pydantic import Field

from drayline_schemas.base import Id, Model, Plan, Problem, table
from drayline_schemas.places import Travel
from drayline_schemas.units import measure
from drayline_tables.reading.request import Target, Upload, read_request
from drayline_tables.reading.sheets import Dialect


class Order(Model):
    id: Id
    postcode: str | None = None
    weight: float = measure("kg", default=0)
    pieces: int = 1
    day: date | None = None
    opens: float | None = Field(default=None, description="In hours.")
    urgent: bool = False
    mode: Literal["road_freight", "parcel"] = "parcel"
    skills: list[str] = Field(default_factory=list)


class Orders(Problem):
    orders: list[Order] = table("Orders.", least=1, most=100)
    rate: float = 1
    travel: Travel = Travel()


def attempt(
    files, problem=Orders, plan=Plan, settings=(), mapping=(), plans=None, most=2**24, **dialect
):
    def listed(files):
        return [(name, d.encode() if isinstance(d, str) else d) for name, d in files.items()]

    upload = Upload(listed(files), listed(plans or {}), settings, mapping, Dialect(**dialect))
    return read_request(upload, Target("facility-location", problem, plan), most)


def read(files, *models, **how):
    reading = attempt(files, *models, **how)
    assert reading.findings.faults == []
    return reading


def orders(text, **how):
    return read({"orders.csv": text}, **how).request["problem"]["orders"]


def complaints(files, **how):
    return [fault.message for fault in attempt(files, **how).findings.faults]


def book(**sheets):
    """A cell may be a function of the workbook that gives the arguments of `write`."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    sheet.write(y, x, *(cell(workbook) if callable(cell) else [cell]))
    return file.getvalue()
