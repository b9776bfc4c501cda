"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import re
from collections.abc import Iterable
from typing import Literal

from .cells import Flags, Invalid, collect
from .table import Cell, Column, Parsed
from .text import plain_characters

Axis = Literal["latitude", "longitude"]

_SIGNS = str.maketrans(
    dict.fromkeys("\xba\u02da", "°")
    | dict.fromkeys("\u2032\u2019\u2018\xb4`\u02b9", "'")
    | dict.fromkeys("\u2033\u201d\u201c\u02ba", '"')
    | {",": "."}  # no angle reaches a thousand, so a comma can only be a decimal mark
)
_HEMISPHERES: dict[str, tuple[Axis, int]] = {
    **dict.fromkeys(("n", "north", "norte"), ("latitude", 1)),
    **dict.fromkeys(("s", "south", "sur"), ("latitude", -1)),
    **dict.fromkeys(("e", "east", "este"), ("longitude", 1)),
    **dict.fromkeys(("w", "west", "o", "oeste"), ("longitude", -1)),
}
_SIDE = "|".join(sorted(_HEMISPHERES, key=len, reverse=True))
_PART = r"[0-9]{1,2}(?:\.[0-9]+)?"
_ANGLE = re.compile(
    rf"""(?:(?P<before>{_SIDE})\ ?)? (?P<sign>[-+])?\ ?
    (?P<degrees>[0-9]{{1,3}}(?:\.[0-9]+)?)
    (?: (?:\ ?(?:°|deg|d|:|-)\ ?|\ ) (?P<minutes>{_PART})
        (?: \ ?m\ ?(?P<lettered>{_PART})\ ?s  # after "m", an "s" is seconds and not south
          | (?:\ ?[':-]\ ?|\ ) (?P<seconds>{_PART}) (?:\ ?")?
          | \ ?['m] )?
      | \ ?(?:°|deg) )?
    (?:\ ?(?P<after>{_SIDE}))?""",
    re.VERBOSE,
)
_PACKED = re.compile(r"([0-9]{2,3})([0-9]{2})([0-9]{2}(?:\.[0-9]+)?) ?([nsewo])")  # 402512N
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")


def angles(column: Column, *, axis: Axis | None = None, missing: Iterable[str | float] = ()) -> Parsed[float]:
    """The column as degrees from -180 to 180, negative to the south and west.

    axis: makes a hemisphere of the other axis a problem. A latitude over 90 is returned as it is,
    so that the caller can tell swapped coordinates.
    """
    flags = Flags(missing)
    results: dict[Cell, float | Invalid | None] = {}
    for cell in set(column.cells):
        degrees = None if flags.match(cell) else _degrees(cell, axis)
        if isinstance(degrees, Invalid) or degrees is None:
            results[cell] = degrees
        elif degrees in flags.numbers:
            results[cell] = None
        elif abs(degrees) <= 180:
            results[cell] = float(degrees)
        else:
            results[cell] = Invalid(
                "is not between -180 and 180 degrees; projected coordinates need their CRS"
            )
    return collect(column, results)


def _degrees(cell: Cell, axis: Axis | None) -> float | Invalid:
    if isinstance(cell, int | float):
        return cell
    if not isinstance(cell, str):
        return Invalid("is a date or a time, not an angle; a spreadsheet may have converted what was typed")
    if len(cell) < 80 and _DECIMAL.fullmatch(cell):
        return float(cell)
    text = " ".join(plain_characters(cell[:80]).translate(_SIGNS).lower().replace("''", '"').split())
    if packed := _PACKED.fullmatch(text):
        text = " ".join(packed.groups())
    elif len(cell) < 80 and _DECIMAL.fullmatch(text):
        return float(text)
    match = _ANGLE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return Invalid("is not an angle such as -3.7038 or 3°42'14\"W")

    parts = [part for part in match.group("degrees", "minutes", "lettered", "seconds") if part]
    if any("." in part for part in parts[:-1]):
        return Invalid("has decimals before its last part")
    degrees, minutes, seconds = (*map(float, parts), 0.0, 0.0)[:3]
    if minutes >= 60 or seconds > 60:  # rounding leaves 60 seconds in real registers
        return Invalid("has more minutes or seconds than there are")
    sign = -1 if match["sign"] == "-" else 1
    if side := match["before"] or match["after"]:
        side_axis, side_sign = _HEMISPHERES[side]
        if axis and side_axis != axis:
            return Invalid(f"is a {side_axis}, not a {axis}")
        if match["sign"] and sign != side_sign:
            return Invalid("has a sign that contradicts its hemisphere")
        sign = side_sign
    return sign * (degrees + minutes / 60 + seconds / 3600)
