"""Rows as labelled values and tables. Labels, and so units, are those of the models' fields."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple

from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.inventory.fields import Curve
from portfolio.inventory.models import Factor, FailureStep, Outlet
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS, Distribution, MaybeUncertain
from portfolio.inventory.numerals import localised
from portfolio.reports.charts.sketch import Sketch, sketch
from portfolio.reports.figures import UNKNOWN

_MONEY = {
    "failure_cost",
    "rebuilding_cost",
    "supply_price_per_m3",
    "value_per_m2",
    "armour_cost_per_m3",
    "wall_cost_per_m3",
}
_COUNTS = {"max_lives", "comparison_lives", "uncertainty_samples"}  # years and seeds have no thousands
# The column for which a row's distribution stands.
_UNCERTAIN: dict[type, str] = {Outlet: "reliability", FailureStep: "probability", Factor: "value"}
_EQUALS = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
_UNSHOWN = {"id", "name", "position", *DISTRIBUTION_KEYS}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    sketch: Sketch | None = None

    @property
    def is_wide(self) -> bool:
        return self.sketch is None and len(self.headings) > 2


@dataclass
class Block:
    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    parts: list["Block"] = field(default_factory=list)
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.facts or self.tables or self.parts)


def given(value: Any) -> str:
    """An input is not rounded as a result is: a crest at 104.25 m is not at 104."""
    if value is None or value == "":
        return UNKNOWN
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, float):
        return localised(f"{value:,.12g}".replace("e-0", "e-"))
    if isinstance(value, Mapping):
        return _distribution(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def label(model: Any, name: str, currency: str = "") -> str:
    words = str(capfirst(model._meta.get_field(name).verbose_name))
    if name in {"latitude", "longitude"}:
        return f"{words} (°)"
    return f"{words} ({currency})" if currency and name in _MONEY else words


def listed(title: Any, row: Model, names: Iterable[str], currency: str = "") -> Block:
    """These columns, also where they are unknown."""
    return Block(str(title), [(label(row, name, currency), _value(row, name)) for name in names])


def filled(title: Any, row: Model, currency: str = "", skip: Iterable[str] = ()) -> Block:
    """Every column that has a value, so that none is forgotten when a model gains one."""
    block, unshown = Block(str(title)), {*_UNSHOWN, *skip}
    for column in row._meta.fields:
        value = getattr(row, column.attname)
        is_empty = value is None or value is False or value in ("", [])
        if is_empty or column.is_relation or column.name in unshown or not column.editable:
            continue
        if isinstance(column, Curve):
            block.tables.append(curve_of(row, column.name))
        else:
            block.facts.append((label(row, column.name, currency), _value(row, column.name)))
    if isinstance(row, MaybeUncertain) and row.distribution:
        spread = {key: getattr(row, name) for name, key in DISTRIBUTION_KEYS.items()}
        block.facts.append((label(row, _UNCERTAIN[type(row)]), given(spread)))
    return block


def table(title: Any, headings: Iterable[Any], points: Sequence[Sequence[Any]]) -> Table:
    rows = [[given(cell) for cell in point] for point in points]
    return Table(str(capfirst(title)), [str(capfirst(heading)) for heading in headings], rows)


def table_of_rows(title: Any, model: Any, rows: Iterable[Model], names: Sequence[str]) -> Table:
    cells = [[_value(row, name) for name in names] for row in rows]
    return table(title, [label(model, name) for name in names], cells)


def curve(
    title: Any, headings: Iterable[Any], points: Sequence[Sequence[Any]], *, lines: int = 1, **look: bool
) -> Table:
    """A table with a plot of its first column against the next `lines`."""
    plain = table(title, headings, points)
    known = [point[: lines + 1] for point in points if None not in point[: lines + 1]]
    return plain._replace(sketch=sketch(known, **look) if lines and len(known) > 1 else None)


def curve_of(row: Any, name: str) -> Table:
    column = row._meta.get_field(name)
    lines = 0 if name == "routing_table" else 1
    return curve(
        column.verbose_name, column.axes, getattr(row, name), lines=lines, log_x=name == "level_frequency"
    )


def curve_of_rows(title: Any, rows: Sequence[Model], names: Sequence[str], **look: bool) -> list[Table]:
    """Nothing, where there are no rows."""
    points = [[getattr(row, name) for name in names] for row in rows]
    return [curve(title, [label(rows[0], name) for name in names], points, lines=1, **look)] if rows else []


def _value(row: Any, name: str) -> str:
    column, value = row._meta.get_field(name), getattr(row, name)
    if column.choices:
        return given(getattr(row, f"get_{name}_display")())
    if isinstance(value, list):
        terms = zip_longest(column.terms, map(given, value))
        return "; ".join(f"{term}{_EQUALS}{number}" if term else str(number) for term, number in terms)
    return given(float(value) if name in _COUNTS and value else value)


def _distribution(spread: Mapping[str, Any]) -> str:
    words = {
        "mean": _("mean"),
        "cov": _("coefficient of variation"),
        "sd": _("standard deviation"),
        "low": _("lowest"),
        "mode": _("most likely"),
        "high": _("highest"),
    }
    kind = spread["distribution"]
    numbers = (f"{word} {given(spread[key])}" for key, word in words.items() if spread.get(key) is not None)
    return f"{dict(Distribution.choices).get(str(kind), kind)}: {'; '.join(numbers)}"
