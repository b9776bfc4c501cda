"""Failure modes: on the dam's form with their steps, and in full on pages of their own."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.admin.base import CardInline
from portfolio.inventory.admin.kinds import DISTRIBUTION_ROWS, KindsForm
from portfolio.inventory.admin.parts import OwnSeasons, PartAdmin, page_link
from portfolio.inventory.models import Expert, FailureMode, FailureStep, ModeCurve, SlidingSection
from portfolio.inventory.models.consequences import Consequence
from portfolio.inventory.models.failure import STEP_KINDS, StepKind
from portfolio.inventory.models.kinds import DISTRIBUTIONS


class StepForm(KindsForm):
    needs = {
        "kind": STEP_KINDS.used
        | {
            StepKind.EXPERTS.value: (*STEP_KINDS.used[StepKind.EXPERTS], "experts"),
            StepKind.SLIDING.value: ("section",),
        },
        "distribution": DISTRIBUTIONS.used,
    }


class StepInline(CardInline):
    model = FailureStep
    form = StepForm
    fields = [
        ("kind", "name"),
        "probability",
        "distribution",
        *DISTRIBUTION_ROWS,
        ("by", "and_by", "curve_distribution"),
        "curve",
        "uncertain_curve",
        "grid",
        "logarithmic",
    ]


class FailureModeInline(CardInline):
    model = FailureMode
    tab = True
    fields = [("name", "loading", "mechanism"), "more"]
    readonly_fields = ["more"]
    inlines = [StepInline]

    @admin.display(description=_("experts, sliding, factor and own consequences"))
    def more(self, mode: FailureMode) -> str:
        return str(page_link(mode, _("Open this mode's page")))


class ExpertInline(CardInline):
    model = Expert
    fields = [("name", "weight"), "estimates"]


class SectionInline(CardInline):
    model = SlidingSection
    fields = [
        ("base_level_m", "base_width_m", "area_m2"),
        ("unit_weight_kn_m3", "tailwater_depth_m", "seismic_share"),
        ("drain_efficiency", "drain_distance_m"),
        ("friction_mean_deg", "friction_sd_deg"),
        ("cohesion_mean_kpa", "cohesion_sd_kpa", "bonded_share"),
    ]


class WholeStepInline(StepInline):
    inlines = [ExpertInline, SectionInline]


class LossCurveForm(KindsForm):
    needs = {"kind": {"": ["time_of_day"], Consequence.LIVES.value: ["time_of_day"]}}


class LossCurveInline(OwnSeasons, CardInline):
    form = LossCurveForm
    tab = True
    fields = [("kind", "season", "time_of_day"), "points"]


class ModeCurveInline(LossCurveInline):
    model = ModeCurve


@admin.register(FailureMode)
class FailureModeAdmin(PartAdmin):
    tab_of_dam = "failure_modes"
    inlines = [WholeStepInline, ModeCurveInline]
    fieldsets = [
        (None, {"fields": ["its_dam", ("name", "loading"), ("mechanism", "factor")]}),
        (
            _("When the dam fails in this way"),
            {
                "description": _("Whatever is left empty is the dam's."),
                "fields": [
                    ("breach_reference_level_m", "breach_reference_peak_m3s", "breach_includes_flood"),
                    ("failure_cost", "breach_formation_hours", "losses_by"),
                ],
            },
        ),
    ]
