"""What the pages of a coastal work's records ask. A field has the name of the option that it sets."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.series import BermChoices, ClimateChoices, Destination, parse_periods
from portfolio.inventory import numerals
from portfolio.inventory.models import WaveClimate
from portfolio.inventory.number_fields import NumberField
from portfolio.reports.pages.series_forms import AskingForm, PreviewForm, choice_field, exclude_field
from riskcalc.coastal.operability import Criteria
from riskcalc.series.extremes import DISTRIBUTIONS


def _number(label: Any, help_text: Any = "") -> NumberField:
    return NumberField(label=label, help_text=help_text, required=False)


class ClimateForm(PreviewForm):
    fit = choice_field(_("Distribution"), [("", _("Choose one")), *DISTRIBUTIONS.items()])
    sectors = choice_field(
        _("Sectors"),
        [("", _("Up to 16")), (8, _("Up to 8")), (4, _("Up to 4")), (1, _("One"))],
        _("One with under 10 annual maxima joins its nearer neighbour."),
    )
    storm_year_start = choice_field(
        _("The year starts in"),
        [("", _("The calmest season")), *MONTHS.items()],
    )
    datum_shift = _number(
        _("Datum shift (m)"), _("To use the record's sea levels: what brings them to the work's datum, or 0.")
    )
    sea_level = _number(
        _("Or else, sea level (m)"), _("The highest of a usual year, with tide and surge: Gumbel's location.")
    )
    sea_level_scale = _number(
        _("Its Gumbel scale (m)"), _("The 100-year level is 4.6 scales higher. 0 for a fixed level.")
    )
    exclude = exclude_field()

    def choices(self) -> ClimateChoices:
        asked = self.cleaned_data
        return ClimateChoices(
            fit=asked["fit"] or None,
            sectors=int(asked["sectors"] or ClimateChoices.sectors),
            storm_year_start=int(asked["storm_year_start"] or 0) or None,
            sea_level_m=asked["sea_level"],
            sea_level_scale_m=asked["sea_level_scale"],
            datum_shift_m=asked["datum_shift"],
            exclude=parse_periods(asked["exclude"].splitlines()),
        )


class SaveClimateForm(AskingForm):
    climate = forms.CharField(label=_("Name of a new climate"), max_length=200, required=False)
    replace = forms.ModelChoiceField(
        WaveClimate.objects.none(),
        label=_("Or the climate to replace"),
        help_text=_("Every work that uses it is recomputed."),
        empty_label=_("None"),
        required=False,
    )
    use = forms.BooleanField(
        label=_("Make it this work's climate"),
        help_text=_("A section with its own climate keeps that."),
        required=False,
        initial=True,
        widget=forms.CheckboxInput({"style": "width: auto"}),
    )

    def __init__(self, data: Any, *, climates: QuerySet[WaveClimate]) -> None:
        super().__init__(data)
        field: Any = self.fields["replace"]
        field.queryset = climates

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["climate"]) == bool(self.cleaned_data["replace"]):
            self.add_error("climate", _("Name a new climate or choose one to replace, but not both."))

    def destination(self) -> Destination:
        asked = self.cleaned_data
        return Destination(asked["climate"] or asked["replace"].name, bool(asked["replace"]), asked["use"])


class BermForm(PreviewForm):
    datum_shift = _number(
        _("Datum shift (m)"),
        _(
            "0 if the readings are levels on the work's datum. The design sea level if they are heights above the sea."
        ),
    )
    share = _number(_("Least operable share of time"), _("Such as 0.99."))
    stops = _number(_("Most stops a year"))
    stop_hours = _number(_("Longest stop (hours)"), _("The duration that 2 stops in 100 may exceed."))
    exclude = exclude_field()
    section = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: Any, *, limits: Criteria, of_waves: bool) -> None:
        """A limit that is left empty shows as the work's, which is what it then means."""
        data = data.copy()
        for name, limit in zip(("share", "stops", "stop_hours"), limits, strict=True):
            if not data.get(name) and limit is not None:
                data[name] = numerals.general(limit, 12)
        super().__init__(data)
        if of_waves:
            self.fields["datum_shift"].help_text = _(
                "What brings the record's sea levels to the work's datum, or 0."
            )
        else:
            del self.fields["section"]

    def choices(self) -> BermChoices:
        asked = self.cleaned_data
        return BermChoices(
            Criteria(asked["share"], asked["stops"], asked["stop_hours"]),
            asked["datum_shift"],
            asked.get("section"),
            parse_periods(asked["exclude"].splitlines()),
        )
