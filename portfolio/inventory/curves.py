"""The form field for a curve: a table of number boxes, one point a row."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.inventory.curve_columns import Columns


class CurveWidget(forms.Widget):
    template_name = "inventory/widgets/curve.html"

    class Media:
        js = ["inventory/curve.js", "inventory/paste.js", "inventory/plot.js"]

    def __init__(self, axes: Sequence[Any]) -> None:
        super().__init__()
        self.axes = axes
        self.folded = False  # shown only on request

    def _names(self, name: str) -> list[str]:
        return [f"{name}_{column}" for column in ("x", "y", *range(3, len(self.axes) + 1))]

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, None, attrs)
        rows = [[numerals.exact(cell) for cell in point] for point in value or ()]
        boxes = [
            list(zip(self._names(name), self.axes, row, strict=True))
            for row in (*rows, [""] * len(self.axes))
        ]
        context["widget"] |= {"axes": self.axes, "rows": boxes, "count": len(rows), "folded": self.folded}
        context["columns"] = Columns(self.axes)
        return context

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[list[str]]:
        def column(key: str) -> list[str]:
            cells = data.getlist(key) if hasattr(data, "getlist") else data.get(key, [])
            return [str(cell).strip() for cell in cells]

        rows = zip_longest(*map(column, self._names(name)), fillvalue="")
        return [list(row) for row in rows if any(row)]

    def value_omitted_from_data(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        return f"{name}_x" not in data


class CurveFormField(forms.Field):
    def __init__(self, *, axes: Sequence[Any], **kwargs: Any) -> None:
        super().__init__(widget=CurveWidget(axes), **kwargs)

    def to_python(self, value: Any) -> list[list[float]] | None:
        return [[_number(cell, row) for cell in point] for row, point in enumerate(value or (), 1)] or None

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return self.to_python(data) != (initial or None)
        except ValidationError:
            return True


def _number(cell: str, row: int) -> float:
    if cell == "":
        raise ValidationError(_("Point %(row)d needs a value in each column."), params={"row": row})
    try:
        return numerals.read(cell)
    except ValidationError as error:
        raise ValidationError(
            _("Point %(row)d: %(problem)s") % {"row": row, "problem": error.message}
        ) from None
