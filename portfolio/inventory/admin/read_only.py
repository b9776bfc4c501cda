"""Curves and coefficients for those who may only look. The theme would print them as Python's lists."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import Model
from django.template.loader import render_to_string

from portfolio.inventory import numerals
from portfolio.inventory.coastal_fields import Coefficients
from portfolio.inventory.curve_columns import Columns
from portfolio.inventory.fields import Curve


def _shown(field: Curve | Coefficients, printed: str) -> str:
    try:
        values = json.loads(f"[{printed}]")
    except ValueError:  # the theme's sign for an empty value
        return printed
    if isinstance(field, Coefficients):
        return numerals.listed(map(numerals.exact, values))
    columns = Columns(field.axes)
    rows = [list(zip(columns.names, map(numerals.exact, point), strict=True)) for point in values]
    return render_to_string("inventory/widgets/curve_shown.html", {"columns": columns, "rows": rows})


def ways_to_show(model: type[Model]) -> dict[str, Callable[[Any], str]]:
    return {
        field.name: partial(_shown, field)
        for field in model._meta.fields
        if isinstance(field, Curve | Coefficients)
    }
