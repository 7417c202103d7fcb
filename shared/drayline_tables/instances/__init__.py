"""Readers of the benchmark file formats in which the field publishes its instances.

A module named after an operation has `read(text, settings)`, which returns the problem as JSON
data. It removes from `settings` the keys that are meant for it.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from drayline_tables.text import UnreadableFile


def read_instance(operation: str, text: str, settings: dict[str, str]) -> dict[str, Any]:
    module = f"{__name__}.{operation.replace('-', '_')}"
    if find_spec(module) is None:
        raise UnreadableFile(f"this is not JSON, and {operation} has no benchmark file format")
    problem: dict[str, Any] = import_module(module).read(text, settings)
    return problem
