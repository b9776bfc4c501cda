from typing import Any

import riskcalc
from portfolio.inventory.models import Guideline


def guideline_document(guideline: Guideline) -> dict[str, Any]:
    """The row's columns are named as the study's keys."""
    columns = (name for name in riskcalc.Guideline.model_fields if hasattr(guideline, name))
    return {name: value for name in columns if (value := getattr(guideline, name)) not in (None, "")}
