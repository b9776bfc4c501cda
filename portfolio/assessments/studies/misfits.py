"""Measures that no longer fit their structure, such as a second lowering of a sill once the first is built."""

from collections.abc import Collection

from django.utils.translation import gettext as _
from pydantic import ValidationError

import riskcalc
from portfolio.assessments.studies.options import withheld
from portfolio.assessments.studies.rows import Document, present
from portfolio.assessments.studies.structures import StructureStudy, structure_study
from portfolio.inventory.models import CoastalWork, Dam
from riskcalc.constraints import prerequisites
from riskcalc.measures import Change, Measure
from riskcalc.values import FrozenMap


def study_to_try(structure: Dam | CoastalWork, options: Document) -> StructureStudy:
    """Its measures and scenarios are not tried yet, so one that does not fit fails only when it is chosen."""
    today = structure_study(structure)
    try:
        measures = tuple(map(Measure.model_validate, options.get("measures", ())))
        scenarios = {
            name: tuple(map(Change.model_validate, changes))
            for name, changes in options.get("scenarios", {}).items()
        }
    except ValidationError:
        return structure_study(structure, options)  # which refuses it in a user's words
    return today.replace(measures=measures, scenarios=FrozenMap(scenarios))


def fitting_study(structure: Dam | CoastalWork, options: Document, stages: Collection[str]) -> StructureStudy:
    """For a plan of these stages, in which the structure's risk must still count.

    A measure that cannot be applied is omitted with the reason. A scenario that does not fit is dropped, unless
    it is a stage.
    """
    try:
        return structure_study(structure, options)
    except riskcalc.StudyError:
        untried = study_to_try(structure, options)
        kept = [name for name in untried.scenarios if name in stages or _fits(untried, name)]
        reasons = [_misfit(untried, measure, kept) for measure in untried.measures]
        if not any(reasons) and len(kept) == len(untried.scenarios):
            raise
    measures = [
        withheld(measure, reason) if reason else measure
        for measure, reason in zip(options.get("measures", ()), reasons, strict=True)
    ]
    scenarios = {name: options["scenarios"][name] for name in kept}
    return structure_study(structure, present({"scenarios": scenarios, "measures": measures}))


def _fits(study: StructureStudy, scenario: str) -> bool:
    """It can be applied, and spoils no measure that fits today."""
    try:
        study.variant(scenario)
    except riskcalc.StudyError:
        return False
    return all(_misfit(study, each, []) or not _misfit(study, each, [scenario]) for each in study.measures)


def _misfit(study: StructureStudy, measure: Measure, scenarios: list[str]) -> str | None:
    """It is tried with all that it needs, so one that needs a misfit is a misfit too."""
    codes = [measure.code, *prerequisites(measure, study.measures)]
    for scenario in (None, *scenarios):
        try:
            study.variant(scenario, codes)
        except riskcalc.StudyError as error:
            problem = error.problems[0]
            if not problem.field.startswith("measures["):
                return None  # a fault of the scenario's, or of the constraints
            if scenario is None:
                return problem.message
            return _("In the scenario “%(name)s”: %(reason)s") % {"name": scenario, "reason": problem.message}
    return None
