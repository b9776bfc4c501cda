"""Reasons to refuse an edit to a dam, found by building the Study that it would give."""

from collections.abc import Iterable
from dataclasses import replace

import riskcalc
from portfolio.assessments.places import placed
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
        return [placed(dam, problem) for problem in error.problems]
    return [*(placed(dam, problem) for problem in _unexplained(problems, gaps(dam))), *planned]


def _planned_objections(outlet: Outlet) -> list[str]:
    """It is in no study until a change adds it."""
    problems = riskcalc.check_draft({"outlets": [outlet_document(outlet)]})
    return [
        placed(
            outlet,
            replace(problem, field=problem.field.removeprefix("outlets[0]").lstrip(".")),
            f"{outlet.name}: ",
        )
        for problem in _unexplained(problems, tree_gaps(outlet, "outlets[0]"))
    ]


def _unexplained(problems: Iterable[riskcalc.Problem], lacking: Iterable[Gap]) -> list[riskcalc.Problem]:
    absent = {field for gap in lacking for field in gap.fields}
    return [problem for problem in problems if problem.field not in absent]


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
    return [
        placed(structure, problem)
        for problem in problems
        if problem.field.startswith(("measures", "scenarios"))
    ]
