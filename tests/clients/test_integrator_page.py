"""The commands of docs/integrating.md, run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.servers import ROOT

pytestmark = pytest.mark.extended


def test_every_command_of_the_page_works(suite, tmp_path):
    tools = [Path(sys.executable).parent, ROOT / ".venv/generators/bin"]
    path = ":".join(
        map(str, [*tools, ROOT / ".venv/generators/node_modules/.bin", os.environ["PATH"]])
    )
    if not all(shutil.which(tool, path=path) for tool in ("curl", "jq", "openapi-python-client")):
        pytest.skip("needs curl, jq and the generators of `make test-extended`")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/integrating.md").read_text(), re.DOTALL)
    script = "\n".join(blocks).replace("http://127.0.0.1:8000", suite.url)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "NO_PROXY": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for promised in re.findall(r"^# → (.*)", script, re.MULTILINE):
        assert promised in done.stdout
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
