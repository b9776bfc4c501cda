"""What the pages of records ask. A field has the name of the option that it sets."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.series import (
    FITS,
    FloodChoices,
    PoolChoices,
    Question,
    ReadOptions,
    parse_periods,
    parse_seasons,
)
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Record, Structure
from portfolio.inventory.models.series import RecordKind
from portfolio.inventory.number_fields import NumberField
from portfolio.inventory.phrases import translated

_AS_FOUND = ("", _("As the file says"))
DECIMAL_MARKS = [_AS_FOUND, (".", _("Point: 1,234.5")), (",", _("Comma: 1.234,5"))]


@contextmanager
def on_disk(upload: Any) -> Iterator[Path]:
    with NamedTemporaryFile() as copy:
        shutil.copyfileobj(upload, copy)
        copy.flush()
        yield Path(copy.name)


def choice_field(label: Any, choices: list[Any], help_text: Any = "") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, help_text=help_text, required=False)


def _text(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=200)


def _lines(label: Any, help_text: Any) -> forms.CharField:
    widget = forms.Textarea({"rows": 3})
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=2_000, widget=widget)


def exclude_field() -> forms.CharField:
    return _lines(_("Periods to exclude"), _("One a line: 1995, or 2001-03-01..2001-06-15."))


class AskingForm(forms.Form):
    def show(self, refusal: Refusal) -> None:
        """Beside the field that settles it, if there is one."""
        option = refusal.option if isinstance(refusal, Question) else None
        self.add_error(option if option in self.fields else None, translated(str(refusal)))


class PreviewForm(AskingForm):
    def choices(self) -> Any:
        raise NotImplementedError

    def preview(self, propose: Any, record: Record, structure: Structure) -> Any:
        """What these choices give, or None with the reason shown."""
        try:
            return propose(record, structure, self.choices()) if self.is_valid() else None
        except Refusal as refusal:
            self.show(refusal)
            return None


class UploadForm(AskingForm):
    file = forms.FileField(label=_("File"))
    kind = choice_field(_("What it holds"), [_AS_FOUND, *RecordKind.choices])
    unit = choice_field(
        _("Unit"),
        [
            _AS_FOUND,
            ("m", _("Metres")),
            ("ft", _("Feet")),
            ("m3/s", "m³/s"),
            ("cfs", _("Cubic feet a second")),
        ],
    )
    date_order = choice_field(
        _("Order of day and month"),
        [_AS_FOUND, ("day-first", _("Day first: 31/12/2024")), ("month-first", _("Month first: 12/31/2024"))],
    )
    column = _text(_("Column of values"), _("Its name in the header."))
    time_column = _text(_("Column of dates"))
    station = _text(
        _("Reservoir or station"), _("If the file holds several: the one to read, as the file names it.")
    )
    decimal_mark = choice_field(_("Decimal mark"), DECIMAL_MARKS)
    missing = _text(
        _("Other flags for a missing value"), _("Separated by spaces. -99.9, -999 and the like are known.")
    )
    sheet = _text(_("Sheet"))
    encoding = _text(_("Encoding"), _("Such as cp1252."))

    def options(self) -> ReadOptions:
        given = {name: value for name, value in self.cleaned_data.items() if value and name != "file"}
        given["missing"] = tuple(self.cleaned_data["missing"].split())
        return ReadOptions(**given)


class PoolForm(PreviewForm):
    season = _lines(
        _("Seasons"), _("One a line: summer=Jun-Sep, then winter=Oct-May. Empty: one distribution all year.")
    )
    exclude = exclude_field()
    datum_shift = NumberField(
        label=_("Datum shift (m)"),
        help_text=_("Added to each level, to bring it to the dam's datum."),
        required=False,
    )

    def choices(self) -> PoolChoices:
        asked = self.cleaned_data
        return PoolChoices(
            parse_seasons(asked["season"].splitlines()),
            parse_periods(asked["exclude"].splitlines()),
            asked["datum_shift"] or 0.0,
        )


class FloodForm(PreviewForm):
    fit = choice_field(_("Distribution"), [("", _("Choose one")), *FITS.items()])
    volume = choice_field(
        _("Volumes"),
        [
            ("", _("Choose how")),
            ("dam", _("As in the dam's present floods")),
            ("duration", _("From a base duration")),
        ],
        _("Peaks carry no volume, so it must come from elsewhere."),
    )
    base_hours = NumberField(
        label=_("Base duration (hours)"), help_text=_("From the start of a flood to its end."), required=False
    )
    water_year_start = choice_field(
        _("The water year starts in"),
        [("", MONTHS[10]), *((n, MONTHS[n]) for n in (11, 12, *range(1, 10)))],
    )
    leave_out = forms.MultipleChoiceField(
        label=_("Also leave out"),
        choices=[("estimated", _("Estimated peaks")), ("regulated", _("Regulated peaks"))],
        help_text=_("Historic peaks are always left out."),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    exclude = exclude_field()

    def choices(self) -> FloodChoices:
        asked = self.cleaned_data
        return FloodChoices(
            fit=asked["fit"] or None,
            volume=asked["volume"] or None,
            base_hours=None if asked["volume"] == "dam" else asked["base_hours"],
            water_year_start=int(asked["water_year_start"] or FloodChoices.water_year_start),
            leave_out=tuple(asked["leave_out"]),
            exclude=parse_periods(asked["exclude"].splitlines()),
        )
