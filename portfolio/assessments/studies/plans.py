"""A plan's Study, from its settings and the structures that it covers."""

from collections import defaultdict

from django.db.models import Exists, OuterRef

import riskcalc
from portfolio.assessments.models import Plan
from portfolio.assessments.studies.dams import dam_study
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.assessments.studies.options import options_document, with_options
from portfolio.assessments.studies.rows import Document, fields, present
from portfolio.inventory.models import Dam, FailureMode
from portfolio.measures.models import PRESENT


def full_dam_study(dam: Dam) -> riskcalc.DamStudy:
    """The dam with its measures and scenarios. Fetch it through `with_options`."""
    return dam_study(dam, options_document(dam))


def plan_study(plan: Plan) -> tuple[riskcalc.PlanStudy, list[dict[str, str]]]:
    """The Study, and the modelled structures that had to be left out of it, each with the reason."""
    covered = plan.structures().filter(retired_on=None)
    tabulated = _tabulated(plan, set(covered.values_list("pk", flat=True)))
    modelled = Dam.objects.filter(Exists(FailureMode.objects.filter(dam=OuterRef("pk"))), pk__in=covered)

    structures = list(tabulated.values())
    omitted = []
    for dam in with_options(modelled.exclude(pk__in=tabulated)):
        try:
            structures.append({"study": full_dam_study(dam).document()})
        except riskcalc.StudyError as error:
            omitted.append({"structure": dam.code, "reason": str(error)})

    document = {
        "format": 1,
        "kind": "plan",
        "indicator": "acsls",
        "currency": plan.inventory.currency,
        **fields(plan, "name", "discount_rate", "stop_above_acsls"),
        **({"guideline": guideline_document(plan.guideline)} if plan.guideline else {}),
        "stages": [stage.scenario for stage in plan.stages.all()] or [PRESENT],
        "structures": structures,
    }
    return riskcalc.parse_plan(document), omitted


def _tabulated(plan: Plan, covered: set[int]) -> dict[int, Document]:
    measures = defaultdict(list)
    for measure in plan.tabulated_measures.all():
        names = ("code", "name", "cost", "annual_cost", "life_years", "after", "excludes")
        measures[measure.structure_id].append(fields(measure, *names))
    structures: dict[int, Document] = {}
    for row in plan.tabulated_outcomes.select_related("structure"):
        if row.structure_id in covered:
            empty = present({"code": row.structure.code, "measures": measures[row.structure_id]})
            structures.setdefault(row.structure_id, empty).setdefault("outcomes", []).append(
                [
                    row.scenario,
                    row.measures,
                    row.failure_probability,
                    row.lives_per_year,
                    row.economic_per_year,
                ]
            )
    return structures
