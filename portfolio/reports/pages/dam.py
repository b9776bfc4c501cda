"""A dam's risk tab."""

from typing import Any

from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.screening_inputs import stored_inputs
from portfolio.inventory.models import FailureMode
from portfolio.reports.pages.risk import risk_context
from portfolio.reports.pages.structure_frame import Frame
from screening import METHOD_VERSION, Remedies, find_remedies


def dam_context(frame: Frame) -> dict[str, Any]:
    dam, risk, uncertainty = frame.structure, frame.risk, frame.uncertainty
    mode_names = list(FailureMode.objects.filter(dam=dam.pk).values_list("name", flat=True))
    context: dict[str, Any] = {
        "remedies": remedies(frame.screening),
        "analysis": uncertainty and dam.uncertainty_analyses.filter(pk=uncertainty["result_id"]).first(),
        "has_model": bool(mode_names),
    }
    if risk and risk.result:
        before = dam.assessments.filter(pk__lt=risk.result.pk).defer("study").first()
        context |= risk_context(risk.result, before)
        # A new name makes no new result, so the current one still uses the old.
        then = [mode["name"] for mode in risk.result.study["failure_modes"]]
        names = zip(then, mode_names, strict=False)
        context["renamed_modes"] = [(old, new) for old, new in names if old != new]
    return context


def remedies(screening: CurrentScreening | None) -> Remedies | None:
    if screening is None or screening.result is None or screening.result.method_version != METHOD_VERSION:
        return None
    return find_remedies(*stored_inputs(screening.result.inputs))
