"""The merged OpenAPI document: fit for client generators, and true of the server."""

import re
from collections import Counter

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode

from drayline_jobs.api import openapi
from drayline_jobs.api.app import create_app
from drayline_jobs.operation import load_service
from tests.support.servers import OPERATIONS, TESTED


@pytest.fixture(scope="module")
def document(suite):
    return suite.http.get("/openapi.json").json()


def nodes(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from nodes(part)


def test_it_has_every_operation_and_every_reference_resolves(document):
    assert {f"/v1/{name}" for name in OPERATIONS} <= set(document["paths"])
    referenced = {node["$ref"].split("/")[-1] for node in nodes(document) if "$ref" in node}
    assert referenced <= set(document["components"]["schemas"])
    ids = Counter(r["operationId"] for path in document["paths"].values() for r in path.values())
    assert max(ids.values()) == 1


def test_a_schema_name_means_one_thing_across_the_suite():
    seen = {}
    for service in TESTED:
        schemas = openapi.document(create_app(service), load_service(service))["components"]
        for name, schema in schemas["schemas"].items():
            assert re.fullmatch("[A-Za-z0-9]+", name), f"two classes share the name in {name}"
            shape = (
                schema.get("description"),
                set(schema.get("properties", ())),
                schema.get("enum"),
            )
            assert seen.setdefault(name, shape) == shape, f"{name} is defined twice"


def test_fields_are_described_and_have_one_plain_type(document):
    for name, schema in document["components"]["schemas"].items():
        for field, definition in schema.get("properties", {}).items():
            where = f"{name}.{field}"
            assert definition.get("description"), where
            assert definition.keys() & {"type", "$ref", "anyOf"}, where
            for node in nodes(definition):
                assert not node.keys() & {"prefixItems", "oneOf"}, where
                kinds = [kind for kind in node.get("anyOf", ()) if kind.get("type") != "null"]
                assert len(kinds) <= 1, where


@pytest.mark.parametrize("part", [*TESTED, "suite"])
def test_generated_requests_cause_no_server_error(suite, document, part):
    schema = schemathesis.openapi.from_dict(document).include(tag=part)
    for found in schema.get_all_operations():
        operation = found.ok()
        if operation.path == "/readyz":
            continue  # 503 is its answer while a service is left out of the run.
        for mode in GenerationMode:

            @settings(max_examples=5, phases=[Phase.generate])
            @given(operation.as_strategy(generation_mode=mode))
            def probe(case):
                if isinstance(case.query, dict) and "wait" in case.query:
                    case.query["wait"] = 0
                response = case.call(base_url=suite.url)
                assert response.status_code < 500, response.text
                if response.status_code == 202:
                    suite.http.delete(f"/v1/{part}/jobs/{response.json()['id']}")

            if mode is GenerationMode.POSITIVE or operation.body or operation.query:
                probe()
