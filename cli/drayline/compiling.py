"""`drayline compile`: fill the cache of kernels ahead of the first job."""

import compileall
import multiprocessing
import os
import sys
import time
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from types import ModuleType

from drayline.exits import CommandError
from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES

WORTH_TELLING_S = 5
SERVERS = (
    "drayline.server",
    "drayline.serving",
    "drayline_jobs.api.app",
    "drayline_gateway.app",
    "drayline_jobs.subprocesses.file_conversion",
    "sqlalchemy.dialects.sqlite",
    "alembic.command",
)


def compile_kernels(services: list[str]) -> None:
    if unknown := set(services) - set(SERVICES):
        raise CommandError(f"{min(unknown)} is not one of {', '.join(SERVICES)}")
    left = {
        service: [operation.name for operation in load_service(service).operations]
        for service in services or SERVICES
    }
    processes = min(len(SERVICES), os.cpu_count() or 1)
    running: dict[Future[None], str] = {}
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        while left or running:
            while left and len(running) < processes:
                service, operation = _take_next(left, busy=list(running.values()))
                running[pool.submit(_compile, service, operation)] = service
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                del running[done]
                done.result()
    _write_bytecode()


def _take_next(left: dict[str, list[str]], busy: list[str]) -> tuple[str, str]:
    """A service's operations share kernels, so two run at once only to keep a core from idling."""
    service = min(left, key=busy.count)
    operation = left[service].pop(0)
    if not left[service]:
        del left[service]
    return service, operation


def _compile(service: str, operation: str) -> None:
    started = time.monotonic()
    load_service(service).operation(operation).warm_up()
    if (seconds := time.monotonic() - started) > WORTH_TELLING_S:
        print(f"compiled {service}/{operation} in {seconds:.0f} s", file=sys.stderr)
    _write_bytecode_of_imports()


def _write_bytecode() -> None:
    """Where Python is told to write none, every process would compile its imports anew."""
    for name in SERVERS:
        with suppress(ImportError):
            import_module(name)
    for name, module in list(sys.modules.items()):
        if name.startswith("drayline") and "." not in name:
            compileall.compile_dir(module.__path__[0], quiet=2)
    _write_bytecode_of_imports()


def _write_bytecode_of_imports() -> None:
    for module in list(sys.modules.values()):
        if isinstance(module, ModuleType) and (file := vars(module).get("__file__")):
            compileall.compile_file(file, quiet=2)
