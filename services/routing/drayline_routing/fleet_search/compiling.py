"""Functions that only kernels call. Like `lean_kernel`, they create no arrays.

Numba optimises each function anew with all that it calls, so the time to compile grows with the
depth of calls and with every second version of a function. These decorators keep both down.
"""

from collections.abc import Callable
from inspect import isfunction
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def subroutine(function: F) -> F:
    return _compiled(function, forceinline=False)


def inlined(function: F) -> F:
    """For hot code, where passing the named tuples would take longer than the work."""
    return _compiled(function, forceinline=True)


def merged(function: F) -> F:
    """For a large part of a kernel that has one caller: it is compiled only as part of that."""
    return _compiled(function, inline="always")


def make_callable(module: ModuleType) -> None:
    """Let kernels call the plain Python functions of a module, which stay as they are."""
    for function in filter(isfunction, vars(module).values()):
        if function.__module__ == module.__name__:
            register_jitable(**_OPTIONS)(function)


def _compiled(function: F, **options: object) -> F:
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    template_for = dispatcher.get_call_template

    def for_any_value(types: tuple[Any, ...], named: dict[str, Any]) -> Any:
        # Otherwise each constant argument would get a version of its own.
        return template_for(tuple(map(numba.types.unliteral, types)), named)

    dispatcher.get_call_template = for_any_value
    return cast(F, dispatcher)
