"""Bytes to text, in the one place where files are decoded."""

import codecs
import json
import re

from charset_normalizer import from_bytes

_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]
# What Latin text does not have: a long run of accents, or a sign in the middle of a word.
_GARBLED = re.compile(r"[^\x00-\x7f]{5}|[a-z][£¥¿¯¾Ÿœ]\b|[£¥³¹¯ª¾Œ][a-zó]")


class UnreadableFile(Exception):
    """The message says where the fault is, and what would settle it."""


def decode(data: bytes, *, guess: bool = True) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; else a guessed code page."""
    return decode_noting(data, None, guess=guess)[0]


def decode_noting(
    data: bytes, given: str | None, *, guess: bool = True, option: str = "--encoding"
) -> tuple[str, str | None]:
    """The text, and a warning if its encoding was guessed. A byte-order mark outranks `given`."""
    is_marked = data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = given if given and not is_marked else json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff"), None
    except LookupError:
        raise UnreadableFile(f"{given} is not the name of an encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    # UTF-8 with a few stray bytes would be garbled all through by a code page.
    damaged = data.decode("utf-8", "replace")
    is_other = 2 * damaged.count("\ufffd") > len(re.findall(r"[^\x00-\x7f]", damaged))
    if guess and encoding == "utf-8" and not given and is_other and (page := _code_page(data)):
        text = data.decode(page)
        sample = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text, re.ASCII)[0]
        return text, f'is not UTF-8 and was read as {page} ("{sample}"); if wrong, use {option}'
    raise UnreadableFile(f"line {line} is not {encoding}; save as UTF-8, or use {option}")


def _code_page(data: bytes) -> str | None:
    """Western or central European if the text then looks like words; else the likeliest page."""
    odd_lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    pages = [page for page in _CODE_PAGES if _decodes(data, page)]
    for page in pages[:2]:
        if page in _CODE_PAGES[:2] and not _GARBLED.search(odd_lines.decode(page)):
            return page
    fits = {
        page: (match.chaos, -match.coherence)
        for match in from_bytes(odd_lines, cp_isolation=_CODE_PAGES, threshold=1.0)
        for page in match.could_be_from_charset
    }
    return min(pages, key=lambda page: fits.get(page, (2.0, 0.0)), default=None)


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeError:
        return False
    return True
