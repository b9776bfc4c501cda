"""What must be said beside a total of many structures' risks."""

from collections import Counter
from collections.abc import Iterator, Sequence

import riskcalc
from portfolio.assessments.models import Assessment
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.structures import Kind
from portfolio.reports.portfolio_risk import Risk
from riskcalc.footing import unlike_cases
from riskcalc.results import Footing
from riskcalc.tolerability import national_check, national_finding


def total_warnings(risks: Sequence[Risk]) -> list[str]:
    """In English, for `translated`."""
    uses = Counter(risk.code for risk in risks)

    def name(risk: Risk) -> str:
        """Two inventories may use one code."""
        return risk.code if uses[risk.code] == 1 else f"{risk.code} ({risk.structure_id})"

    footings = {name(risk): Footing(**risk.footing) if risk.footing else None for risk in risks}
    return [*unlike_cases(footings), *_national_findings(risks)]


def _national_findings(risks: Sequence[Risk]) -> Iterator[str]:
    """The TAW limits an inventory's dams together."""
    if not (dams := [risk.assessment_id for risk in risks if risk.kind == Kind.DAM]):
        return
    for inventory in Inventory.objects.filter(guideline__taw_beta__isnull=False).select_related("guideline"):
        own = Assessment.objects.filter(pk__among=dams, structure__inventory=inventory)
        figures = [(mean or 0.0, sd) for mean, sd in own.values_list("lives_per_year", "result__lives_sd")]
        guideline = riskcalc.Guideline.model_construct(**guideline_document(inventory.guideline))
        if figures and (check := national_check(guideline, figures)):
            yield f"{inventory.code}: {national_finding(check)}"
