"""Reasons to refuse an edit to a dam, found by building the Study that it would give."""

from collections.abc import Iterable

import riskcalc
from portfolio.assessments.studies import dam_document, options_document, with_model
from portfolio.assessments.studies.gaps import Gap, gaps, tree_gaps
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.structures import fetched, has_whole_model, structure_study
from portfolio.inventory.models import Dam, Outlet, Structure


def model_objections(dam_id: int) -> list[str]:
    """A model may be entered bit by bit, so parts that are simply absent are no objection."""
    dam = with_model(Dam.objects.all()).get(pk=dam_id)
    try:
        problems = riskcalc.check_draft(dam_document(dam))
        planned = [reason for row in dam.outlets.all() if row.planned for reason in _planned_objections(row)]
    except riskcalc.StudyError as error:
        return [str(problem) for problem in error.problems]
    return _unexplained(problems, gaps(dam)) + planned


def _planned_objections(outlet: Outlet) -> list[str]:
    """It is in no study until a change adds it."""
    problems = riskcalc.check_draft({"outlets": [outlet_document(outlet)]})
    reasons = _unexplained(problems, tree_gaps(outlet, "outlets[0]"))
    return [reason.replace("outlets[0]", f"outlets.{outlet.name}", 1) for reason in reasons]


def _unexplained(problems: Iterable[riskcalc.Problem], lacking: Iterable[Gap]) -> list[str]:
    absent = {field for gap in lacking for field in gap.fields}
    return [str(problem) for problem in problems if problem.field not in absent]


def option_objections(structure_id: int) -> list[str]:
    structure = fetched(Structure.objects.get(pk=structure_id))
    problems: tuple[riskcalc.Problem, ...] = ()
    try:
        options = options_document(structure)
        if isinstance(structure, Dam):
            problems = riskcalc.check_draft(dam_document(structure) | options)
        elif has_whole_model(structure):
            structure_study(structure, options)
        else:
            problems = riskcalc.check_draft(options)  # with no model to try them on, the kind does not matter
    except riskcalc.StudyError as error:
        problems = error.problems
    return [str(problem) for problem in problems if problem.field.startswith(("measures", "scenarios"))]
