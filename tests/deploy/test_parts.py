"""Each part's list of requirements has all that it imports, and no solver that it does not."""

import os
import sys
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES
from tests.support.servers import ROOT, Server, drayline

PARTS = ["gateway", *SERVICES]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SOURCES = [
    ROOT / path for path in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
]


def listed(name, included=True):
    for line in (ROOT / "deploy/requirements" / name).read_text().splitlines():
        if line.startswith("-r "):
            yield from listed(line[3:]) if included else ()
        elif not line.startswith("#"):
            yield Requirement(line)


def with_dependencies(requirements):
    found, left = set(), list(requirements)
    while left:
        wanted = left.pop()
        for extra in ("", *wanted.extras):
            if (key := (canonicalize_name(wanted.name), extra)) not in found:
                found.add(key)
                needs = map(Requirement, metadata.requires(wanted.name) or ())
                left += [r for r in needs if not r.marker or r.marker.evaluate({"extra": extra})]
    return {name for name, _ in found}


def test_the_lists_follow_the_imports_and_the_whole_has_them_all():
    graph = grimp.build_graph(
        *(source.name for source in SOURCES), include_external_packages=True, cache_dir=None
    )
    owners = metadata.packages_distributions()
    whole = with_dependencies(map(Requirement, PROJECT["project"]["dependencies"]))
    for part in PARTS:
        roots = [f"drayline_{part.replace('-', '_')}", "drayline_server"]
        roots += [] if part == "gateway" else ["drayline_jobs", "drayline_tables"]
        modules = {m for root in roots for m in graph.find_upstream_modules(root, as_package=True)}
        imported = {
            canonicalize_name(owners[module][0])
            for module in modules - set(sys.stdlib_module_names)
            if not module.startswith("drayline")
        }
        installed = with_dependencies(listed(f"{part}.txt"))
        assert imported - installed == set(), part
        assert {r.name for r in listed(f"{part}.txt", included=False)} <= imported, part
        assert installed <= whole


@pytest.mark.extended
@pytest.mark.parametrize("part", PARTS)
def test_a_part_runs_in_an_environment_with_only_its_list(part, tmp_path, monkeypatch):
    """The packages are linked from this environment, which is quicker than installing them."""
    venv.create(tmp_path / "venv", symlinks=True)
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "drayline.pth").write_text("\n".join(str(source.parent) for source in SOURCES))
    for name in ["drayline", *with_dependencies(listed(f"{part}.txt"))]:
        distribution = metadata.distribution(name)
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not os.path.lexists(packages / top) and not top.endswith(".pth"):
                (packages / top).symlink_to(Path(distribution.locate_file(top)))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "venv/bin/python"))

    server = Server(tmp_path, part, services=",", preload=False)
    server.arguments = ["drayline", "serve", part, "--port", str(server.port)]
    with server:
        if part == "gateway":
            assert server.http.get("/").is_success
            for command in (["migrate"], ["keys", "create", "erp"], ["keys", "list"]):
                assert drayline(*command, environment=server.environment).returncode == 0
            assert server.http.get("/v1/jobs").status_code == 401
            return
        operation = load_service(part).operations[0]
        path = f"/v1/{part}/{operation.name}"
        files = {"files": ("mine.xlsx", server.http.get(f"{path}/template").content)}
        assert server.http.post(f"{path}/convert", files=files).is_success
        quick = operation.example | {"options": {"time_limit_s": 1}}
        assert server.http.post(f"{path}?wait=200", json=quick).json()["status"] == "succeeded"
