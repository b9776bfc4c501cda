"""Reasons to refuse an edit to a breakwater or a wave climate, in the words of their forms."""

import re
from collections.abc import Sequence

from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.studies import climate_document, coastal_study, with_coastal_model
from portfolio.assessments.studies.coastal import level_one_gaps, section_document
from portfolio.inventory.models import CoastalWork, Section, Sector, WaveClimate
from riskcalc.coastal import climate, section
from riskcalc.parsing import build


def coastal_objections(work_id: int) -> list[str]:
    """A breakwater may be entered bit by bit, so until it is whole its sections are judged one by one."""
    work = with_coastal_model(CoastalWork.objects.all()).get(pk=work_id)
    rows = list(work.sections.all()) if work.is_breakwater else []
    problems: list[riskcalc.Problem] = []
    for index, row in enumerate(rows):
        try:
            build(section.Section, section_document(work, row))
        except riskcalc.StudyError as error:
            problems += (problem.within(f"sections[{index}]") for problem in error.problems)
    if rows and not problems and not level_one_gaps(work):
        try:
            coastal_study(work).adjusted()
        except riskcalc.StudyError as error:
            problems += error.problems
    return [
        f"{work.code}: {_in_words(problem, 'sections', rows, Section, CoastalWork)}" for problem in problems
    ]


def climate_objections(climate_id: int) -> list[str]:
    row = WaveClimate.objects.prefetch_related("sectors").get(pk=climate_id)
    if not (sectors := list(row.sectors.all())):
        return [_("A wave climate needs at least one sector.")]
    try:
        build(climate.Climate, climate_document(row))
    except riskcalc.StudyError as error:
        return [
            capfirst(_in_words(problem, "sectors", sectors, Sector, WaveClimate))
            for problem in error.problems
        ]
    return []


def _in_words(problem: riskcalc.Problem, table: str, rows: Sequence[Model], *models: type[Model]) -> str:
    """`sections[0].crown_wall.area_m2` becomes "section “trunk”, wall's area (m²)"."""
    place, path = [], problem.field
    if found := re.match(rf"{table}\[(\d+)]\.?", path):
        row = rows[int(found[1])]
        place, path = [f"{row._meta.verbose_name} “{row}”"], path[found.end() :]
    labels = {field.name: str(field.verbose_name) for model in models for field in model._meta.fields}
    if path:
        place.append(labels.get(re.sub(r"^(armour|crown_wall)\.|\[\d+]$", "", path), path))
    return f"{', '.join(place)}: {problem.message}" if place else problem.message
