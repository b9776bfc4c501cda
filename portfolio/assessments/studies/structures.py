"""The study of a structure of either kind."""

from collections.abc import Iterable

from django.db.models import QuerySet

import riskcalc
from portfolio.assessments.studies.coastal import coastal_study, level_one_gaps
from portfolio.assessments.studies.dams import dam_study
from portfolio.assessments.studies.gaps import missing_parts
from portfolio.assessments.studies.options import options_document, with_options
from portfolio.assessments.studies.rows import Document
from portfolio.inventory.models import CoastalWork, Dam, Structure

StructureStudy = riskcalc.DamStudy | riskcalc.BreakwaterStudy


def fetch_with_options(structures: Iterable[Structure]) -> dict[int, Dam | CoastalWork]:
    """By id, each as a row of its own kind, with all that its study reads."""
    ids: dict[str, list[int]] = {Dam.KIND: [], CoastalWork.KIND: []}
    for structure in structures:
        ids[structure.kind].append(structure.pk)
    dams: QuerySet[Dam] = Dam.objects.filter(pk__in=ids[Dam.KIND])
    works: QuerySet[CoastalWork] = CoastalWork.objects.filter(pk__in=ids[CoastalWork.KIND])
    return {**with_options(dams).in_bulk(), **with_options(works).in_bulk()}


def fetched(structure: Structure) -> Dam | CoastalWork:
    return fetch_with_options([structure])[structure.pk]


def has_whole_model(structure: Dam | CoastalWork) -> bool:
    if isinstance(structure, Dam):
        return not missing_parts(structure)
    return structure.is_breakwater and not level_one_gaps(structure)


def structure_study(structure: Dam | CoastalWork, options: Document | None = None) -> StructureStudy:
    return dam_study(structure, options) if isinstance(structure, Dam) else coastal_study(structure, options)


def full_dam_study(dam: Dam) -> riskcalc.DamStudy:
    """The dam with its measures and scenarios. Fetch it through `with_options`."""
    return dam_study(dam, options_document(dam))


def full_coastal_study(work: CoastalWork) -> riskcalc.BreakwaterStudy:
    """The breakwater with its measures and scenarios. Fetch it through `with_options`."""
    return coastal_study(work, options_document(work))
