"""Reasons to refuse an edit to a breakwater or a wave climate, in the words of their forms."""

from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.places import placed
from portfolio.assessments.studies import climate_document, coastal_study, with_coastal_model
from portfolio.assessments.studies.coastal import level_one_gaps, section_document
from portfolio.inventory.models import CoastalWork, WaveClimate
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
    return [placed(work, problem, f"{work.code}: ").spelt_out() for problem in problems]


def climate_objections(climate_id: int) -> list[str]:
    row = WaveClimate.objects.prefetch_related("sectors").get(pk=climate_id)
    if not row.sectors.all():
        return [_("A wave climate needs at least one sector.")]
    try:
        build(climate.Climate, climate_document(row))
    except riskcalc.StudyError as error:
        return [placed(row, problem).spelt_out() for problem in error.problems]
    return []
