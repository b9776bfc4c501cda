"""Reasons to refuse an edit to a dam, found by building the Study that it would give."""

import riskcalc
from portfolio.assessments.studies import dam_document, options_document, with_model, with_options
from portfolio.inventory.models import Dam


def model_objections(dam_id: int) -> list[str]:
    """A model may be entered bit by bit, so parts that are simply absent are no objection."""
    try:
        document = dam_document(with_model(Dam.objects.all()).get(pk=dam_id))
    except riskcalc.StudyError as error:
        return [str(problem) for problem in error.problems]
    entered = document.get("consequences", {})
    absent = {f"consequences.{part}" for part in ("lives", "damage", "failure_cost") if part not in entered}
    return [str(problem) for problem in riskcalc.check_draft(document) if problem.field not in absent]


def option_objections(structure_id: int) -> list[str]:
    dam = with_options(Dam.objects.filter(pk=structure_id)).first()
    if dam is None:
        return []
    try:
        problems = riskcalc.check_draft(dam_document(dam) | options_document(dam))
    except riskcalc.StudyError as error:
        problems = error.problems
    return [str(problem) for problem in problems if problem.field.startswith(("measures", "scenarios"))]
