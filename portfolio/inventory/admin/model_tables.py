"""The tables of a dam's risk model, as tabs of its form."""

from typing import Any

from django.db.models import QuerySet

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


class StorageInline(TableInline):
    model = StoragePoint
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


class FloodInline(TableInline):
    model = Flood
    tab = True


class EarthquakeInline(TableInline):
    model = Earthquake
    tab = True


class SeasonInline(TableInline):
    model = Season
    tab = True


class PoolLevelInline(OwnSeasons, TableInline):
    model = PoolLevel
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
