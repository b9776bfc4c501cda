"""A profile as a form: one row for each of a file's columns."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.exchange import services
from portfolio.exchange.profiles import TARGETS, ProfileError, suggest_codes
from portfolio.exchange.profiles.document import SIDES
from portfolio.exchange.reading import UNITS, Column, Table, find_unit, normalise_name
from portfolio.exchange.reading.table import cell_text
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.phrases import translated

EXAMPLES = 4
ZERO_MEANINGS = [
    ("zero", gettext_lazy("0 is 0")),
    ("unknown", gettext_lazy("0 is unknown")),
    ("doubtful", gettext_lazy("0 needs review")),
]
# What a column may hold of an angle whose degrees are in another.
ANGLE_PARTS = {
    "latitude.minutes": gettext_lazy("Latitude: minutes"),
    "latitude.seconds": gettext_lazy("Latitude: seconds"),
    "latitude.hemisphere": gettext_lazy("Latitude: north or south"),
    "longitude.minutes": gettext_lazy("Longitude: minutes"),
    "longitude.seconds": gettext_lazy("Longitude: seconds"),
    "longitude.hemisphere": gettext_lazy("Longitude: east or west"),
}
_SIDES = {
    "latitude": [("N", gettext_lazy("All north")), ("S", gettext_lazy("All south"))],
    "longitude": [("E", gettext_lazy("All east")), ("W", gettext_lazy("All west"))],
}
_UNSETTLED = ("name", "title", "extends", "signature")  # what an adjusted copy of a profile does not inherit


class ColumnRow(NamedTuple):
    column: Column
    examples: list[str]
    field: forms.BoundField
    unit: forms.BoundField | None
    zero: forms.BoundField | None
    side: forms.BoundField | None
    key: forms.BoundField
    codes: list[tuple[str, forms.BoundField]]


class MappingForm(forms.Form):
    """A column's unit, zero and code boxes follow from its field, so they appear once that is submitted."""

    kind = forms.ChoiceField(label=gettext_lazy("Each row is a"), choices=Kind.choices)
    crs = forms.CharField(
        label=gettext_lazy("Coordinate system"),
        required=False,
        help_text=gettext_lazy("Such as EPSG:25830, for easting and northing. Empty: WGS 84."),
    )
    missing = forms.CharField(
        label=gettext_lazy("Flags for a missing value"),
        required=False,
        help_text=gettext_lazy("Separated by semicolons, such as -999; n.d."),
    )
    name = forms.SlugField(
        label=gettext_lazy("Save as the profile"),
        max_length=50,
        required=False,
        help_text=gettext_lazy("Files with these columns are then recognised. Empty: for this file only."),
    )

    def __init__(self, table: Table, start: dict[str, Any], data: Any = None) -> None:
        self.table, self.start = table, start
        initial = {
            "kind": start.get("kind"),
            "crs": start.get("crs"),
            "missing": "; ".join(start.get("missing", ())),
        }
        super().__init__(data.copy() if data else None, initial=initial, label_suffix="")
        self._codes: dict[int, list[str]] = {}
        self.has_new_boxes = False
        mapped = {self._named(mapping["headers"]): field for field, mapping in start["columns"].items()}
        for part in ANGLE_PARTS:
            axis, _dot, key = part.partition(".")
            if (header := start["columns"].get(axis, {}).get(key)) and (
                key != "hemisphere" or header not in SIDES
            ):
                mapped[self._named([header])] = part
        self._key_columns = [self._named(headers) for headers in start.get("key", {}).get("parts", ())]
        for index, column in enumerate(table.columns):
            self._add_column(index, column, mapped.get(column.name, ""))

    def _named(self, headers: list[str]) -> str | None:
        names = {
            normalise_name(text): column.name
            for column in self.table.columns
            for text in (column.label, column.header, column.name)
        }
        return next((names[key] for key in map(normalise_name, headers) if key in names), None)

    def _add_column(self, index: int, column: Column, started_as: str) -> None:
        targets = sorted(
            [*((name, capfirst(target.label)) for name, target in TARGETS.items()), *ANGLE_PARTS.items()],
            key=lambda pair: str(pair[1]),
        )
        self._add(f"field-{index}", column.name, [("", _("Keep as text")), *targets], started_as)
        self.fields[f"key-{index}"] = forms.BooleanField(
            required=False,
            initial=column.name in self._key_columns,
            widget=forms.CheckboxInput({"aria-label": _("Part of the code")}),
        )
        target = TARGETS.get(self.data.get(f"field-{index}", started_as))
        if target is None:
            return
        known = self.start["columns"].get(target.name, {}) if target.name == started_as else {}
        prefix = f"{index}-{target.name}"
        if sides := _SIDES.get(target.name):
            side = known.get("hemisphere") if known.get("hemisphere") in SIDES else ""
            self._add(f"side-{prefix}", _("Hemisphere"), [("", _("As the file says")), *sides], side or "")
        if (ours := find_unit(target.unit or "")) and not column.row_units:
            units = [(unit.symbol, unit.symbol) for unit in UNITS if unit.quantity == ours.quantity]
            stated = find_unit(
                (known.get("overrule") and known["unit"]) or column.unit or known.get("unit") or ""
            )
            self._add(
                f"unit-{prefix}", _("Unit"), [("", _("Which unit?")), *units], stated.symbol if stated else ""
            )
            box = self.fields[f"unit-{prefix}"]
            box.required = True  # a guessed unit is a wrong number that looks right
            box.error_messages["required"] = _("Choose the unit. The file does not state it.")
        if target.is_number and target.name not in ("latitude", "longitude", "x", "y"):
            self._add(
                f"zero-{prefix}", _("Zero"), ZERO_MEANINGS, known.get("zero", "zero" if known else "unknown")
            )
        if target.choices and not (known.get("separator") or known.get("code_length")):
            meanings = suggest_codes(target.name, column) | known.get("codes", {})
            self._codes[index] = list(meanings)
            for place, (code, meaning) in enumerate(meanings.items()):
                self._add(
                    f"code-{prefix}-{place}",
                    code,
                    [("", _("Not known")), *target.field.flatchoices],
                    meaning or "",
                )

    def _add(self, name: str, label: str, choices: list[Any], initial: str) -> None:
        widget = forms.Select({"aria-label": label})
        self.fields[name] = forms.ChoiceField(choices=choices, initial=initial, required=False, widget=widget)
        if self.is_bound and name not in self.data:
            self.data[name] = initial  # type: ignore[index]
            self.has_new_boxes = True

    def settings(self) -> list[forms.BoundField]:
        return [self[name] for name in self.declared_fields]

    def rows(self) -> Iterator[ColumnRow]:
        for index, column in enumerate(self.table.columns):
            prefix = f"{index}-{self[f'field-{index}'].value()}"
            unit, zero, side = (
                self[name] if (name := f"{box}-{prefix}") in self.fields else None
                for box in ("unit", "zero", "side")
            )
            examples = [text for text in dict.fromkeys(map(cell_text, column.cells[:200])) if text][:EXAMPLES]
            codes = [
                (code, self[f"code-{prefix}-{place}"])
                for place, code in enumerate(self._codes.get(index, ()))
            ]
            yield ColumnRow(
                column, examples, self[f"field-{index}"], unit, zero, side, self[f"key-{index}"], codes
            )

    def clean(self) -> None:
        if self.errors:
            return
        values = self.cleaned_data
        self.document = {key: value for key, value in self.start.items() if key not in _UNSETTLED} | {
            "name": values["name"] or "unsaved",
            "kind": values["kind"],
            "crs": values["crs"] or None,
            "missing": [flag.strip() for flag in values["missing"].split(";") if flag.strip()],
            "key": self._key(),
            "columns": (columns := self._columns()),
        }
        if "code" not in columns and not self.document["key"]:
            raise forms.ValidationError(
                _("Map one column to Code, or tick the columns that together make one.")
            )
        try:
            self.profile = services.parse_profile(self.document)
        except ProfileError as error:
            raise forms.ValidationError([translated(problem.message) for problem in error.problems]) from None

    def _key(self) -> dict[str, Any] | None:
        chosen = [
            column.name
            for index, column in enumerate(self.table.columns)
            if self.cleaned_data[f"key-{index}"]
        ]
        if set(chosen) == set(filter(None, self._key_columns)):
            return self.start.get("key")  # in its own order, or every code would change
        return {"parts": [[name] for name in chosen], "from_names": True} if chosen else None

    def _columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        parts: dict[str, int] = {}
        values = self.cleaned_data
        for index, column in enumerate(self.table.columns):
            if not (field := values[f"field-{index}"]):
                continue
            if field in columns or field in parts:
                self.add_error(f"field-{index}", _("Another column is already mapped to this."))
            if field in ANGLE_PARTS:
                parts[field] = index
                continue
            earlier = self.start["columns"].get(field)
            mapping = dict(earlier) if earlier and self._named(earlier["headers"]) == column.name else {}
            prefix = f"{index}-{field}"
            mapping |= {
                key: values[f"{key}-{prefix}"] for key in ("unit", "zero") if f"{key}-{prefix}" in values
            }
            if index in self._codes:
                codes = enumerate(self._codes[index])
                mapping["codes"] = {code: values[f"code-{prefix}-{place}"] or None for place, code in codes}
            mapping |= {"minutes": None, "seconds": None, "hemisphere": values.get(f"side-{prefix}") or None}
            stated = find_unit(column.unit or "")
            mapping["overrule"] = (
                True if stated and mapping.get("unit") not in (None, stated.symbol) else None
            )
            columns[field] = mapping | {"headers": mapping.get("headers", [column.name])}
        for part, index in parts.items():
            axis, _dot, key = part.partition(".")
            if axis in columns:
                columns[axis][key] = self.table.columns[index].name
            else:
                self.add_error(f"field-{index}", _("Map the column of its degrees too."))
        return columns
