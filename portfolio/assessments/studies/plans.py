"""A plan's Study, from its settings and the structures that it covers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

import riskcalc
from portfolio.assessments.models import JustificationScale, Plan, PlanConstraint, TabulatedOutcome
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.assessments.studies.misfits import fitting_study
from portfolio.assessments.studies.options import options_document
from portfolio.assessments.studies.rows import Document, fields, present
from portfolio.assessments.studies.structures import fetch_with_options
from portfolio.inventory.models import Structure
from portfolio.measures.applicability import is_modelled
from portfolio.measures.models import PRESENT, Scenario
from riskcalc.errors import Problem, refuse_any
from riskcalc.measures import RELATIONS
from riskcalc.parsing import build
from riskcalc.plan import Outline, PlanSettings, PlanStructure, joint_problems

# Columns that are named as the study's keys.
SETTING_COLUMNS = (
    "name",
    "indicator",
    "discount_rate",
    "equity_exponent",
    "value_of_preventing_fatality",
    "stop_above_acsls",
    "budget",
    "yearly_budgets",
    "carry_over",
    "budget_years",
    "objective",
    "time_limit_s",
)
TABULATED_COLUMNS = ("code", "name", "cost", "annual_cost", "life_years", *RELATIONS, "at_step", "at_rank")


def rankable(plan: Plan) -> QuerySet[Structure]:
    """The plan's structures that have a model, or outside results in it."""
    return plan.structures().filter(
        is_modelled() | Exists(TabulatedOutcome.objects.filter(plan=plan, structure=OuterRef("pk"))),
        retired_on__reached=False,
    )


def plan_settings(plan: Plan) -> PlanSettings:
    currency = plan.inventory.currency
    scale = JustificationScale.objects.filter(currency=currency)
    required = plan.required_tolerable.filter(
        structure__in=plan.structures(), structure__retired_on__reached=False
    )
    document = {
        "currency": currency,
        **fields(plan, *SETTING_COLUMNS),
        "justification_limits": scale.values_list("very_strong", "strong", "moderate").first(),
        "guideline": plan.guideline and guideline_document(plan.guideline),
        "stages": [stage.scenario for stage in plan.stages.all()] or [PRESENT],
        "require_tolerable": sorted(required.values_list("structure__code", flat=True)),
    }
    return build(PlanSettings, document)


def plan_structures(
    plan: Plan, settings: PlanSettings, structures: QuerySet[Structure]
) -> Iterator[tuple[Structure, PlanStructure | riskcalc.StudyError]]:
    """Each of these rankable structures as the plan sees it, or why it cannot be."""
    tabulated = _tabulated(plan, structures)
    constraints = defaultdict(list)
    for row in plan.constraints.filter(measure__structure__in=structures).select_related("measure"):
        constraints[row.measure.structure_id].append(row)
    listed = list(structures.order_by("code"))
    modelled = fetch_with_options(structure for structure in listed if structure.pk not in tabulated)
    for structure in listed:
        try:
            if own := modelled.get(structure.pk):
                options = _constrained(options_document(own), constraints[own.pk])
                found = build(PlanStructure, {"study": fitting_study(own, options, settings.stages)})
            else:
                found = build(PlanStructure, {"code": structure.code, **tabulated[structure.pk]})
            refuse_any(found.problems_in(settings.currency, settings.stages))
            yield structure, found
        except riskcalc.StudyError as error:
            yield structure, error


def plan_study(plan: Plan) -> tuple[riskcalc.PlanStudy, list[dict[str, str]]]:
    """The Study, and the structures that had to be left out of it, each with the reason."""
    settings = plan_settings(plan)
    structures, omitted = [], []
    for structure, found in plan_structures(plan, settings, rankable(plan)):
        if isinstance(found, PlanStructure):
            structures.append(found)
        else:
            omitted.append({"structure": structure.code, "reason": str(found)})
    return build(riskcalc.PlanStudy, {**dict(settings), "structures": structures}), omitted


def check_plan(plan: Plan) -> None:
    """Refuses faults of the plan's own. It reads no more of its structures than it must."""
    settings, structures = plan_settings(plan), rankable(plan)
    named = {
        *plan.tabulated_outcomes.values_list("structure", flat=True),
        *plan.constraints.values_list("measure__structure", flat=True),
    }
    shared = list(Scenario.objects.filter(inventory=plan.inventory_id).values_list("name", flat=True))
    own = defaultdict(list)
    for pk, name in Scenario.objects.filter(structure__in=structures).values_list("structure", "name"):
        own[pk].append(name)
    others = structures.exclude(pk__in=named).values_list("pk", "code")
    outlines = [Outline(code, (*shared, *own[pk]), ()) for pk, code in others]
    problems: list[Problem] = []
    for structure, found in plan_structures(plan, settings, structures.filter(pk__in=named)):
        if isinstance(found, PlanStructure):
            outlines.append(found.outline())
        else:
            problems += (Problem(structure.code, problem.message) for problem in found.problems)
    refuse_any(problems or joint_problems(settings.stages, settings.require_tolerable, outlines))


def _constrained(options: Document, constraints: Iterable[PlanConstraint]) -> Document:
    by_code = {row.measure.code: row for row in constraints}
    for measure in options.get("measures", ()):
        # A reason to omit it comes of its status, and outlasts what a plan once asked of it.
        if (row := by_code.get(measure["code"])) and not isinstance(measure.get("omit"), str):
            measure.update({"omit": True} if row.omit else {"at_step": row.at_step})
    return options


def _tabulated(plan: Plan, structures: QuerySet[Structure]) -> dict[int, Document]:
    found: dict[int, dict[str, list[Any]]] = {}
    for row in plan.tabulated_outcomes.filter(structure__in=structures):
        risk = row.failure_probability, row.lives_per_year, row.economic_per_year
        tables = found.setdefault(row.structure_id, {"measures": [], "outcomes": []})
        tables["outcomes"].append([row.scenario, row.measures, *risk])
    for measure in plan.tabulated_measures.filter(structure__in=found):
        document = fields(measure, *TABULATED_COLUMNS) | present({"omit": measure.omit or None})
        found[measure.structure_id]["measures"].append(document)
    return found
