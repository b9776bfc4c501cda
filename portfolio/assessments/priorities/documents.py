"""A stored priority as plain data, in English, for the API, the history's export and the handover."""

from typing import Any

from portfolio.assessments.models import PriorityResult
from screening.priority import Line, Points


def priority_document(result: PriorityResult) -> dict[str, Any]:
    """It has no rank, which is never stored."""
    priority, scheme, widest = result.priority, result.scheme, result.priority.widest_unknown
    return {
        "scheme": {
            "id": scheme.pk,
            "code": scheme.code,
            "version": scheme.version,
            "name": scheme.name,
            "basis": priority.scheme.basis,
        },
        "tier": result.tier,
        "tier_label": priority.tier_label,
        "presumed": priority.is_presumed,
        "doubts": list(priority.outcome.doubts),
        "rules": [rule.reason for rule in priority.deciding_rules],
        "concern": _axis(priority.concern, priority.concern_lines),
        "consequence": _axis(priority.consequence, priority.consequence_lines),
        "widest_unknown": widest and widest.factor.value,
        "reasons": result.reasons,
        "inputs": result.inputs,
    }


def _axis(points: Points | None, lines: list[Line]) -> dict[str, Any] | None:
    if points is None:
        return None
    return {
        "points": points.counted,
        "lowest": points.lowest,
        "highest": points.highest,
        "lines": [
            {
                "factor": line.factor.label,
                "value": line.factor.value,
                "basis": line.case.basis.value,
                "points": line.case.points,
                "lowest": line.case.lowest,
                "highest": line.case.highest,
                "text": str(line),
            }
            for line in lines
        ],
    }
