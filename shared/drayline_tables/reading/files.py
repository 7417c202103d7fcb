"""Telling what each file is, and opening it."""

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
from drayline_tables.reading.sheets import Budget, Dialect, Findings, Sheet, position_of
from drayline_tables.reading.workbooks import parquet_sheet, workbook_sheets
from drayline_tables.text import UnreadableFile, decode_noting

File = tuple[str, bytes]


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
            text, note = decode_noting(data, dialect.encoding, option=dialect.option("encoding"))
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


def correct(
    sheets: list[Sheet], edits: Sequence[str], dialect: Dialect, findings: Findings
) -> None:
    """Apply each `SOURCE!C5=VALUE`, and empty the row of each `SOURCE!5=`."""
    for edit in edits:
        option = dialect.option("edit", edit[:200])
        if not (parts := re.fullmatch(r"(?s)(.{1,400}?)!([A-Z]{0,3})(\d{1,8})=(.*)", edit)):
            findings.fault("edit", f"{option}: expected SOURCE!C5=VALUE")
            continue
        named = [sheet for sheet in sheets if parts[1] == sheet.label]
        named = named or [sheet for sheet in sheets if parts[1] == sheet.name]
        if len(named) != 1:
            there = listing((sheet.label for sheet in sheets), 20)
            findings.fault("edit", f"{option}: {parts[1]} is not exactly one of {there}")
            continue
        rows, row = named[0].rows, int(parts[3]) - named[0].first_row
        if not 0 <= row < len(rows):
            findings.fault("edit", f"{option}: {named[0].label} has no row {parts[3]}")
        elif parts[2]:
            position = position_of(parts[2])
            cells = [*rows[row], *[None] * (position + 1 - len(rows[row]))]
            cells[position] = parts[4]
            rows[row] = cells
        elif parts[4]:
            findings.fault("edit", f"{option}: name the column, as in C{parts[3]}")
        else:
            rows[row] = []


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
