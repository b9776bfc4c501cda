"""Units, their usual spellings, and conversion between them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from .errors import ReadError, quoted


@dataclass(frozen=True, slots=True)
class Unit:
    symbol: str
    quantity: str
    size: Fraction  # in the SI unit of its quantity
    spellings: str  # separated by commas


_FOOT = Fraction("0.3048")  # the international foot, exact by definition
_ACRE = 43_560 * _FOOT**2
_MILE = 5_280 * _FOOT
_ONE = Fraction(1)

UNITS = (
    Unit("m", "length", _ONE, "metre, meter, metro, msnm, masl, m amsl"),
    Unit("cm", "length", _ONE / 100, "centimetre, centimeter, centimetro"),
    Unit("mm", "length", _ONE / 1000, "millimetre, millimeter, milimetro"),
    Unit("km", "length", _ONE * 1000, "kilometre, kilometer, kilometro"),
    Unit("in", "length", _FOOT / 12, "inch, inches, pulgada"),
    Unit("ft", "length", _FOOT, "foot, feet, pie"),
    Unit("yd", "length", _FOOT * 3, "yard"),
    Unit("mi", "length", _MILE, "mile, milla"),
    Unit("m2", "area", _ONE, "sq m, square metre, square meter, metros cuadrados"),
    Unit("1000 m2", "area", _ONE * 1000, "10^3 m2, thousand m2, miles de m2"),
    Unit("ha", "area", _ONE * 10**4, "hectare, hectarea, hm2"),
    Unit("km2", "area", _ONE * 10**6, "sq km, square kilometre, square kilometer, kilometros cuadrados"),
    Unit("ft2", "area", _FOOT**2, "sq ft, square feet"),
    Unit("acre", "area", _ACRE, "ac"),
    Unit("mi2", "area", _MILE**2, "sq mi, sq mile, square mile"),
    Unit("m3", "volume", _ONE, "cu m, cubic metre, cubic meter, metros cubicos"),
    Unit("1000 m3", "volume", _ONE * 1000, "10^3 m3, thousand m3, miles de m3, dam3, TCM, ML, megalitre"),
    Unit(
        "hm3",
        "volume",
        _ONE * 10**6,
        "Mm3, MCM, 10^6 m3, million m3, million cubic metre, million cubic meter, millones de m3, "
        "hectometros cubicos, GL, gigalitre",
    ),
    Unit("km3", "volume", _ONE * 10**9, "BCM, 10^9 m3"),
    Unit("ft3", "volume", _FOOT**3, "cu ft, cubic feet"),
    Unit("yd3", "volume", 27 * _FOOT**3, "cu yd, cubic yard"),
    Unit("acre-ft", "volume", _ACRE * _FOOT, "acre-feet, acre-foot, ac-ft, AF"),
    Unit("m3/s", "flow", _ONE, "m3s, m3/sec, m3/seg, m3 s-1, cumec, cubic metres per second"),
    Unit("l/s", "flow", _ONE / 1000, "litres per second, lps"),
    Unit("cfs", "flow", _FOOT**3, "ft3/s, ft3/sec, cusec, cubic ft/second, cubic feet per second"),
    Unit("s", "time", _ONE, "sec, second, seg, segundo"),
    Unit("min", "time", _ONE * 60, "minute, minuto"),
    Unit("h", "time", _ONE * 3600, "hr, hour, hora"),
    Unit("d", "time", _ONE * 86_400, "day, dia"),
    Unit("month", "time", _ONE * 2_629_800, "mes, meses"),
    Unit("yr", "time", _ONE * 31_557_600, "year, año"),
    Unit("m/s", "speed", _ONE, "m/sec, m s-1"),
    Unit("km/h", "speed", _ONE / Fraction("3.6"), "kph"),
    Unit("kn", "speed", _ONE * 1852 / 3600, "kt, knot, nudo"),
    Unit("kg", "mass", _ONE, "kilogram, kilogramo"),
    Unit("t", "mass", _ONE * 1000, "tonne, tonelada"),
    Unit("deg", "angle", _ONE, "°, degree, grado, degT, decimal degree"),
    Unit("fraction", "ratio", _ONE, "fraccion, 0-1"),
    Unit("%", "ratio", _ONE / 100, "percent, per cent, pct, por ciento, porcentaje"),
)

_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]+([^()\[\]]{1,40}?)[)\]\s:*]*", re.DOTALL)
_LAST_WORD = re.compile(r"(.+)[_ ]([^_ ]+)", re.DOTALL)
# "Level (min)" is more often a minimum than minutes, and "Height (H)" names a symbol.
_NOT_UNITS = frozenset({"min", "Min", "MIN", "H", "S", "T", "D"})
# Only these count without brackets: "height_min" is no time, and "flow_in" no length.
_SUFFIXES = frozenset(
    {"m", "mm", "km", "ft", "feet", "m2", "ha", "km2", "acres", "m3", "hm3", "mcm", "acft"}
    | {"m3s", "m3/s", "cfs", "hr", "%", "pct"}
)
# After one of these, the last word is only part of a unit: "storage_acre_ft", "volume 1000 m3".
_UNIT_PREFIX = re.compile(
    r"(?:^|[_ ])(acres?|ac|sq|square|cu|cubic|per|x?10+|10\^?\d|thousands?|millions?|mil|miles de"
    r"|millones de)\.?$",
    re.IGNORECASE,
)


def _key(spelling: str) -> str:
    letters = unicodedata.normalize("NFKD", spelling.replace("º", "°")).casefold()
    return re.sub(r"[\s.^*_·()\[\]\-\u2212\u0300-\u036f]", "", letters).removeprefix("x")


_SPELLED = {_key(name): unit for unit in UNITS for name in (unit.symbol, *unit.spellings.split(","))}


def find_unit(spelling: str) -> Unit | None:
    """The unit that is written so, in any case, singular or plural."""
    key = _key(spelling)
    # Short words have no plural: "ms" is not metres.
    return _SPELLED.get(key) or (_SPELLED.get(key[:-1]) if len(key) > 3 and key.endswith("s") else None)


def split_unit(header: str) -> tuple[str, str | None]:
    """A column's name and the symbol of the unit that it states: "Height (Ft)" gives "Height", "ft"."""
    if len(header) > 200:
        return header, None
    if match := _IN_BRACKETS.fullmatch(header):
        unit = find_unit(match[2])
        if unit and match[1] and match[2] not in _NOT_UNITS:
            return match[1], unit.symbol
        return header, None
    if (match := _LAST_WORD.fullmatch(header)) and _key(match[2]) in _SUFFIXES:
        label, spelling = match[1], match[2]
        if prefix := _UNIT_PREFIX.search(label):
            label, spelling = label[: prefix.start()], prefix[1] + spelling
        if label and (unit := find_unit(spelling)):
            return label, unit.symbol
    return header, None


def convert(values: Iterable[float | None], from_unit: str, to_unit: str) -> list[float | None]:
    """The values in another unit. Raises ReadError for an unknown unit or one of another quantity."""
    source, target = _known(from_unit), _known(to_unit)
    if source.quantity != target.quantity:
        raise ReadError(
            f"{quoted(from_unit)} is a unit of {source.quantity}, and one of {target.quantity} "
            f"(such as {target.symbol}) is needed."
        )
    if source.size == target.size:
        return list(values)
    # Dividing last keeps round figures round: 85 / 100 is 0.85, and 85 * 0.01 need not be.
    times, over = (source.size / target.size).as_integer_ratio()
    return [None if value is None else value * times / over for value in values]


def _known(spelling: str) -> Unit:
    if unit := find_unit(spelling):
        return unit
    raise ReadError(
        f"The unit {quoted(spelling)} is unknown. Use one of {', '.join(u.symbol for u in UNITS)}."
    )
