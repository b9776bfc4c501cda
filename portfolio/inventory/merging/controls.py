"""A stored value as a browser would send it, and as a person would say it."""

from html.parser import HTMLParser
from typing import Any

from django import forms
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.inventory.curves import CurveFormField
from portfolio.inventory.edits import distribution_text, points_text
from portfolio.inventory.merging.sheets import stored_value

Controls = dict[str, list[str]]


class _Reader(HTMLParser):
    """Only a widget knows which controls hold its value, and it says so only in its markup."""

    def __init__(self) -> None:
        super().__init__()
        self.controls: Controls = {}
        self._open = ""  # the list or text area that is being read
        self._is_text = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        name, value = given.get("name"), given.get("value")
        if tag == "option" and self._open and "selected" in given:
            self.controls[self._open].append(value or "")
        elif tag in ("select", "textarea") and name:
            self._open, self._is_text = name, tag == "textarea"
            self.controls[name] = [""] if self._is_text else []
        elif tag == "input" and name:
            values = self.controls.setdefault(name, [])
            if given.get("type") not in ("checkbox", "radio"):
                values.append(value or "")
            elif "checked" in given:
                values.append("on" if value is None else value)

    def handle_data(self, data: str) -> None:
        if self._open and self._is_text:
            self.controls[self._open] = [data.removeprefix("\n")]

    def handle_endtag(self, tag: str) -> None:
        if tag in ("select", "textarea"):
            self._open = ""


def stored_controls(form: forms.BaseForm, name: str) -> Controls:
    """One that a browser would not send, such as an empty tick box, has no values."""
    field, reader = form.fields[name], _Reader()
    value = field.prepare_value(stored_value(form, name))
    reader.feed(field.widget.render(form.add_prefix(name), value, {"id": name}, form.renderer))
    return reader.controls


def stored_text(form: forms.BaseForm, name: str) -> str:
    field, value = form.fields[name], stored_value(form, name)
    if isinstance(field, forms.BooleanField):
        return _("yes") if value else _("no")
    if value in field.empty_values:
        return _("empty")
    if isinstance(field, forms.ChoiceField):
        return numerals.listed(_labels(field, field.prepare_value(value))) or "…"
    if isinstance(field, CurveFormField):
        return points_text(value)
    if isinstance(value, dict) and "distribution" in value:
        return distribution_text(value)
    if isinstance(value, int | float | list):
        return numerals.listed(map(numerals.exact, value if isinstance(value, list) else [value]))
    return f"“{Truncator(str(value)).chars(300)}”"


def _labels(field: Any, value: Any) -> list[str]:
    chosen = [str(each) for each in (value if isinstance(value, list) else [value])]
    if isinstance(field, forms.ModelChoiceField):  # its queryset holds only what the user may see
        rows = field.queryset.filter(**{f"{field.to_field_name or 'pk'}__in": chosen})  # type: ignore[union-attr]
        return [f"“{field.label_from_instance(row)}”" for row in rows]
    return [f"“{label}”" for key, label in field.choices if str(key) in chosen]
