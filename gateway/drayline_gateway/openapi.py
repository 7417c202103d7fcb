"""One OpenAPI document from the gateway's and the services'."""

from collections.abc import Iterable
from typing import Any

Document = dict[str, Any]

_KEY = {"type": "http", "scheme": "bearer", "description": "A key from `drayline keys create`."}


def merged(own: Document, services: Iterable[Document]) -> Document:
    """Schema names are unique across the suite, so a repeated name is a shared schema."""
    paths: Document = {}
    schemas: Document = {}
    for document in (*services, own):
        paths |= document["paths"]
        schemas |= document["components"]["schemas"]
    components = {"schemas": dict(sorted(schemas.items())), "securitySchemes": {"key": _KEY}}
    # The empty alternative says that a suite without keys needs none.
    return own | {"paths": paths, "components": components, "security": [{"key": []}, {}]}
