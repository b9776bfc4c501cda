"""Form fields for one number. They are text boxes: a browser's number box follows its own locale, not the page's."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _
from unfold.widgets import INPUT_CLASSES

from portfolio.inventory import numerals


class NumberBox(forms.TextInput):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        return None if value in (None, "") else numerals.exact(value)


class NumberField(forms.FloatField):
    widget = NumberBox

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            return numerals.read(value) if value.strip() else None
        return super().to_python(value)


class WholeNumberField(forms.IntegerField):
    """Django's would take “1.000” for 1."""

    widget = NumberBox({"inputmode": "numeric"})

    def to_python(self, value: Any) -> int | None:
        if isinstance(value, str) and value.strip():
            if re.search(r"[.,][0-9]{3}", value):
                raise ValidationError(
                    _("Write a whole number with no point or comma, such as 1500."), code="ambiguous"
                )
            numerals.read(value)  # refuses spaces that do not set thousands apart
            value = "".join(value.split())
        return super().to_python(value)


_THEMED = {"class": " ".join(INPUT_CLASSES)}
_WHOLE = {"form_class": WholeNumberField, "widget": NumberBox(_THEMED | {"inputmode": "numeric"})}
ADMIN_NUMBER_FIELDS: dict[Any, Any] = {
    models.FloatField: {"form_class": NumberField, "widget": NumberBox(_THEMED)},
    models.IntegerField: _WHOLE,
    models.BigIntegerField: _WHOLE,
}
