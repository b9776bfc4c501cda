"""The tables of a dam's risk model, as tabs of its form."""

from typing import Any

from django.db.models import QuerySet
from django.utils.text import capfirst

from portfolio.inventory.admin.base import CardInline, TableInline
from portfolio.inventory.models import (
    ConsequenceCurve,
    Earthquake,
    FailureMode,
    FailureStep,
    Flood,
    Outlet,
    PoolLevel,
    Season,
    StoragePoint,
)


class OwnSeasons:
    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        dam = request.resolver_match.kwargs.get("object_id", "")
        return Season.objects.filter(dam=dam) if dam.isdecimal() else Season.objects.none()


class PastedTable(TableInline):
    """A table of numbers that can be filled from a spreadsheet."""

    template_before = "inventory/widgets/paste_rows.html"
    pasted_fields: tuple[str, ...]

    class Media:
        js = ["inventory/paste.js"]

    def pasted_headings(self) -> list[str]:
        return [capfirst(self.opts.get_field(name).verbose_name) for name in self.pasted_fields]


class StorageInline(PastedTable):
    model = StoragePoint
    pasted_fields = ("level_m", "volume_hm3")
    tab = True


class OutletInline(CardInline):
    model = Outlet
    tab = True
    fields = [
        ("name", "units", "design_flow_m3s"),
        ("controlled", "reliability", "planned"),
        ("sill_level_m", "length_m"),
        ("coefficient", "contraction"),
        "rating",
    ]


class FloodInline(PastedTable):
    model = Flood
    pasted_fields = ("return_period_years", "peak_m3s", "volume_hm3")
    tab = True


class EarthquakeInline(PastedTable):
    model = Earthquake
    pasted_fields = ("return_period_years", "pga_g")
    tab = True


class SeasonInline(TableInline):
    model = Season
    tab = True


class PoolLevelInline(OwnSeasons, PastedTable):
    model = PoolLevel
    pasted_fields = ("level_m", "probability")
    tab = True


class StepInline(CardInline):
    model = FailureStep
    fields = [("kind", "probability", "by"), "curve"]


class FailureModeInline(CardInline):
    model = FailureMode
    tab = True
    fields = [("name", "loading")]
    inlines = [StepInline]


class ConsequenceInline(OwnSeasons, CardInline):
    model = ConsequenceCurve
    tab = True
    fields = [("kind", "season", "time_of_day"), "points"]


MODEL_TABLES = [
    StorageInline,
    OutletInline,
    FloodInline,
    EarthquakeInline,
    SeasonInline,
    PoolLevelInline,
    FailureModeInline,
    ConsequenceInline,
]
