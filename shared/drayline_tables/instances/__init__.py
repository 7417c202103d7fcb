"""Readers of the benchmark file formats in which the field publishes its instances.

A module named after an operation has `read(text, settings)`, which returns the problem as JSON
data. It removes from `settings` the keys that are meant for it.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from drayline_tables.text import UnreadableFile


def has_reader(operation: str) -> bool:
    return find_spec(_module_of(operation)) is not None


def read_instance(operation: str, text: str, settings: dict[str, str]) -> dict[str, Any]:
    if not has_reader(operation):
        raise UnreadableFile(f"{operation} has no benchmark file format")
    problem: dict[str, Any] = import_module(_module_of(operation)).read(text, settings)
    return problem


def _module_of(operation: str) -> str:
    return f"{__name__}.{operation.replace('-', '_')}"
