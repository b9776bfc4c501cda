"""A structure's values, in the one form that rows, origins and review items share.

They are plain JSON: a date is ISO text, an organisation or a main dam is its code, and latitude and longitude
are one value, `position`, since neither means anything alone.
"""

import math
from dataclasses import dataclass
from typing import Any

from django.db.models import DateField
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.profiles import TARGETS
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.text import tidy
from portfolio.inventory import numerals

Values = dict[str, Any]

POSITION = "position"
PLAIN_FIELDS = tuple(
    name for name in TARGETS if name not in ("code", "kind", "latitude", "longitude", "x", "y")
)
UNSTATED = {"dam_type": "unknown", "work_type": "other"}  # what these hold until someone says otherwise
RATING = ("condition", "condition_on")  # they change together, and wait for review as one pair
DATE_FIELDS = tuple(name for name, target in TARGETS.items() if isinstance(target.field, DateField))

_ROUNDING = 1e-9  # a spreadsheet saves about ten digits
_CENTIMETRE_DEGREES = 1e-7
_EARTH_RADIUS_KM = 6371


@dataclass(slots=True)
class Row:
    """One structure as a file gives it. What the file leaves empty is not in `values`."""

    number: int
    code: str
    values: Values
    kind: str | None = None
    other_cells: tuple[str, ...] = ()  # of the columns that are kept as text
    geometry: dict[str, Any] | None = None  # a line or an outline
    doubts: dict[str, str] | None = None  # about fields, where only the file or its profile can raise them
    unrated: bool = False  # the file says so, which is more than an empty cell does

    def doubt(self, field: str, why: str) -> None:
        self.doubts = (self.doubts or {}) | {field: why}


def same(first: Any, second: Any) -> bool:
    """Equal, but for what saving a file and reading it again can change."""
    if first == second:
        return True
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    if isinstance(first, list) and isinstance(second, list):
        return all(map(same, first, second))
    if isinstance(first, str) and isinstance(second, str):
        return tidy(first).split() == tidy(second).split()
    return False


def same_shape(first: dict[str, Any] | None, second: dict[str, Any] | None) -> bool:
    """Equal, but for the centimetre that projecting a shape and back can move it."""
    if first == second or not first or not second:
        return first == second
    import shapely

    # As collections of their parts, since one line may come back as a "multi" of one.
    shapes = map(shapely.geometry.shape, (first, second))
    ours, theirs = (shapely.GeometryCollection(list(shapely.get_parts(shape))) for shape in shapes)
    return ours.equals_exact(theirs, tolerance=_CENTIMETRE_DEGREES)


def is_blank(field: str, value: Any) -> bool:
    return value is None or value == UNSTATED.get(field)


def value_of(values: Values, field: str) -> Any:
    """As a review item has it: a rating comes with its date."""
    if field == "condition" and field in values:
        return [values.get(name) for name in RATING]
    return None if is_blank(field, values.get(field)) else values[field]


def field_text(field: str, value: Any) -> str:
    """For a page's table, in the reader's words."""
    if isinstance(value, list):
        return numerals.listed(field_text(field, part) for part in value if part is not None) or str(
            _("empty")
        )
    if isinstance(value, str):
        return str(dict(TARGETS[field].field.flatchoices if field in TARGETS else ()).get(value, value))
    return str(_("empty")) if value is None else numerals.localised(shown(value))


def field_label(field: str) -> str:
    return str(_("position") if field == POSITION else TARGETS[field].label)


def shown(value: Any) -> str:
    if value is None:
        return "empty"
    if isinstance(value, list):
        return ", ".join(shown(part) for part in value if part is not None) or shown(None)
    return quoted(value) if isinstance(value, str) else f"{value:.10g}"


def distance_km(first: list[float], second: list[float]) -> float:
    north, east, other_north, other_east = map(math.radians, (*first, *second))
    haversine = (
        math.sin((north - other_north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(1, max(0, haversine))))
