"""Compiled kernels on disk, each under a digest of all that went into its machine code.

Numba's own cache looks at the kernel's file alone, although the code holds the kernels that it
calls and the constants that it reads. It also refuses a folder that it cannot write to.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_TOOLS = (sys.implementation.cache_tag, numba.__version__, np.__version__)
# Their functions are covered by the versions above.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


class KernelCache:
    """What a Numba dispatcher asks of its cache. Files are complete or absent, and never change."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        function = dispatcher.py_func
        self._name = f"{function.__module__}.{function.__name__}"
        self._beside = Path(function.__code__.co_filename).with_name("__pycache__")
        # Now, since an upgrade may replace the file under a running process.
        _file_digest(function.__code__.co_filename)

    @property
    def cache_path(self) -> str:
        return str(self._folders()[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in self._folders():
            # A file that a power cut has left empty is compiled again.
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return CompileResult._rebuild(context, *pickle.loads((folder / name).read_bytes()))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Where no folder can be written, the kernel is kept in memory alone."""
        if result.library.has_dynamic_globals:
            return
        name, content = self._file_name(signature, result.codegen), dumps(result._reduce())
        for folder in self._folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                draft = folder / f"{secrets.token_hex(8)}.tmp"
                draft.write_bytes(content)
                draft.replace(folder / name)
                if folder == self._beside:
                    self._remove_outdated()
                return

    def flush(self) -> None:
        """No entry is ever stale."""

    def _folders(self) -> list[Path]:
        chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        return [*chosen, self._beside, Path(home, "drayline")]

    def _remove_outdated(self) -> None:
        """The other folders may serve several installations, so they are left alone."""
        for file in self._beside.glob(f"{self._name}-*.nbc"):
            if not file.name.startswith(f"{self._name}-{self._source_digest}-"):
                file.unlink(missing_ok=True)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        types = [fact for kind in getattr(signature, "args", signature) for fact in _of_type(kind)]
        variant = _digest((types, codegen.magic_tuple(), numba.config.BOUNDSCHECK))
        return f"{self._name}-{self._source_digest}-{variant}.nbc"

    @cached_property
    def _source_digest(self) -> str:
        """Not before the first call, when all the names that the kernel uses are defined."""
        return _digest((_TOOLS, list(_of_value(self._dispatcher, (), set()))))


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _of_value(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """What compiled code takes from a global. `names` are those that the code uses."""
    if isinstance(value, ModuleType):
        if _is_own(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _of_names(vars(value), names, seen)
    elif hasattr(value, "py_func"):
        options = value.targetoptions.items()
        yield sorted((key, sorted(on) if isinstance(on, set) else on) for key, on in options)
        yield from _of_value(value.py_func, names, seen)
    elif isinstance(value, FunctionType) and _is_own(value.__module__):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _of_function(value, seen)
    elif isinstance(value, type):
        yield from _of_class(value)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for part in value:
            yield from _of_value(part, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, int | float | complex | str | bytes | Enum | np.generic | np.dtype):
        yield repr(value)
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _of_function(function: FunctionType, seen: set[object]) -> Iterator[object]:
    names = tuple(_names_in(function.__code__))
    yield _file_digest(function.__code__.co_filename)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _of_value((function.__defaults__, enclosed), names, seen)
    yield from _of_names(function.__globals__, names, seen)


def _of_names(scope: dict[str, Any], names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    for name in names:
        # An attribute may share its name with a submodule that only some processes import.
        if name in scope and not (isinstance(scope[name], ModuleType) and "__path__" in scope):
            yield from _of_value(scope[name], names, seen)


def _of_class(kind: type) -> Iterator[object]:
    yield kind.__module__, kind.__qualname__
    yield getattr(kind, "_fields", None), getattr(kind, "_field_defaults", None)
    if issubclass(kind, Enum):
        yield [(member.name, member.value) for member in kind]


def _of_type(kind: Any) -> Iterator[object]:
    """The name of a named tuple's type leaves out its fields, whose order the code relies on."""
    yield str(kind)
    if isinstance(defined_by := getattr(kind, "instance_class", None), type):
        yield from _of_class(defined_by)
    if isinstance(kind, numba.types.BaseTuple):
        for part in kind.types:
            yield from _of_type(part)
    elif isinstance(kind, numba.types.List | numba.types.ListType):
        yield from _of_type(kind.dtype)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_own(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES
