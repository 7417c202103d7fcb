"""Telling what each file is, and which table each sheet holds."""

import gzip
import io
import json
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from drayline_schemas.wording import listing
from drayline_tables.reading.delimited import delimited_sheet
from drayline_tables.reading.headings import Mapping
from drayline_tables.reading.sheets import Budget, Dialect, Findings, Sheet
from drayline_tables.reading.workbooks import parquet_sheet, workbook_sheets
from drayline_tables.shape import Shape, plain
from drayline_tables.text import UnreadableFile, decode_noting

File = tuple[str, bytes]

SHEET_NAME_LENGTH = 31
# The sheets that our own workbooks have for the reader's eyes only.
_EXPLANATIONS = ("guide", "summary")


@dataclass
class Contents:
    """Sheets, JSON documents, and other text, which may be a table or a benchmark file."""

    sheets: list[Sheet] = field(default_factory=list)
    documents: dict[str, dict[str, Any]] = field(default_factory=dict)
    texts: dict[Sheet, str] = field(default_factory=dict)


def open_files(
    files: Sequence[File], dialect: Dialect, budget: Budget, findings: Findings
) -> Contents:
    contents = Contents()
    for given, packed in files:
        file = PurePosixPath(given.replace("\\", "/")).name[:200] or "the file"
        data = _unpacked(file, packed, budget)
        path = PurePosixPath(re.sub(r"(?i)\.gz$", "", file))
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            contents.sheets += workbook_sheets(file, data, budget)
            continue
        if data.startswith(b"PAR1"):
            contents.sheets.append(parquet_sheet(path.stem, file, data, budget))
            continue
        budget.spend(len(data))
        try:
            text, note = decode_noting(data, dialect.encoding)
            findings.warnings += [f"{file} {note}"] if note else []
            if path.suffix.lower() == ".json" or re.match(r'\s*\{\s*["}]', text):
                contents.documents[file] = _document(text)
                continue
        except UnreadableFile as error:
            raise UnreadableFile(f"{file}: {error}") from None
        contents.sheets.append(sheet := delimited_sheet(path.stem, file, text, dialect.delimiter))
        if path.suffix.lower() not in (".csv", ".tsv"):
            contents.texts[sheet] = text
    return contents


def sheet_names(shape: Shape) -> dict[str, str]:
    """For each part that a sheet can hold, the shortest name that no other part has."""
    lists = [path for path, column in shape.cells.items() if column.many]
    paths = [*dict(shape.all_tables()), *shape.matrices, *lists, *shape.groups()]
    ends = [path.rpartition(".")[2] for path in paths]
    names = {}
    for path, end in zip(paths, ends, strict=True):
        name = end if ends.count(end) == 1 else path
        is_taken = name in (*_EXPLANATIONS, "settings", "mapping")
        names[path] = f"{name}_table" if is_taken else name[-SHEET_NAME_LENGTH:]
    return names


def sort_sheets(
    sheets: list[Sheet], shape: Shape, mapping: Mapping, findings: Findings
) -> tuple[dict[str, Sheet], list[Sheet]]:
    """Sheets by the path of what they hold, or as `settings`; and those that fit nothing."""
    names = sheet_names(shape) | {"settings": "settings"}
    placed: dict[str, Sheet] = {}
    for path, name in names.items():
        if (own := mapping.find(path, name)) is None:
            fits = [s for s in sheets if plain(s.name) == plain(name)]
            fits = fits or [s for s in sheets if "." in path and plain(s.name) == plain(path)]
        elif not (fits := [s for s in sheets if plain(own) in (plain(s.name), plain(s.label))]):
            there = listing((sheet.name for sheet in sheets), 20)
            findings.fault(
                path, f"--map {path}={own}: there is no such file or sheet among {there}"
            )
        if len(fits) > 1:
            findings.fault(path, f"{fits[0].label} and {fits[1].label} both hold {path}")
        if fits:
            placed[path] = fits[0]
    rest = [s for s in sheets if s not in placed.values() and plain(s.name) not in _EXPLANATIONS]
    for sheet in [sheet for sheet in rest if sheet.is_file]:
        # An export is often called something like "customers 2026-04 (1).csv".
        words = f"_{re.sub(r'[^a-z]+', '_', sheet.name.lower())}_"
        found = [path for path, name in names.items() if f"_{name.replace('.', '_')}_" in words]
        if found and (path := max(found, key=lambda path: len(names[path]))) not in placed:
            placed[path] = sheet
            rest.remove(sheet)
    return placed, rest


def _unpacked(file: str, data: bytes, budget: Budget) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(budget.left + 1)
    except (OSError, EOFError, zlib.error):
        raise UnreadableFile(f"{file}: the gzip data is damaged") from None
    Budget(budget.left).spend(len(data))
    return data


def _document(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise UnreadableFile(f"this is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise UnreadableFile('expected an object such as {"problem": …}')
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise UnreadableFile(f"an object has the field {name[:200]} twice")
    return fields
