"""`drayline compile`: fill Numba's cache ahead of the first job."""

import compileall
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed

from drayline.exits import CommandError
from drayline_jobs.operation import load_service
from drayline_schemas.suite import SERVICES

WORTH_TELLING_S = 5


def compile_kernels(services: list[str]) -> None:
    if unknown := set(services) - set(SERVICES):
        raise CommandError(f"{min(unknown)} is not one of {', '.join(SERVICES)}")
    # A service's operations share kernels, so one process takes all of them.
    chosen = services or SERVICES
    processes = min(len(chosen), os.cpu_count() or 1)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for done in as_completed([pool.submit(_compile, service) for service in chosen]):
            done.result()


def _compile(service: str) -> None:
    for operation in load_service(service).operations:
        started = time.monotonic()
        operation.warm_up()
        if (seconds := time.monotonic() - started) > WORTH_TELLING_S:
            print(f"compiled {service}/{operation.name} in {seconds:.0f} s", file=sys.stderr)
    # Where Python is told to write no bytecode, every process would otherwise compile it anew.
    for name, module in list(sys.modules.items()):
        if name.startswith("drayline") and "." not in name:
            compileall.compile_dir(module.__path__[0], quiet=2)
