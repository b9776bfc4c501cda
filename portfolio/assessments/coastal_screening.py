"""Screening breakwaters, by Level I."""

from functools import partial

import riskcalc
from portfolio.assessments.causes import Reads
from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.models.results import Status
from portfolio.assessments.screening_batch import STANDING_COLUMNS, Batch, Finding, Standing
from portfolio.assessments.storing import finite
from portfolio.assessments.studies.coastal import (
    COASTAL_SOURCES,
    COST_COLUMNS,
    SIMULATION_COLUMNS,
    coastal_document,
    coastal_study,
    level_one_gaps,
    with_coastal_model,
)
from portfolio.inventory.models import CoastalWork, Section
from portfolio.inventory.models.structures import WorkType
from riskcalc.coastal.level_one import level_one
from riskcalc.model import digest

_SECTION_COSTS = ("length_m", "failure_cost")
_UNREAD = ("inventory.inventory", "inventory.exclusion")
READS: Reads = {
    **{source: columns for source, columns in COASTAL_SOURCES.items() if source not in _UNREAD},
    "inventory.coastalwork": {field.attname for field in CoastalWork._meta.fields}
    - {*COST_COLUMNS, *SIMULATION_COLUMNS},
    "inventory.section": {field.attname for field in Section._meta.fields} - {*_SECTION_COSTS},
}


def screen_breakwaters(batch: Batch) -> None:
    marked = CoastalWork.objects.filter(pk__among=batch.marks)
    breakwaters = marked.filter(work_type=WorkType.BREAKWATER, decommissioned=False)
    works = with_coastal_model(breakwaters).in_bulk()
    CurrentScreening.objects.filter(pk__in=marked.exclude(pk__among=works)).delete()
    for row in breakwaters.values_list(*STANDING_COLUMNS).order_by() if works else ():
        standing = Standing(*row)
        batch.screen(standing, READS, partial(_finding, works[standing.pk]))


def _finding(work: CoastalWork, current_fingerprint: str | None) -> Finding | None:
    missing = level_one_gaps(work)
    study = None if missing else coastal_study(work)
    fingerprint = _fingerprint(study) if study else digest("breakwater", {"missing": missing})
    if fingerprint == current_fingerprint:
        return None
    heading = riskcalc.METHOD_VERSIONS["breakwater"], fingerprint
    if study is None:
        return Finding(
            *heading, coastal_document(work), {"missing": missing}, Status.INSUFFICIENT.value, None, None
        )
    found = level_one(study)
    result = finite(found.document())
    return Finding(*heading, study.document(), result, Status.COMPLETE.value, None, found.screening_class)


def _fingerprint(study: riskcalc.BreakwaterStudy) -> str:
    """Level I reads no money and no simulation settings, so a change to those is no news."""
    study = study.adjusted()
    unread = {key: type(study).model_fields[key].default for key in (*COST_COLUMNS, "simulation", "excluded")}
    sections = tuple(section.replace(**dict.fromkeys(_SECTION_COSTS)) for section in study.sections)
    return study.replace(**unread, currency="", sections=sections).fingerprint()
