"""The request that `drayline solve` sends, from its files and `--set` flags."""

import json
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from drayline.exits import CommandError
from drayline_jobs.operation import Operation
from drayline_schemas.jobs import Options
from drayline_tables.instances import read_instance
from drayline_tables.text import UnreadableFile, decode


def build_request(operation: Operation, files: list[Path], flags: list[str]) -> dict[str, Any]:
    settings = dict(map(_split, flags))
    if len(files) > 1:
        raise CommandError("give one file: a JSON request or a benchmark file")
    request = _read(operation, files[0], settings) if files else operation.example
    for key, value in settings.items():
        _set(request, operation, key, value)
    return request


def _split(flag: str) -> tuple[str, str]:
    key, equals, value = flag.partition("=")
    if not key or not equals:
        raise CommandError(f"--set {flag}: expected KEY=VALUE")
    return key.strip(), value


def _read(operation: Operation, path: Path, settings: dict[str, str]) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        is_json = path.suffix.lower() == ".json"
        text = decode(data, guess=not is_json)
        if not is_json and not text.lstrip().startswith("{"):
            return {"problem": read_instance(operation.name, text, settings)}
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}") from None
    except (UnreadableFile, ValueError, RecursionError) as error:
        raise CommandError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise CommandError(f'{path}: expected an object such as {{"problem": …}}')
    return document if "problem" in document else {"problem": document}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        raise UnreadableFile(f"an object has the field {max(names, key=names.count)} twice")
    return fields


def _set(request: dict[str, Any], operation: Operation, key: str, text: str) -> None:
    """A bare key is an option if there is one of that name, and else a field of the problem."""
    steps = key.split(".")
    if steps[0] not in ("problem", "options") or len(steps) == 1:
        steps.insert(0, "options" if steps[0] in Options.model_fields else "problem")
    node = request
    for step in steps[:-1]:
        if node.get(step) is None:
            node[step] = {}
        if not isinstance(node := node[step], dict):
            raise CommandError(f"--set {key}: {step} holds no settings")
    try:
        node[steps[-1]] = text if _takes_text(operation.request_model, steps) else json.loads(text)
    except ValueError:
        node[steps[-1]] = text


def _takes_text(annotation: Any, steps: list[str]) -> bool:
    """Whether the field is text, so that `label=007` is not read as a number."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        field = annotation.model_fields.get(steps[0]) if steps else None
        return field is not None and _takes_text(field.annotation, steps[1:])
    if getattr(annotation, "__origin__", None) is list:
        return False
    return annotation is str or any(_takes_text(part, steps) for part in get_args(annotation))
