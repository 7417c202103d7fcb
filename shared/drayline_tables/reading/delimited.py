"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from drayline_tables.reading.sheets import Row, Sheet
from drayline_tables.text import UnreadableFile

# In order of preference: a file with tabs or semicolons often has commas in its numbers too.
_DELIMITERS = "\t;,|"
_NAMES = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|"}


def delimited_sheet(name: str, label: str, text: str, given: str | None) -> Sheet:
    csv.field_size_limit(2**31 - 1)
    text = text.rstrip("\x1a\x00")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = _NAMES[given] if given else declared[1] if declared else _likeliest(text)

    def load() -> list[Row]:
        rows: list[Row] = []
        try:
            rows.extend(_reader(text, delimiter, strict=True))
        except csv.Error as error:
            # Spaces after a closing quote are harmless; a quote that never closes swallows rows.
            if "expected after" not in str(error):
                message = f"{label}, row {len(rows) + 1}: a quotation mark is never closed"
                raise UnreadableFile(message) from None
            good, rows = len(rows), list(_reader(text, delimiter, strict=False))
            if any("\n" in str(cell) for cell in rows[good]):
                message = f"{label}, row {good + 1}: a quotation mark is not closed"
                raise UnreadableFile(message) from None
        return rows

    return Sheet(name, label, load, is_file=True, delimiter=delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _likeliest(text: str) -> str:
    """The one that cuts most lines into the same number of fields."""

    def evenness(delimiter: str) -> int:
        rows = islice(_reader(text[:200_000], delimiter, strict=False), 200)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    best = max(_DELIMITERS, key=evenness)
    return best if evenness(best) else ","
