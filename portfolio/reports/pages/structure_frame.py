"""What every tab of a structure's page has: its heading, its tabs, and where its calculations stand."""

from dataclasses import dataclass
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.models import (
    CurrentAssessment,
    CurrentPriority,
    CurrentScreening,
    UncertaintyAnalysis,
    UncertaintyRequest,
)
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role

# Each with its route, which takes a structure's id, and the ids of its parts that links may name.
TABS = [
    ("structure", gettext_lazy("Summary"), "priority flags notices first-priorities"),
    ("structure-data", gettext_lazy("Data"), "records sections"),
    ("structure-risk", gettext_lazy("Risk"), "risk screening uncertainty"),
    ("structure-history", gettext_lazy("History"), "timeline priority-timeline screening-timeline"),
    ("structure-measures", gettext_lazy("Measures"), "measures adjustments promises"),
    ("safety-file", gettext_lazy("Safety file"), ""),
]


@dataclass(frozen=True)
class Frame:
    user: Any
    structure: Any  # with the columns of `with_results`
    screening: CurrentScreening | None
    risk: CurrentAssessment | None
    uncertainty: dict[str, Any] | None
    priority: CurrentPriority | None

    @classmethod
    def of(cls, user: Any, pk: int) -> "Frame":
        visible = Structure.objects.visible_to(user).select_related(
            "inventory__guideline", "organisation", "dam", "coastalwork"
        )
        structure = get_object_or_404(with_results(visible), pk=pk)
        # Polls come here every second, so a result's large columns wait until a tab reads them.
        screening = CurrentScreening.objects.filter(pk=pk).first()
        risk = CurrentAssessment.objects.filter(pk=pk).first()
        priority = CurrentPriority.objects.filter(pk=pk).first()
        return cls(user, structure, screening, risk, _uncertainty(risk), priority)

    @property
    def calculations(self) -> list[CurrentScreening | CurrentPriority | CurrentAssessment]:
        return [current for current in (self.screening, self.priority, self.risk) if current]

    @property
    def is_dam(self) -> bool:
        return bool(self.structure.kind == Kind.DAM)

    @property
    def row(self) -> Dam | CoastalWork:
        row: Dam | CoastalWork = self.structure.dam if self.is_dam else self.structure.coastalwork
        return row

    @property
    def state(self) -> object:
        """Changes whenever a calculation is asked for, ends or fails."""
        return (
            self.uncertainty,
            self.structure.screening_stale,
            self.structure.risk_stale,
            self.structure.priority_stale,
            [(current.result_id, current.error) for current in self.calculations],
        )

    def context(self, tab: str) -> dict[str, Any]:
        structure = self.structure
        return {
            "title": str(structure),
            "structure": structure,
            "dam" if self.is_dam else "work": self.row,
            "screening": self.screening,
            "risk": self.risk,
            "uncertainty": self.uncertainty,
            "failures": self._failures(),
            "has_outdated_result": any(current.error and current.result_id for current in self.calculations),
            "has_result": any(current.result_id for current in self.calculations),
            "structure_tabs": TABS,
            "structure_tab": tab,
            "admin_name": f"admin:inventory_{self.row._meta.model_name}",
            "may_edit": self.user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id),
        }

    def _failures(self) -> dict[str, list[str]]:
        """Each error with the calculations that it stopped: one fault in the data often stops several."""
        request = self.uncertainty and self.uncertainty["request"]
        errors = [
            (_("Screening") if self.is_dam else _("Level I"), self.screening and self.screening.error),
            (_("Priority"), self.priority and self.priority.error),
            (_("Risk"), self.risk and self.risk.error),
            (_("Uncertainty"), request and request["error"]),
        ]
        failures: dict[str, list[str]] = {}
        for calculation, error in errors:
            if error:
                failures.setdefault(error, []).append(calculation)
        return failures


def _uncertainty(risk: CurrentAssessment | None) -> dict[str, Any] | None:
    """The latest analysis and any request that outdates it; None for a model with no distributions."""
    if risk is None or not risk.is_uncertain:
        return None
    return {
        "result_id": UncertaintyAnalysis.objects.filter(structure=risk.pk)
        .values_list("pk", flat=True)
        .first(),
        "request": UncertaintyRequest.objects.filter(structure=risk.pk)
        .values("error", "percent", "cancelled_by")
        .last(),
    }
