"""Edits in words, for the audit trail and for the causes of results alike."""

from collections.abc import Mapping
from itertools import takewhile
from operator import eq
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import Field, Model
from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.inventory.coastal_fields import Coefficients, UncertainQuantity
from portfolio.inventory.dates import CALENDAR
from portfolio.inventory.fields import Curve
from portfolio.inventory.item_names import item_name
from portfolio.inventory.models.kinds import NUMBER_LABELS, Distribution
from portfolio.inventory.related_names import RelatedNames

MOST_POINTS = 12


def editor(edit: Mapping[str, Any]) -> str:
    if edit["via"] == CALENDAR:
        return _("The calendar")
    routes = {"import": _("by import"), "database": _("directly in the database")}
    route = routes.get(edit["via"])
    return f"{edit['author']} ({route})" if route else str(edit["author"])


def describe(edit: Mapping[str, Any], reader: Any = None, names: RelatedNames | None = None) -> str:
    """Such as "changed crest level (m) from 490.45 to 490.95". A main dam hidden from `reader` is not named.

    For a list of edits, give the `names` of them all, which then holds the reader.
    """
    names = names or RelatedNames([edit], reader)
    model = apps.get_model(edit["source"])
    items = numerals.listed(item_name(edit["source"], item) for item in edit["items"])
    items += "…" if 1 < len(edit["items"]) < edit["count"] else ""
    if edit["action"] == "changed":
        fields = "; ".join(
            _change(model, column, old, new, names) for column, (old, new) in edit["changes"].items()
        )
        if model._meta.model_name in {"structure", "dam", "coastalwork", "plan"}:
            return _("changed %(fields)s") % {"fields": fields}
        row = f"{model._meta.verbose_name} {items}".strip()
        return _("changed %(row)s: %(fields)s") % {"row": row, "fields": fields}
    name = model._meta.verbose_name if edit["count"] == 1 else model._meta.verbose_name_plural
    rows = f"{name}: {items}" if items else _("the %(name)s") % {"name": name}
    done = {"added": _("added %(rows)s"), "applied": _("applied %(rows)s")}
    return done.get(edit["action"], _("removed %(rows)s")) % {"rows": rows}


def _change(model: type[Model], column: str, before: Any, after: Any, names: RelatedNames) -> str:
    try:
        field = model._meta.get_field(column)
    except FieldDoesNotExist:  # a cause outlives the columns that it names
        return f"{column}: {before} → {after}"
    assert isinstance(field, Field)
    name = str(field.verbose_name)
    if isinstance(field, Curve) and before and after and max(len(before), len(after)) > MOST_POINTS:
        same = len(list(takewhile(bool, map(eq, before, after))))
        name = _("%(name)s, from point %(number)d on,") % {"name": name, "number": same + 1}
        before, after = before[same:], after[same:]
    values = {
        "name": name,
        "before": value_text(field, before, names),
        "after": value_text(field, after, names),
    }
    return _("%(name)s from %(before)s to %(after)s") % values


def points_text(points: list[list[float]]) -> str:
    cells = ((numerals.general(cell, 12) for cell in point) for point in points[:MOST_POINTS])
    shown = " ".join(f"({numerals.listed(point)})" for point in cells)
    return shown + (" …" if points[MOST_POINTS:] else "")


def distribution_text(value: Mapping[str, Any]) -> str:
    labels = NUMBER_LABELS | {"sd": _("standard deviation")}
    numbers = numerals.listed(
        f"{label} {numerals.localised(str(value[key]))}" for key, label in labels.items() if key in value
    )
    name = dict(Distribution.choices).get(value["distribution"], value["distribution"])
    return f"{str(name).lower()} ({numbers})"


def value_text(field: "Field[Any, Any]", value: Any, names: RelatedNames | None = None) -> str:
    if value in (None, "", []):
        return _("empty")
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(field, Curve):
        return points_text(value)
    if isinstance(field, Coefficients):
        return points_text([value])
    if isinstance(field, UncertainQuantity) and isinstance(value, dict):
        return distribution_text(value)
    if isinstance(value, dict):  # a geometry
        return str(value.get("type", "…"))
    if field.is_relation:
        return (names or RelatedNames()).of(field, value)
    if isinstance(value, float):
        return numerals.general(value, 12)
    if isinstance(value, list):
        return numerals.listed(
            numerals.localised(str(item)) if isinstance(item, float) else str(item) for item in value
        )
    return str(dict(field.flatchoices).get(value, value))
