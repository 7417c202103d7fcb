"""A file of numbers separated by white space."""

import math

from drayline_tables.text import UnreadableFile


class Tokens:
    """Reads in order, and names the line of any fault."""

    def __init__(self, text: str) -> None:
        # Old files are padded with NUL, or end in the DOS end-of-file mark.
        lines = text.replace("\0", " ").replace("\x1a", " ").splitlines()
        split = [line.split() for line in lines]
        self.words = [word for words in split for word in words]
        self.lines = [number for number, words in enumerate(split, 1) for _ in words]
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.words) - self.position

    def starts_line(self, position: int) -> bool:
        """Whether the word at `position` is the first of its line, or the file ends there."""
        return (
            not 0 < position < len(self.lines) or self.lines[position - 1] != self.lines[position]
        )

    def word(self, what: str) -> str:
        if not self.left:
            raise UnreadableFile(f"the file ends before {what}")
        self.position += 1
        return self.words[self.position - 1]

    def number(self, what: str) -> float:
        word = self.word(what)
        try:
            if math.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        raise self.fault(f"{what} should be a number with a decimal point, not {word[:40]!r}")

    def count(self, what: str) -> int:
        value = self.number(what)
        if value < 0 or not value.is_integer():
            raise self.fault(f"{what} should be a whole number, not {value:g}")
        return int(value)

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def fault(self, message: str) -> UnreadableFile:
        """An error at the word last read."""
        return UnreadableFile(f"line {self.lines[max(self.position - 1, 0)]}: {message}")
