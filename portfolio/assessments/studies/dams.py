"""A dam's risk model, from its rows."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.causes import Reads
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.inventory.models import ConsequenceCurve, Dam, FailureStep, Outlet, Season
from portfolio.inventory.models.failure import Consequence, StepKind

Document = dict[str, Any]

_REQUIRED_FIELDS = ("crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m")
_SAME_NAME = (
    *_REQUIRED_FIELDS,
    "dam_type",
    "crest_coefficient",
    "max_return_period_years",
    "day_share",
    "flood_shape",
)
MODEL_FIELDS = (*_SAME_NAME, "breach_reference_level_m", "breach_reference_peak_m3s", "failure_cost")
# What a dam's Study is built from, and so what may be named as the cause of an Assessment.
MODEL_SOURCES: Reads = {
    "inventory.dam": MODEL_FIELDS,
    "inventory.inventory": {"currency", "guideline_id"},
    "inventory.outlet": {field.attname for field in Outlet._meta.fields} - {"design_flow_m3s"},
    "inventory.guideline": None,
    "inventory.storagepoint": None,
    "inventory.flood": None,
    "inventory.earthquake": None,
    "inventory.season": None,
    "inventory.poollevel": None,
    "inventory.failuremode": None,
    "inventory.failurestep": None,
    "inventory.consequencecurve": None,
}


def with_model(dams: QuerySet[Dam]) -> QuerySet[Dam]:
    """Everything that `dam_document` reads, in a fixed number of queries."""
    return dams.select_related("inventory__guideline").prefetch_related(
        "storage_points",
        "outlets",
        "floods",
        "earthquakes",
        "seasons",
        "pool_levels",
        "failure_modes__steps",
        "consequence_curves",
    )


def missing_parts(dam: Dam) -> list[str]:
    """What still has to be entered before the dam's risk can be calculated."""
    missing = [
        str(Dam._meta.get_field(name).verbose_name)  # type: ignore[union-attr]
        for name in (*_REQUIRED_FIELDS, "failure_cost")
        if getattr(dam, name) is None
    ]
    kinds = {curve.kind for curve in dam.consequence_curves.all()}
    loadings = {mode.loading for mode in dam.failure_modes.all()}
    parts = {
        _("storage curve"): dam.storage_points.all(),
        _("floods"): dam.floods.all(),
        _("earthquakes"): dam.earthquakes.all() or "earthquake" not in loadings,
        _("a failure mode"): loadings,
        _("a curve of lives lost"): Consequence.LIVES in kinds,
        _("a curve of damage"): Consequence.DAMAGE in kinds,
    }
    return missing + [name for name, present in parts.items() if not present]


def dam_study(dam: Dam, options: Document | None = None) -> riskcalc.DamStudy:
    """Raises StudyError, naming the cause, where the rows are no valid study."""
    if missing := missing_parts(dam):
        raise refusal("model", _("It still lacks: %(parts)s.") % {"parts": ", ".join(missing)})
    return riskcalc.parse_dam(dam_document(dam) | (options or {}))


def dam_document(dam: Dam) -> Document:
    """The dam as it stands today, with no measures or scenarios. Parts not yet entered are left out."""
    breach = {
        "reference_level_m": dam.breach_reference_level_m,
        "reference_peak_m3s": dam.breach_reference_peak_m3s,
    }
    return present(
        {
            "format": 1,
            "kind": "dam",
            "code": dam.code,
            "name": dam.name,
            "currency": dam.inventory.currency,
            "guideline": guideline_document(dam.inventory.guideline),
            **fields(dam, "latitude", "longitude", *_SAME_NAME),
            "storage_curve": [[point.level_m, point.volume_hm3] for point in dam.storage_points.all()],
            "outlets": [outlet_document(outlet) for outlet in dam.outlets.all() if not outlet.planned],
            "floods": [
                fields(flood, "return_period_years", "peak_m3s", "volume_hm3") for flood in dam.floods.all()
            ],
            "earthquakes": [[quake.return_period_years, quake.pga_g] for quake in dam.earthquakes.all()],
            "seasons": {season.name: season.share for season in dam.seasons.all()},
            "pool_levels": _pool_levels(dam),
            "failure_modes": [
                {
                    "name": mode.name,
                    "loading": mode.loading,
                    "steps": [_step(step) for step in mode.steps.all()],
                }
                for mode in dam.failure_modes.all()
            ],
            "breach": present(breach),
            "consequences": _consequences(dam),
        }
    )


def outlet_document(outlet: Outlet) -> Document:
    document = fields(outlet, "name", "controlled", "units", "reliability", "design_flow_m3s", "rating")
    if outlet.rating is None:
        document["weir"] = fields(outlet, "sill_level_m", "length_m", "coefficient", "contraction")
    return document


def fields(row: Model, *names: str) -> Document:
    return present({name: getattr(row, name) for name in names})


def present(document: Document) -> Document:
    return {key: value for key, value in document.items() if value not in (None, "", [], {})}


def refusal(field: str, message: str) -> riskcalc.StudyError:
    return riskcalc.StudyError([riskcalc.Problem(field, message)])


def own_part(rows: Iterable[Any], pk: int, field: str) -> Any:
    """Plain SQL can point a row at another dam's season, outlet or mode, whose name might well match."""
    for row in rows:
        if row.pk == pk:
            return row
    raise refusal(field, _("It refers to a season, outlet, failure mode or measure of another structure."))


def _by_season(dam: Dam, field: str, groups: dict[int | None, Any]) -> Any:
    if None in groups:
        if len(groups) > 1:
            raise refusal(field, _("Give these either for the whole year or for each season, not both."))
        return groups[None]
    seasons: Iterable[Season] = dam.seasons.all()
    return {own_part(seasons, pk, field).name: group for pk, group in groups.items() if pk is not None}


def _pool_levels(dam: Dam) -> Any:
    groups: dict[int | None, list[list[float]]] = defaultdict(list)
    for level in dam.pool_levels.all():
        groups[level.season_id].append([level.level_m, level.probability])
    return _by_season(dam, "pool_levels", groups)


def _step(step: FailureStep) -> Document:
    if step.kind == StepKind.OVERTOPPING:
        return {"standard_curve": "overtopping"}
    return fields(step, "probability", "by", "curve")


def _consequences(dam: Dam) -> Document:
    document = fields(dam, "failure_cost")
    lives: dict[int | None, list[ConsequenceCurve]] = defaultdict(list)
    for curve in dam.consequence_curves.all():
        if curve.kind == Consequence.DAMAGE:
            document["damage"] = curve.points
        else:
            lives[curve.season_id].append(curve)
    by_season = _by_season(dam, "consequences.lives", {pk: _by_time(curves) for pk, curves in lives.items()})
    return document | present({"lives": by_season})


def _by_time(curves: list[ConsequenceCurve]) -> Any:
    by_time = {curve.time_of_day: curve.points for curve in curves}
    if "" not in by_time:
        return by_time
    if len(by_time) > 1:
        raise refusal("consequences.lives", _("Give one curve for day and night, or one for each, not both."))
    return by_time[""]
