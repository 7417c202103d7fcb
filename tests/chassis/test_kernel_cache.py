"""A cached kernel is used for as long as all that went into it is unchanged, and no longer."""

import shutil
import sys
from importlib import import_module, invalidate_caches

import numba
import pytest

from drayline_solving import kernel_cache

FILES = {
    "sizes": "from typing import NamedTuple\nFACTOR = 2\nclass Pair(NamedTuple): a: int; b: int\n",
    "inner": "from drayline_solving.kernels import kernel\nfrom trial.sizes import FACTOR\n"
    "@kernel\ndef scaled(x): return FACTOR * x\n",
    "outer": "from drayline_solving.kernels import kernel\nfrom trial import inner\n"
    "@kernel\ndef total(pair): return inner.scaled(pair.a) + pair.b\n",
}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "one/trial").mkdir(parents=True)
    for name, text in FILES.items():
        (tmp_path / f"one/trial/{name}.py").write_text(text)
    return tmp_path / "one"


def run(root):
    """As in a new process: the result, and whether it came from the cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        invalidate_caches()
        kernel_cache._file_digest.cache_clear()
        total = import_module("trial.outer").total
        result = total(import_module("trial.sizes").Pair(a=10, b=1))
    for name in [name for name in sys.modules if name.split(".")[0] == "trial"]:
        del sys.modules[name]
    return result, bool(total.stats.cache_hits)


def test_a_change_to_a_callee_a_constant_or_a_tuple_in_another_file_is_noticed(installed):
    assert run(installed) == (21, False)
    for name, old, new, expected in [
        ("sizes", "FACTOR", "UNUSED = 0\nFACTOR", (21, True)),
        ("sizes", "= 2", "= 3", (31, False)),
        ("inner", "* x", "* x + 100", (131, False)),
        ("sizes", "a: int; b: int", "b: int; a: int", (131, False)),
    ]:
        file = installed / f"trial/{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert run(installed) == expected


def test_a_cache_serves_a_copy_elsewhere_and_is_read_without_being_written(installed, tmp_path):
    run(installed)
    copy = shutil.copytree(installed, tmp_path / "other", copy_function=shutil.copyfile)
    folder = copy / "trial/__pycache__"
    touched = folder.stat().st_mtime_ns
    assert run(copy) == (21, True)
    assert folder.stat().st_mtime_ns == touched


def test_kernels_run_where_nothing_can_be_written(installed, tmp_path):
    # A file in a folder's place stops root too.
    for folder in (installed / "trial/__pycache__", tmp_path / "home"):
        folder.touch()
    assert run(installed) == (21, False)
    (tmp_path / "home").unlink()
    assert [run(installed), run(installed)] == [(21, False), (21, True)]
