"""Clients generated from the gateway's own document."""

import io
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.support.servers import ROOT, TESTED
from tests.support.solving import operation_of

pytestmark = pytest.mark.extended

GENERATORS = ROOT / ".venv/generators"
EXAMPLES = [
    "location/facility-location",
    "routing/vehicle-routing",
    "inventory/staggering",
    "warehouse/pick-routes",
    "cost-model/delivery-days",
]


def run(*command, cwd):
    path = f"{GENERATORS / 'bin'}:{GENERATORS / 'node_modules/.bin'}:{os.environ['PATH']}"
    if not shutil.which(command[0], path=path):
        pytest.skip(f"`make test-extended` installs {command[0]}")
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-5000:]


@pytest.fixture(scope="module")
def folder(suite, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    (folder / "openapi.json").write_bytes(suite.http.get("/openapi.json").content)
    return folder


@pytest.fixture(scope="module")
def generated(folder):
    """Imports a module of the Python client."""
    generate = ["generate", "--path", "openapi.json", "--meta", "none", "--fail-on-warning"]
    run("openapi-python-client", *generate, cwd=folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: import_module(f"drayline_client.{name}".replace("-", "_"))


@pytest.fixture
def client(suite, generated):
    return generated("client").Client(suite.url, httpx_args={"trust_env": False})


def test_the_typescript_types_compile_and_tell_right_from_wrong(folder):
    run(
        "openapi-typescript",
        "openapi.json",
        "-o",
        "drayline.ts",
        "--default-non-nullable=false",
        cwd=folder,
    )
    shutil.copy(Path(__file__).with_name("use_types.ts"), folder)
    run("tsc", "--noEmit", "--strict", "use_types.ts", cwd=folder)


def test_the_python_client_type_checks(folder, generated):
    assert generated("models").FacilityLocationJob
    # This module is the generator's own text, the same for any document, and has type errors.
    (folder / "mypy.ini").write_text(
        "[mypy]\n[mypy-drayline_client.client]\nignore_errors = True\n"
    )
    run(sys.executable, "-m", "mypy", "drayline_client", cwd=folder)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name.split("/")[0] in TESTED])
def test_it_solves_an_example_of_each_service(client, generated, name):
    (service, operation), models = name.split("/"), generated("models")
    title = operation.title().replace("-", "")
    body = getattr(models, f"{title}Request").from_dict(operation_of(name).example)
    job = generated(f"api.{service}.submit_{operation}").sync(client=client, body=body, wait=120)
    assert job.status is models.Status.SUCCEEDED
    assert isinstance(job.result, getattr(models, f"{title}Result"))
    assert type(job.result.plan).__name__ == operation_of(name).plan.__name__


def test_it_uploads_a_workbook_and_reads_a_typed_result_and_a_typed_error(client, generated):
    models, upload = generated("models"), generated("api.location.upload_facility_location").sync
    template = generated("api.location.get_facility_location_template").sync(client=client)

    def form(*settings):
        file = generated("types").File(io.BytesIO(template.payload.getvalue()), "mine.xlsx")
        return models.UploadForm(files=[file], set_=list(settings), decimal=None)

    job = upload(client=client, body=form("min_open=5"), wait=120)
    assert (job.result.outcome, len(job.result.plan.open_)) == (models.Outcome.OPTIMAL, 5)
    export = generated("api.location.export_facility_location").sync(job.id, client=client)
    assert export.payload.read(2) == b"PK"
    error = upload(client=client, body=form("min_open=-1"))
    assert isinstance(error, models.ErrorResponse)
    assert (error.code, error.errors[0].path) == ("invalid_request", "problem.min_open")
