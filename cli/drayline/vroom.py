"""`drayline solve vroom FILE`: VROOM's request in, and its answer out."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from drayline import output
from drayline.client import Client
from drayline.exits import CommandError, Exit

NAMES = ("vroom", "routing/vroom")
ROUTING_NAMES = ("vehicle-routing", "routing/vehicle-routing")
OPTIONS = {"time_limit_s": "l", "threads": "t", "geometry": "g"}
EXITS = {0: Exit.PLAN, 2: Exit.BAD_INPUT}


def request_in(operation: str, files: list[Path]) -> dict[str, Any] | None:
    """None unless the command names this format, or its one file is plainly in it."""
    if operation in ROUTING_NAMES and len(files) == 1 and files[0].suffix.lower() == ".json":
        with suppress(CommandError):
            request = _read(files[0])
            return (
                request
                if "vehicles" in request and request.keys() & {"jobs", "shipments"}
                else None
            )
    if operation not in NAMES:
        return None
    if len(files) != 1:
        raise CommandError("give one file with VROOM's JSON")
    return _read(files[0])


def with_flags(request: dict[str, Any], fields: dict[str, Any], outs: list[Path]) -> dict[str, Any]:
    if other := [name for name, value in fields.items() if value and name != "set"]:
        raise CommandError(f"--{other[0].replace('_', '-')} has no use with VROOM's format")
    if wrong := [out for out in outs if out.suffix.lower() != ".json"]:
        raise CommandError(f"--out {wrong[0]}: VROOM's answer is written to a .json file")
    options = {}
    for setting in fields.get("set") or ():
        name, _, value = setting.removeprefix("options.").partition("=")
        if name not in OPTIONS:
            raise CommandError(f"--set {name}: VROOM's format takes {', '.join(OPTIONS)}")
        options[OPTIONS[name]] = value
    given = request.get("options", {})
    return request | {"options": given | options} if isinstance(given, dict) else request


def solve(client: Client, request: dict[str, Any], outs: list[Path]) -> Exit:
    answer = client.ask("/v1/routing/vroom", json.dumps(request))
    for out in outs:
        output.write_file(out, json.dumps(answer).encode())
    if not outs or answer["code"]:
        print(json.dumps(answer))
    return EXITS.get(answer["code"], Exit.FAILURE)


def _read(file: Path) -> dict[str, Any]:
    try:
        request = json.loads(file.read_bytes())
    except OSError as error:
        raise CommandError(f"{file}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{file} is not JSON: {error}") from None
    if not isinstance(request, dict):
        raise CommandError(f"{file} is not a JSON object")
    return request
