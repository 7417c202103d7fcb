"""The released OpenAPI document, and what would break a client that was generated from it.

`python -m tests.suite.contract` rewrites the document, unless that would break something.
"""

import json
import sys

from drayline_gateway.app import create_app as create_gateway
from drayline_gateway.openapi import merged
from drayline_jobs.api.app import create_app
from drayline_jobs.api.openapi import document
from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES
from tests.support.servers import ROOT

RELEASED = ROOT / "docs/openapi.json"


def current():
    services = (document(create_app(name), load_service(name)) for name in SERVICES)
    return json.loads(json.dumps(merged(create_gateway().openapi(), services)))


def breaks(old, new):
    for path, routes in old["paths"].items():
        for method, route in routes.items():
            yield from _route(f"{method} {path}", route, new["paths"].get(path, {}).get(method))
    for name, schema in old["components"]["schemas"].items():
        yield from _schema(name, schema, new["components"]["schemas"].get(name))


def _route(where, old, new):
    if new is None:
        yield f"{where} is removed"
        return
    if old["operationId"] != new["operationId"]:
        yield f"{where} has another operation id"
    yield from _schema(where, _as_object(old), _as_object(new))


def _as_object(route):
    parameters = route.get("parameters", [])
    parts = {p["name"]: p["schema"] for p in parameters}
    for name, part in {"body": route.get("requestBody", {}), **route["responses"]}.items():
        parts |= {
            f"{name} {kind}": media["schema"] for kind, media in part.get("content", {}).items()
        }
    return {"properties": parts, "required": [p["name"] for p in parameters if p["required"]]}


def _schema(where, old, new):
    if new is None:
        yield f"{where} is removed"
        return
    if _type(old) != _type(new):
        yield f"{where} is retyped"
    for value in set(old.get("enum", ())) - set(new.get("enum", ())):
        yield f"{where} has lost {value}"
    for name in set(new.get("required", ())) - set(old.get("required", ())):
        yield f"{where}.{name} is newly required"
    for name, field in old.get("properties", {}).items():
        yield from _schema(f"{where}.{name}", field, new.get("properties", {}).get(name))


def _type(schema):
    inner = [
        schema[key]
        for key in ("items", "additionalProperties")
        if isinstance(schema.get(key), dict)
    ]
    kinds = list(map(_type, [*schema.get("anyOf", ()), *inner]))
    return schema.get("type"), schema.get("format"), schema.get("$ref"), kinds


if __name__ == "__main__":
    now = current()
    if RELEASED.exists() and (found := list(breaks(json.loads(RELEASED.read_text("utf-8")), now))):
        sys.exit("\n".join(found))
    RELEASED.write_text(json.dumps(now, indent=1, ensure_ascii=False) + "\n", "utf-8")
