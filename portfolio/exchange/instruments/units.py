"""An instrument's unit is free text. Readings in another are converted only if both are known."""

import re
import unicodedata
from fractions import Fraction

from portfolio.exchange.reading import Unit, find_unit

_GRAVITY = Fraction("9.80665")  # standard, exact by definition
_LITRE = Fraction(1, 1000)

# Beside those of the file reader.
_OF_INSTRUMENTS = (
    Unit("Pa", "pressure", Fraction(1), "N/m2"),
    Unit("hPa", "pressure", Fraction(100), "mbar"),
    Unit("kPa", "pressure", Fraction(1000), "kN/m2"),
    Unit("bar", "pressure", Fraction(10**5), "bars"),
    Unit("MPa", "pressure", Fraction(10**6), "N/mm2"),
    Unit("psi", "pressure", Fraction("0.45359237") * _GRAVITY / Fraction("0.0254") ** 2, "lbf/in2"),
    Unit("kg/cm2", "pressure", _GRAVITY * 10**4, "kgf/cm2, kp/cm2"),
    Unit("mH2O", "pressure", _GRAVITY * 1000, "mca, mwc"),
    Unit("l/min", "flow", _LITRE / 60, "lpm"),
    Unit("l/h", "flow", _LITRE / 3600, "lph"),
    Unit("m3/h", "flow", Fraction(1, 3600), "m3/hr"),
    Unit("m3/d", "flow", Fraction(1, 86_400), "m3/day, m3/dia"),
    Unit("°C", "temperature", Fraction(1), "C, degC, celsius"),
)


def _key(spelling: str) -> str:
    return re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", spelling.replace("º", "°")).casefold())


_SPELLED = {
    _key(name): unit for unit in _OF_INSTRUMENTS for name in (unit.symbol, *unit.spellings.split(","))
}


def known_unit(spelling: str) -> Unit | None:
    return _SPELLED.get(_key(spelling)) or find_unit(spelling)


def factor(stated: str, needed: str) -> Fraction | None:
    """What turns the first into the second, if anything does."""
    if _key(stated) == _key(needed):
        return Fraction(1)
    source, target = known_unit(stated), known_unit(needed)
    return source.size / target.size if source and target and source.quantity == target.quantity else None
