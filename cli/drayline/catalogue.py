"""`drayline operations`, `example` and `template`, which need no server."""

import json
from difflib import get_close_matches
from pathlib import Path

from rich.console import Console

from drayline.exits import CommandError
from drayline.output import write_file
from drayline.report import table_of
from drayline_jobs.operation import Operation, load_service
from drayline_schemas.suite import SERVICES


def find(name: str) -> tuple[str, Operation]:
    """The service and the operation; the service may be left out of the name."""
    given, _, wanted = name.rpartition("/")
    for service in SERVICES:
        for operation in load_service(service).operations if given in ("", service) else ():
            if operation.name == wanted:
                return service, operation
    close = get_close_matches(name, [row["operation"] for row in _rows()], n=1, cutoff=0.5)
    hint = f"is it {close[0]}?" if close else "`drayline operations` lists them"
    raise CommandError(f"there is no operation {name}; {hint}")


def operations(as_json: bool) -> None:
    if as_json:
        print(json.dumps(_rows()))
    else:
        table = table_of(_rows())
        table.columns[0].no_wrap = True
        Console().print(table)


def example(name: str) -> None:
    print(json.dumps(find(name)[1].example, indent=1))


def template(name: str, out: Path | None) -> None:
    from drayline_jobs.subprocesses import file_conversion

    operation = find(name)[1]
    file = out or Path(f"{operation.name}.xlsx")
    if file.suffix.lower() != ".xlsx":
        raise CommandError(f"--out {file}: expected an .xlsx file")
    if out is None and file.exists():
        raise CommandError(f"{file} exists, and may hold your data; name a file with --out")
    write_file(file, file_conversion.template(operation))
    print(f"Wrote {file}. Fill it in, then: drayline solve {name} {file}")


def _rows() -> list[dict[str, str]]:
    return [
        {"operation": f"{service}/{operation.name}", "question": operation.summary}
        for service in SERVICES
        for operation in load_service(service).operations
    ]
