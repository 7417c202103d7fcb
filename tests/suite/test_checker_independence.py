"""The manual names every module of a service that both a checker and its solver use."""

import re
from pathlib import Path

import grimp
import pytest

from tests.support.servers import OPERATIONS

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


@pytest.mark.parametrize("service", sorted({name.split("/")[0] for name in OPERATIONS}))
def test_what_is_shared_is_documented(service):
    section = MANUAL.read_text("utf-8").split("## What a checker shares")[1].split("\n## ")[0]
    graph = grimp.build_graph(f"drayline_{service.replace('-', '_')}", cache_dir=None)
    checkers = [module for module in graph.modules if module.endswith(".check")]
    assert checkers
    for checker in checkers:
        folder = checker.removesuffix(".check")
        operation = folder.rpartition(".")[2].replace("_", "-")
        rows = [row for row in section.splitlines() if operation in row]
        shared = graph.find_upstream_modules(checker) | {checker}
        shared &= graph.find_upstream_modules(f"{folder}.solve")
        named = set(re.findall(r"`(\w+)`", "".join(rows)))
        assert {module.rpartition(".")[2] for module in shared} == named, operation
