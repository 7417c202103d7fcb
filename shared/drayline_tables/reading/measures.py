"""Bringing the numbers of one request to the units of their fields."""

from dataclasses import dataclass, field

from drayline_schemas.units import exponents
from drayline_schemas.wording import listing
from drayline_tables.shape import Column
from drayline_tables.units import Atom, BadUnit, Stated, fixed_atom, is_own, written


@dataclass
class Measures:
    """Where a unit is the caller's own, the first that is stated holds for the whole request."""

    own: dict[str, tuple[Atom, str]] = field(default_factory=dict)
    _unstated: dict[str, dict[str, None]] = field(default_factory=dict)

    def factor(self, stated: Stated, where: str) -> float:
        """Raises `BadUnit` if a unit does not convert into the one that holds."""
        factor = 1.0
        for base, (atom, power) in stated.items():
            if is_own(base) and atom.kind != "period":
                target, source = self.own.setdefault(base, (atom, where.removeprefix("problem.")))
                if target.family != atom.family:
                    message = f"{atom.name} cannot be converted to {target.name}, as in {source}"
                    raise BadUnit(message)
            factor *= (atom.size / self._size(base)) ** power if atom.kind != "period" else 1
        return factor

    def target(self, stated: Stated) -> str:
        """The unit into which `stated` is converted."""
        names = self.names()
        powers = [(names.get(base, base), n) for base, (_, n) in stated.items() if base != "1"]
        return written(powers) or "a fraction"

    def names(self) -> dict[str, str]:
        return {base: atom.name for base, (atom, _) in self.own.items()}

    def note_unstated(self, name: str, column: Column, stated: set[str]) -> None:
        for base in exponents(column.unit or "1").keys() - stated:
            self._unstated.setdefault(base, {})[name] = None

    def warnings(self) -> list[str]:
        return [
            f"{base} is in {atom.name}, as in {source}; "
            f"so are {listing(self._unstated[base])}, for which no unit is stated"
            for base, (atom, source) in self.own.items()
            if base in self._unstated and source != COORDINATES and base != "piece"
        ]

    def _size(self, base: str) -> float:
        atom = self.own[base][0] if base in self.own else fixed_atom(base)
        return atom.size if atom else 1


#: Stands for a column where latitudes and longitudes settle the unit of distance.
COORDINATES = "distances between coordinates"
