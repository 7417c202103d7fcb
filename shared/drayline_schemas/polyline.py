"""Google's encoded polyline format, with five decimals. A point is (lat, lon), or (y, x)."""

from collections.abc import Iterable, Sequence

SCALE = 100_000


def encode(points: Iterable[Sequence[float]]) -> str:
    letters, last = [], [0, 0]
    for point in points:
        for axis in range(2):
            whole = round(point[axis] * SCALE)
            step, last[axis] = whole - last[axis], whole
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                letters.append(chr(95 + (bits & 31)))
                bits >>= 5
            letters.append(chr(63 + bits))
    return "".join(letters)


def decode(text: str) -> list[tuple[float, float]]:
    values, bits, shift = [0, 0], 0, 0
    for letter in text:
        bits, shift = bits | (ord(letter) - 63 & 31) << shift, shift + 5
        if ord(letter) < 95:
            values.append(values[-2] + (~(bits >> 1) if bits & 1 else bits >> 1))
            bits = shift = 0
    return [(a / SCALE, b / SCALE) for a, b in zip(values[2::2], values[3::2], strict=False)]
