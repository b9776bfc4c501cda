"""What a register says of how a structure is kept: its rating, its inspections and its emergency plan."""

from datetime import date, timedelta

from django.db import models
from django.db.models import ExpressionWrapper, F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portfolio.inventory.fields import optional, text
from portfolio.inventory.models.base import one_of

YEAR = timedelta(days=365.25)


class Condition(models.TextChoices):
    """The four ratings of the US National Inventory of Dams. No rating is unknown, and never Satisfactory."""

    SATISFACTORY = "satisfactory", pgettext_lazy("condition", "Satisfactory")
    FAIR = "fair", pgettext_lazy("condition", "Fair")
    POOR = "poor", pgettext_lazy("condition", "Poor")
    UNSATISFACTORY = "unsatisfactory", pgettext_lazy("condition", "Unsatisfactory")


POOR_OR_WORSE = (Condition.POOR, Condition.UNSATISFACTORY)


class EmergencyPlan(models.TextChoices):
    YES = "yes", pgettext_lazy("emergency plan", "Prepared")
    NO = "no", pgettext_lazy("emergency plan", "Required, but lacking")
    NOT_REQUIRED = "not_required", pgettext_lazy("emergency plan", "Not required")


class OperationalStatus(models.TextChoices):
    UNDER_CONSTRUCTION = "under_construction", _("Planned or under construction")
    FIRST_FILLING = "first_filling", _("First filling")
    NORMAL = "normal", _("Normal operation")
    UNDER_INVESTIGATION = "under_investigation", _("Remediation being investigated or designed")
    UNDER_REMEDIATION = "under_remediation", _("Under remediation")
    ENFORCEMENT = "enforcement", _("Enforcement pending or under way")
    OUT_OF_SERVICE = "out_of_service", _("Out of service")


class Upkeep(models.Model):
    owner = text(
        _("owner"),
        500,
        help_text=_("As the register names it. Who may see the structure goes by its organisation."),
    )
    operational_status = text(_("operational status"), 20, choices=OperationalStatus)
    condition = text(_("condition"), 20, choices=Condition)
    condition_on = models.DateField(_("condition rated on"), null=True, blank=True)
    emergency_plan = text(_("emergency plan"), 20, choices=EmergencyPlan)
    last_inspection_on = models.DateField(_("last inspected on"), null=True, blank=True)
    inspection_interval_years = optional(
        _("years between inspections"), _("0.5 for twice a year."), above=0, at_most=100
    )

    class Meta:
        abstract = True


UPKEEP_FIELDS = tuple(field.name for field in Upkeep._meta.fields)
UPKEEP_CONSTRAINTS = [
    one_of("structure_status_known", "operational_status", OperationalStatus, blank=True),
    one_of("structure_condition_known", "condition", Condition, blank=True),
    one_of("structure_emergency_plan_known", "emergency_plan", EmergencyPlan, blank=True),
]


def inspection_overdue(today: date) -> Q:
    """The interval has run out since the last inspection. Where either is unknown, this cannot be told."""
    interval = ExpressionWrapper(F("inspection_interval_years") * YEAR, output_field=models.DurationField())
    return Q(last_inspection_on__lt=models.Value(today) - interval)
