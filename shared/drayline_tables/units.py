"""Units as people write them, and how they fit the units that the schemas declare."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from drayline_schemas.units import OWN_UNITS, exponents
from drayline_tables.shape import Column


@dataclass(frozen=True)
class Atom:
    """A unit that is no product. Atoms convert into each other if `family` is the same."""

    name: str
    kind: str
    family: str
    size: float = 1


class BadUnit(Exception):
    """The message says what is wrong with the unit, and gives no advice."""


#: For each base unit of a field, the atom that was stated for it and its exponent.
Stated = dict[str, tuple[Atom, int]]

_DAY = 86_400
_MEASURES: dict[str, dict[str, float]] = {
    "time": {
        "s sec secs second seconds sek sekunden secondes seconden segundos": 1,
        "min mins minute minutes minuten minutos mn": 60,
        "h hr hrs hour hours std stunde stunden heure heures uur uren hora horas": 3600,
        "day days d tag tage tagen jour jours dag dagen dia dias": _DAY,
        "week weeks wk wks woche wochen semaine semaines weken semana semanas": 7 * _DAY,
        "month months mo monat monate mois maand maanden mes meses": 365 * _DAY / 12,
        "quarter quarters quartal trimestre kwartaal": 365 * _DAY / 4,
        "year years yr yrs annum jahr jahre ans annee jaar ano anos": 365 * _DAY,
    },
    "length": {
        "mm": 0.001,
        "cm": 0.01,
        "m meter meters metre metres metros": 1,
        "km kms kilometer kilometers kilometre kilometres kilometros": 1000,
        "mi mile miles meilen millas": 1609.344,
        "ft foot feet": 0.3048,
        "yd yard yards": 0.9144,
        "inch inches": 0.0254,
    },
    "mass": {
        "g gram grams gramm": 0.001,
        "kg kgs kilo kilos kilogram kilograms kilogramm": 1,
        "t tonne tonnes ton tons tonnen toneladas": 1000,
        "lb lbs pound pounds": 0.45359237,
        "oz ounce ounces": 0.028349523125,
    },
    "volume": {
        "m3 cbm": 1,
        "l ltr litre litres liter liters litros dm3": 0.001,
        "hl": 0.1,
        "ml cm3": 1e-6,
        "ft3 cuft cft": 0.028316846592,
    },
    "percent": {"% percent pct prozent procent": 0.01},
    "ratio": {"fraction share ratio factor 0-1": 1},
    "angle": {"deg ° degree degrees grad dd °n °e": 1},
}
# Each of these is a family of its own: no rate turns one into another.
_NAMES = {
    "money": "EUR € euro euros, USD $ dollar dollars, GBP £, JPY ¥, INR ₹, CHF, CAD, AUD, NZD, "
    "SEK, NOK, DKK, PLN, CZK, HUF, CNY, BRL, MXN, ZAR",
    "thing": "pcs pc piece pieces unit units ea each item items stk stuck stuks unidades, "
    "pallets pallet pal plt paletten palette palettes palets, cases case, "
    "boxes box cartons carton kartons, parcels parcel colli colis, ldm",
    # What one row stands for, as in "minutes per stop".
    "event": "stop stops stopp visit visits, order orders, vehicle truck, tour trip route, "
    "shipment delivery deliveries, line lines pick picks, load loads",
    "period": "period periods",
}
_ATOMS = {
    word: Atom(words.split()[0], kind, kind, size)
    for kind, sizes in _MEASURES.items()
    for words, size in sizes.items()
    for word in words.split()
} | {
    word.casefold(): Atom(words.split()[0], kind, words.split()[0])
    for kind, names in _NAMES.items()
    for words in names.split(",")
    for word in words.split()
}
_SHORTHAND = {
    r"\b(kmh|kph)\b": "km/h",
    r"\bmph\b": "mi/h",
    r"\btkm\b": "t km",
    r"\bcwt\b": "100 lb",
    r"\bcu\.? ft\b": "ft3",
    r"\b(?:sq\.? ?(km|mi|m)|(km|mi|m|s)\^?2)\b": r"\1\2 \1\2",
    r"(/|\bpar )an?$|\bp\. ?a\b\.?|\b(annual|annually|yearly)\b": "/year",
    r"\b(week|month|hour)ly\b": r"/\1",
    r"\bdaily\b": "/day",
    r"\b(per|pro|par|je|por)\b|\ban? (?=\w)": "/",
    r"\b[kt](eur|usd|gbp|chf)\b|\bk([€$£])": r"1000 \1\2",
    # Remarks that say nothing about the size of the unit.
    r"^(in|en) |\b(optional|required|gross|brutto|netto|net|total|avg|decimal|wgs ?84)\b": "",
}
_FIXED = {name: _ATOMS[name] for name in ("s", "h", "day", "kg", "t", "km", "m3", "deg", "year")}
_FIXED |= {"100kg": Atom("100 kg", "mass", "mass", 100), "week": _ATOMS["week"]}
_TAKES = {
    "money": ("money", "other"),
    "distance": ("length", "other"),
    "time": ("time", "other"),
    "period": ("time", "period", "other"),
    "quantity": ("mass", "volume", "thing", "event", "other"),
    "volume": ("volume", "thing", "mass", "other"),
    "piece": ("thing",),
    "count": ("thing", "event"),
} | {name: (atom.kind,) for name, atom in _FIXED.items()}
# Amounts that hold for a span of time which the caller chooses, such as a year's demand.
_FOR_A_PERIOD = ("money", "quantity", "volume", "piece", "count")

KILOMETRE = _ATOMS["km"]


def fixed_atom(base: str) -> Atom | None:
    return _FIXED.get(base)


def is_own(base: str) -> bool:
    return base in OWN_UNITS or base == "piece"


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def atoms_in(text: str) -> list[tuple[Atom, int]]:
    """With their exponents; kg/kg does not cancel. An unknown word is of the kind `other`."""
    text = without_accents(text[:100])
    for pattern, meaning in _SHORTHAND.items():
        text = re.sub(pattern, meaning, text)
    above, *below = (_product(part.strip(" .,")) for part in text.split("/"))
    divisors = Counter(atom for part in below for atom in part)
    return [*Counter(above).items(), *((atom, -power) for atom, power in divisors.items())]


def is_known(text: str) -> bool:
    return bool(atoms := atoms_in(text)) and all(atom.kind != "other" for atom, _ in atoms)


def fits(text: str, column: Column) -> bool:
    """Whether words that might be a unit are one for this field. `Load` alone is none."""
    if any(atom.kind == "event" and power > 0 for atom, power in atoms_in(text)):
        return False
    try:
        return column.is_numeric and is_known(text) and bool(stated_for(text, column))
    except BadUnit:
        return False


def stated_for(text: str, column: Column) -> Stated:
    """A unit may leave out parts: `per week` fits `quantity/day`. Raises `BadUnit`."""
    bases, stated = exponents(column.unit or "1"), Stated()
    for atom, power in atoms_in(text):
        if atom.name == "m" and column.unit in ("h", "s", "time"):
            atom = _ATOMS["min"]
        free = [base for base in bases if base not in stated and bases[base] == power]
        base = next((base for base in free if atom.kind in _TAKES.get(base, ())), None)
        if base and power < 0 and atom.name == "pcs":
            continue  # "Per unit" is true of any unit.
        if base := base or _implied_base(atom, power, column):
            stated[base] = atom, power
        elif not _says_nothing(atom, power, column):
            wanted = f"is in {column.unit}" if column.unit not in (None, "1") else "has no unit"
            verdict = "does not fit" if is_known(text) else "is not a unit that we know"
            raise BadUnit(f'"{text[:60]}" {verdict}, and this field {wanted}')
    return stated


def written(powers: list[tuple[str, int]]) -> str:
    """`EUR/t/km`, or `per week`."""
    above = "·".join(name for name, power in powers for _ in range(power))
    below = "/".join(name for name, power in powers for _ in range(-power))
    return f"{above}/{below}" if above and below else above or (below and f"per {below}")


def unit_text(unit: str | None, own: dict[str, str]) -> str | None:
    """A field's unit for people, if the caller's `own` units in it are known."""
    powers = [(base, n) for base, n in exponents(unit or "1").items() if base != "count"]
    if any(base in OWN_UNITS and base not in own for base, _ in powers):
        return None
    names = {"100kg": "100 kg", "piece": "pcs"} | own
    return written([(names.get(base, base), power) for base, power in powers]) or None


def _product(text: str) -> list[Atom]:
    if not text or text == "1":
        return []
    if text in _ATOMS:
        return [_ATOMS[text]]
    scaled = re.fullmatch(r"(10{1,6}) ?(\D.*)", re.sub(r"(?<=\d)[,.' ](?=000)", "", text))
    if scaled and (atom := _ATOMS.get(scaled[2].strip())):
        name, size = f"{scaled[1]} {atom.name}", atom.size * int(scaled[1])
        return [Atom(name, atom.kind, atom.family, size)]
    words = re.split(r"[\s*·-]+", text)
    if all(word in _ATOMS for word in words):
        return [_ATOMS[word] for word in words]
    return [Atom(text, "other", text.removesuffix("s"))]


def _implied_base(atom: Atom, power: int, column: Column) -> str | None:
    is_ratio = all(n < 0 for n in exponents(column.unit or "1").values())
    if atom.kind in ("percent", "ratio") and power == 1 and is_ratio and column.kind == "number":
        return "1"
    if (
        atom.kind in ("time", "period")
        and power == -1
        and column.unit in (None, "1", *_FOR_A_PERIOD)
    ):
        spoken = re.search(r"\b(?:a|per|each) (day|week|year)\b", column.meaning)
        if spoken and atom.kind == "time":
            return spoken[1]
        return "period" if column.unit in _FOR_A_PERIOD else None
    return None


def _says_nothing(atom: Atom, power: int, column: Column) -> bool:
    if atom.kind == "event" and power == -1:
        return True
    return column.unit is None and atom.kind in ("thing", "event", "other")
