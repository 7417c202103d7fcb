"""Files for real operations, read as an upload's are."""

import json

from drayline_jobs.subprocesses import file_conversion
from drayline_schemas.files import UploadForm
from tests.support.solving import operation_of

ROUTING, LOCATION = "routing/vehicle-routing", "location/facility-location"
FREIGHT, PICKS = "cost-model/freight-quotes", "warehouse/pick-routes"
FLEET = {"depots.csv": "id,lat,lon\nHub,52,5\n", "vehicles.csv": "id,count\nvan,3\n"}
LAYOUT = ["layout.aisles=8", "layout.aisle_length=20", "layout.aisle_spacing=3"]


def _arguments(name, files, postcode_files=(), **form):
    contents = [data.encode() if isinstance(data, str) else data for data in files.values()]
    form = UploadForm(files=contents, **({"audience": "command_line"} | form))
    return operation_of(name), form, list(files), 2**26, postcode_files


def upload(name, files, **form):
    return file_conversion.read_upload(*_arguments(name, files, **form), False)


def problem(name, files, **form):
    """The problem, and all warnings as one text."""
    read = upload(name, files, **form)
    assert read.found.faults == []
    return json.loads(read.body)["problem"], "\n".join([*read.warnings, *read.found.warnings])


def refusal(name, files, **form):
    faults = upload(name, files, **form).found.faults
    assert faults
    return "\n".join(fault.message for fault in faults)


def preview(name, files, **form):
    return json.loads(file_conversion.preview(*_arguments(name, files, **form), 2))


def stops(headings, *rows):
    """A fleet, and a stop at a place of its own for each row of further cells."""
    lines = [f"S{n};52,{n};5,1;{row}" for n, row in enumerate(rows, 1)]
    return FLEET | {"stops.csv": "\n".join([f"id;lat;lon;{headings}", *lines])}


def column(rows, name):
    return [row.get(name) for row in rows]
