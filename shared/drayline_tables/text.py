"""Bytes to text, in the one place where files are decoded."""

import codecs
import json

from charset_normalizer import from_bytes


class UnreadableFile(Exception):
    """The message says where the fault is, and what would settle it."""


def decode(data: bytes, *, guess: bool = True) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; else a guessed code page."""
    encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if guess and (best := from_bytes(data).best()):
            return str(best)
        line = data.count(b"\n", 0, error.start) + 1
        raise UnreadableFile(f"line {line} is not {encoding}; save the file as UTF-8") from None
