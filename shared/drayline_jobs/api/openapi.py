"""The OpenAPI document of a service.

Routes read their bodies raw, so that a large one is never parsed in the API process. FastAPI
therefore does not know the operations' models, and they are added here.
"""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from drayline_jobs.operation import Service
from drayline_schemas.errors import ErrorResponse
from drayline_schemas.files import UploadForm
from drayline_server.base_app import JSON

_REFERENCE = "#/components/schemas/{model}"
_BOUNDS = {"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"}
# Of .NET. The first is rounded down.
LARGEST_DECIMAL, LARGEST_LONG = 1e28, 2**63 - 1


def content(
    model: type[BaseModel], example: object = None, media_type: str = JSON
) -> dict[str, Any]:
    media = {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}
    return {"content": {media_type: media | ({"example": example} if example else {})}}


def request_body(
    model: type[BaseModel], example: object = None, media_type: str = JSON
) -> dict[str, Any]:
    return {"requestBody": {"required": True, **content(model, example, media_type)}}


def document(app: FastAPI, service: Service) -> dict[str, Any]:
    models: list[type[BaseModel]] = [ErrorResponse, UploadForm]
    models += [model for dialect in service.dialects for model in (dialect.request, dialect.answer)]
    for operation in service.operations:
        models += [operation.request_model, operation.job_model]
        models += [operation.evaluate_model] if operation.evaluates else []
    _, schemas = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    result = app.openapi()
    components = result.setdefault("components", {})
    components["schemas"] = dict(sorted((schemas["$defs"] | components["schemas"]).items()))
    _drop_huge_bounds(components)
    return result


def _drop_huge_bounds(node: object) -> None:
    """The server still checks them, but a C# client that stated them could not be compiled."""
    if isinstance(node, dict):
        for name in _BOUNDS & node.keys():
            if node.get("type") == "integer":
                node[name] = max(-LARGEST_LONG, min(node[name], LARGEST_LONG))
            elif isinstance(node[name], int | float) and abs(node[name]) > LARGEST_DECIMAL:
                del node[name]
    if isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            _drop_huge_bounds(part)
