from typing import Any

import riskcalc
from portfolio.inventory.models import Guideline
from riskcalc.guideline import GUIDELINES


def guideline_document(guideline: Guideline) -> dict[str, Any]:
    """The row's columns are named as the study's keys."""
    values = {name: getattr(guideline, name) for name in riskcalc.Guideline.model_fields}
    return {name: value for name, value in values.items() if value not in (None, "")}


def add_built_in_guidelines(*, apps: Any = None, **_: object) -> None:
    """After migrating. One that is already there stays as the agency has edited it."""
    try:
        migrated = (
            {field.name for field in apps.get_model("inventory", "Guideline")._meta.fields} if apps else None
        )
    except LookupError:
        return
    if migrated is None or migrated >= riskcalc.Guideline.model_fields.keys():
        present = set(Guideline.objects.values_list("code", flat=True))
        Guideline.objects.bulk_create(
            Guideline(**row.model_dump()) for code, row in GUIDELINES.items() if code not in present
        )
