"""The routes of one operation that take or give files."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import ValidationError
from pydantic_core import to_json
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from drayline_jobs.api.backend import Backend, Running
from drayline_jobs.api.openapi import request_body
from drayline_jobs.api.operation_routes import (
    Key,
    Wait,
    acknowledgement,
    require_job_of,
    submit_responses,
)
from drayline_jobs.api.responses import response_of
from drayline_jobs.api.tenant_jobs import Caller
from drayline_jobs.operation import Operation
from drayline_schemas.base import Fault
from drayline_schemas.files import Conversion, ExportFormat, JobSource, Preview, UploadForm
from drayline_server.base_app import JSON
from drayline_server.errors import Refusal, invalid, refusals
from drayline_server.request_bodies import limited
from drayline_server.settings import MIB
from drayline_server.spools import Body, body_in

MULTIPART = "multipart/form-data"
MOST_FILES, MOST_FIELDS = 100, 20_000
_LISTS = ("set", "map", "override", "edit")

_MEDIA_TYPES = {
    ExportFormat.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ExportFormat.CSV: "text/csv",
    ExportFormat.ZIP: "application/zip",
    ExportFormat.JSON: JSON,
    ExportFormat.GEOJSON: "application/geo+json",
    ExportFormat.HTML: "text/html",
}
# Client generators know no other way to say "a file".
_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}

Table = Annotated[
    str | None, Query(max_length=100, description="For `csv`. Default: the plan's main table.")
]
Rows = Annotated[int, Query(ge=0, le=10_000, description="How many rows of each sheet to show.")]


def file_routes(service: str, operation: Operation) -> APIRouter:
    path = f"/v1/{service}/{operation.name}"
    name = operation.name.replace("-", "_")
    router = APIRouter(prefix=path, tags=[service])
    form = request_body(UploadForm, media_type=MULTIPART)

    @router.post(
        "/upload",
        name=f"upload_{name}",
        summary="Start a job from a workbook, CSV or Parquet files",
        status_code=202,
        response_class=Response,
        responses=submit_responses(operation),
        openapi_extra=form,
    )
    async def upload(request: Request, caller: Caller, wait: Wait = 0, key: Key = None) -> Response:
        read = await _read(caller.backend, operation, request, "read_upload", key is not None)
        job = caller.new_job(operation, read.body, read.found, key, read.warnings, read.source)
        return acknowledgement(await caller.submit(job, wait), wait)

    @router.post(
        "/convert",
        name=f"convert_{name}",
        summary="Turn files into a JSON request, without starting a job",
        response_model=Conversion,
        responses=refusals(413),
        openapi_extra=form,
    )
    async def convert(request: Request, backend: Running) -> Response:
        read = await _read(backend, operation, request, "read_upload", False)
        if read.found.faults:
            raise invalid(read.found.faults)
        return response_of(b'{"request":', read.body, b',"warnings":%b}' % to_json(read.warnings))

    @router.post(
        "/preview",
        name=f"preview_{name}",
        summary="Show how files will be read, and what is missing or wrong",
        response_model=Preview,
        responses=refusals(413),
        openapi_extra=form,
    )
    async def preview(request: Request, backend: Running, rows: Rows = 20) -> Response:
        return response_of(await _read(backend, operation, request, "preview", rows))

    @router.get(
        "/{id}/source",
        name=f"get_{name}_source",
        summary="The spare columns, units and skipped rows of a job's files",
        response_model=JobSource,
        responses=refusals(404),
    )
    async def source(id: str, caller: Caller) -> Response:
        await require_job_of(operation, caller, id)
        body = await caller.source(id)
        return Response(JobSource().model_dump_json() if body == b"{}" else body, media_type=JSON)

    @router.get(
        "/template",
        name=f"get_{name}_template",
        summary="A workbook with the example, and the meaning of each column",
        response_class=Response,
        responses={200: {"description": "The workbook.", "content": _BINARY}, **refusals()},
    )
    async def template(backend: Running) -> Response:
        content = await backend.helper_task("subprocesses.file_conversion:template", operation)
        return _download(content, operation.name, ExportFormat.XLSX)

    @router.get(
        "/{id}/export",
        name=f"export_{name}",
        summary="A job's result as a workbook, CSV, JSON, GeoJSON or sheets to print",
        response_class=Response,
        responses={200: {"description": "The file.", "content": _BINARY}, **refusals(404, 413)},
    )
    async def export(
        id: str, caller: Caller, format: ExportFormat = ExportFormat.XLSX, table: Table = None
    ) -> Response:
        await require_job_of(operation, caller, id)
        content = (await caller.job(id)).to_json()
        if format is not ExportFormat.JSON:
            inputs = await caller.request(id), await caller.source(id)
            content = await caller.backend.helper_task(
                "subprocesses.file_conversion:export", operation, content, *inputs, format, table
            )
        if isinstance(content, str):
            fault = Fault(path="query.table" if table else "query.format", message=content)
            raise Refusal(422, "cannot_export", fault.message, [fault])
        return _download(content, f"{operation.name}-{id}", format)

    return router


def _download(content: Body, name: str, kind: ExportFormat) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.{kind}"',
        "X-Content-Type-Options": "nosniff",
    }
    return response_of(content, headers=headers, media_type=_MEDIA_TYPES[kind])


async def _read(
    backend: Backend, operation: Operation, request: Request, task: str, argument: object
) -> Any:
    """What a task of `file_conversion` makes of the form. The files wait on disk for their turn."""
    most_mb = backend.settings.max_body_mb
    data = await _received(request, most_mb)
    try:
        form, names = await _form_in(data)
    finally:
        await data.close()
    read = await backend.helper_task(
        f"subprocesses.file_conversion:{task}",
        operation,
        form,
        names,
        most_mb * MIB,
        backend.settings.postcode_paths(),
        argument,
    )
    if read is None:
        detail = f"unpacked and read, the files are larger than {most_mb} MiB"
        raise Refusal(413, "body_too_large", detail)
    return read


async def _received(request: Request, most_mb: int) -> FormData:
    if not request.headers.get("content-type", "").lower().startswith(MULTIPART):
        raise invalid([Fault(path="files", message=f"send the files as {MULTIPART}")])
    pieces: Any = limited(request, most_mb)
    try:
        return await MultiPartParser(
            request.headers, pieces, max_files=MOST_FILES, max_fields=MOST_FIELDS
        ).parse()
    except (MultiPartException, FormParserError, LookupError, UnicodeError) as error:
        raise invalid([Fault(path="files", message=f"the form cannot be read: {error}")]) from None


async def _form_in(data: FormData) -> tuple[UploadForm, list[str]]:
    """A file under any other field name is taken too, as the table of that name."""
    fields: dict[str, Any] = {name: [] for name in ("files", "plan_files", *_LISTS)}
    names: dict[str, list[str]] = {"files": [], "plan_files": []}
    files: dict[str, list[Body]] = {group: [] for group in names}
    for key, value in data.multi_items():
        if isinstance(value, UploadFile) and (key in names or key not in UploadForm.model_fields):
            group = key if key in names else "files"
            is_table = key not in (*names, "file")
            names[group].append(f"{key}.csv" if is_table else value.filename or "")
            files[group].append(body_in(value.file))
            fields[group].append(b"")
            continue
        text = value if isinstance(value, str) else await _text_in(key, value)
        if key in names:
            raise invalid([Fault(path=key, message="must be a file, with a file name")])
        if key in _LISTS:
            fields[key].append(text)
        elif text not in ("", "None"):
            fields[key] = text
    try:
        # The helper process gets each spool as bytes.
        return UploadForm(**fields).model_copy(update=files), names["files"] + names["plan_files"]
    except ValidationError as error:
        faults = [Fault(path=str(e["loc"][0])[:200], message=e["msg"]) for e in error.errors()]
        raise invalid(faults[:100]) from None


async def _text_in(key: str, file: UploadFile) -> str:
    if (file.size or 0) > MIB:
        raise invalid([Fault(path=key, message="is larger than 1 MiB")])
    return (await file.read()).decode(errors="replace")
