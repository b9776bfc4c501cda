"""A dam's risk model, from its rows."""

from collections import defaultdict
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.causes import Reads
from portfolio.assessments.studies.answers import ANSWER_SOURCES, ANSWER_TABLES, answers_document
from portfolio.assessments.studies.changes import adjustment_documents
from portfolio.assessments.studies.gaps import missing_parts
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.assessments.studies.losses import consequences_document, factors, mode_consequences
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.rows import Document, by_season, fields, keys_of, maybe_uncertain, present
from portfolio.inventory.models import Dam, FailureMode, FailureStep, Outlet
from portfolio.inventory.models.failure import StepKind
from riskcalc.errors import refusal
from riskcalc.experts import Expert
from riskcalc.sliding import SlidingSection

# Columns that are named as the study's keys.
DAM_COLUMNS = (
    "crest_level_m",
    "crest_length_m",
    "normal_level_m",
    "foundation_level_m",
    "dam_type",
    "decommissioned",
    "crest_coefficient",
    "max_return_period_years",
    "day_share",
    "flood_shape",
    "routing_table",
    "level_frequency",
    "earthquake_a500_g",
    "mode_combination",
    "breach_width_m",
)
BREACH_COLUMNS = ("breach_reference_level_m", "breach_reference_peak_m3s", "breach_includes_flood")
FLOOD_COLUMNS = ("return_period_years", "peak_m3s", "volume_hm3", "hydrograph")
STEP_COLUMNS = (
    "name",
    "by",
    "and_by",
    "logarithmic",
    "curve",
    "uncertain_curve",
    "curve_distribution",
    "grid",
)
EXPERT_COLUMNS = keys_of(Expert)
SECTION_COLUMNS = keys_of(SlidingSection)

MODEL_FIELDS = (
    *DAM_COLUMNS,
    *BREACH_COLUMNS,
    "catchment_area_km2",
    "failure_cost",
    "losses_by",
    "uncertainty_samples",
    "uncertainty_seed",
)
# What a dam's Study is built from, and so what may be named as the cause of an Assessment.
MODEL_SOURCES: Reads = {
    "inventory.dam": MODEL_FIELDS,
    "inventory.inventory": {"currency", "guideline_id"},
    "inventory.outlet": {field.attname for field in Outlet._meta.fields} - {"design_flow_m3s"},
    "inventory.guideline": None,
    "inventory.storagepoint": None,
    "inventory.fault": None,
    "inventory.logicgate": None,
    "inventory.gateinput": None,
    "inventory.flood": None,
    "inventory.earthquake": None,
    "inventory.season": None,
    "inventory.poollevel": None,
    "inventory.factor": None,
    "inventory.failuremode": None,
    "inventory.failurestep": None,
    "inventory.expert": None,
    "inventory.slidingsection": None,
    "inventory.consequencecurve": None,
    "inventory.modecurve": None,
    "inventory.downstream": None,
    "inventory.category": None,
    "inventory.receptor": None,
    "inventory.receptorseason": None,
    "measures.completion": None,
    "measures.adjustment": None,
    **ANSWER_SOURCES,
}


def with_model(dams: QuerySet[Dam]) -> QuerySet[Dam]:
    """Everything that `dam_document` reads, in a fixed number of queries."""
    return dams.select_related("inventory__guideline", "downstream").prefetch_related(
        "storage_points",
        "outlets__faults",
        "outlets__logic_gates__inputs",
        "floods",
        "earthquakes",
        "seasons",
        "pool_levels",
        "factors",
        "failure_modes__steps__experts",
        "failure_modes__steps__section",
        "failure_modes__consequence_curves",
        "consequence_curves",
        "downstream__categories",
        "downstream__receptors__seasons",
        "adjustments__changes",
        *ANSWER_TABLES,
    )


def dam_study(dam: Dam, options: Document | None = None) -> riskcalc.DamStudy:
    """Raises StudyError, naming the cause, where the rows are no valid study."""
    if missing := missing_parts(dam):
        raise refusal("model", _("It still lacks: %(parts)s.") % {"parts": ", ".join(missing)})
    return riskcalc.parse_dam(dam_document(dam) | (options or {}))


def dam_document(dam: Dam) -> Document:
    """The dam as it stands today, with no measures or scenarios. Parts not yet entered are left out."""
    return present(
        {
            "format": 1,
            "kind": "dam",
            "code": dam.code,
            "name": dam.name,
            "currency": dam.inventory.currency,
            "guideline": guideline_document(dam.inventory.guideline),
            **fields(dam, "latitude", "longitude", *DAM_COLUMNS),
            "catchment_area_km2": dam.catchment_area_km2 or None,
            "storage_curve": [[point.level_m, point.volume_hm3] for point in dam.storage_points.all()],
            "outlets": [outlet_document(outlet) for outlet in dam.outlets.all() if not outlet.planned],
            "floods": [fields(flood, *FLOOD_COLUMNS) for flood in dam.floods.all()],
            **factors(dam, "flood_factor"),
            "earthquakes": [[quake.return_period_years, quake.pga_g] for quake in dam.earthquakes.all()],
            "seasons": {season.name: season.share for season in dam.seasons.all()},
            "pool_levels": _pool_levels(dam),
            "failure_modes": [_mode(dam, mode) for mode in dam.failure_modes.all()],
            "breach": _breach(dam),
            "consequences": consequences_document(dam),
            **answers_document(dam),
            "adjustments": adjustment_documents(dam),
            "uncertainty": present({"samples": dam.uncertainty_samples, "seed": dam.uncertainty_seed}),
        }
    )


def _pool_levels(dam: Dam) -> Any:
    groups: dict[int | None, list[list[float]]] = defaultdict(list)
    for level in dam.pool_levels.all():
        groups[level.season_id].append([level.level_m, level.probability])
    return by_season(dam, "pool_levels", groups)


def _breach(row: Dam | FailureMode) -> Document:
    reference = present(
        {
            "reference_level_m": row.breach_reference_level_m,
            "reference_peak_m3s": row.breach_reference_peak_m3s,
        }
    )
    return reference | {"includes_flood": False} if reference and not row.breach_includes_flood else reference


def _mode(dam: Dam, mode: FailureMode) -> Document:
    return fields(mode, "name", "loading", "mechanism", "factor") | present(
        {
            "steps": [_step(mode, step) for step in mode.steps.all()],
            "breach": _breach(mode),
            "consequences": mode_consequences(dam, mode),
        }
    )


def _step(mode: FailureMode, step: FailureStep) -> Document:
    experts, section = step.experts.all(), getattr(step, "section", None)
    if (experts and step.kind != StepKind.EXPERTS) or (section and step.kind != StepKind.SLIDING):
        raise refusal(
            f"failure_modes.{mode.name}.steps",
            _("A step has experts or a section that its kind does not use. Remove them on the mode's page."),
        )
    return fields(step, *STEP_COLUMNS) | present(
        {
            "standard_curve": "overtopping" if step.kind == StepKind.OVERTOPPING else None,
            "probability": maybe_uncertain(step, step.probability),
            "experts": [fields(expert, *EXPERT_COLUMNS) for expert in experts],
            "sliding": section and fields(section, *SECTION_COLUMNS),
        }
    )
