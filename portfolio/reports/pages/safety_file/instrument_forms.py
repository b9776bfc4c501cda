"""What the pages of instruments ask."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.instruments.files import LARGEST
from portfolio.exchange.series import ReadOptions
from portfolio.inventory.number_fields import NumberField, WholeNumberField
from portfolio.reports.pages.safety_file.overtaking import rest_on
from portfolio.reports.pages.series_forms import AskingForm, UploadForm
from portfolio.safetyfile.models.instruments import THRESHOLDS, Instrument, Reading


def _day(label: Any) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class InstrumentForm(forms.ModelForm):  # type: ignore[type-arg]
    retired_on = _day(_("Retired on"))

    class Meta:
        model = Instrument
        fields = [
            "code",
            "name",
            "kind",
            "unit",
            "location",
            *THRESHOLDS,
            "overdue_days",
            "retired_on",
            "modes",
        ]
        field_classes = {"overdue_days": WholeNumberField}
        widgets = {"modes": forms.CheckboxSelectMultiple}

    def __init__(self, data: Any, instance: Instrument) -> None:
        super().__init__(data, instance=instance)
        if instance.pk:
            rest_on(self, instance)
        modes: Any = self.fields["modes"]
        modes.queryset = instance.structure.registered_modes.all()
        if not modes.queryset.exists():
            modes.help_text = _(
                "The register has no failure modes yet. Tie the instrument to them once it has."
            )
        if instance.pk and Reading.objects.counted().filter(instrument=instance).exists():
            self.fields["unit"].disabled = True
            self.fields["unit"].help_text = _("It has readings in this unit, so the unit stays.")

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        if (
            self.instance.structure.instruments.filter(code__iexact=code)
            .exclude(pk=self.instance.pk)
            .exists()
        ):
            raise ValidationError(_("This structure already has an instrument with this code."))
        return code


class ImportForm(UploadForm):
    kind = None  # type: ignore[assignment]
    station = None  # type: ignore[assignment]
    unit = None  # type: ignore[assignment]
    time_zone = forms.CharField(
        label=_("Time zone"),
        required=False,
        max_length=60,
        help_text=_("Such as Europe/Madrid, or UTC+1 for a logger that keeps one time all year."),
    )
    replace = forms.CharField(
        label=_("Reason to replace stored values"),
        required=False,
        max_length=500,
        help_text=_("With a reason, stored values that differ are set aside. Without one, they are kept."),
    )
    dry_run = forms.BooleanField(label=_("Only check the file"), required=False)

    field_order = ["file", "dry_run", "time_zone"]

    def options(self) -> ReadOptions:
        names = ("column", "time_column", "date_order", "decimal_mark", "sheet", "encoding")
        given = {name: self.cleaned_data[name] or None for name in names}
        return ReadOptions(missing=tuple(self.cleaned_data["missing"].split()), **given)


class ReadingForm(AskingForm):
    time = forms.DateTimeField(
        label=_("Time"), widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )
    value = NumberField(label=_("Value"), min_value=-LARGEST, max_value=LARGEST)

    def clean_time(self) -> Any:
        time = self.cleaned_data["time"]
        if not 1800 <= time.year <= 2200:
            raise ValidationError(_("Check the year."))
        return time


class SetAsideForm(AskingForm):
    reason = forms.CharField(label=_("Why it is wrong"), max_length=500)


class AcknowledgeForm(AskingForm):
    notices: Any = forms.ModelMultipleChoiceField(
        None, error_messages={"required": _("Tick the notices that you acknowledge.")}
    )
    reason = forms.CharField(label=_("What was found or done"), max_length=500)

    def __init__(self, data: Any, instrument: Instrument) -> None:
        super().__init__(data)
        field: Any = self.fields["notices"]
        field.queryset = instrument.notices.all()


class PeriodForm(forms.Form):
    start = _day(_("From"))
    end = _day(_("To"))
