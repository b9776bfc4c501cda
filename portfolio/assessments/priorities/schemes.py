"""Which scheme is in force, and the rows of those that are built in."""

from typing import Any

from django.db.models import QuerySet

from portfolio.assessments.models import AdoptedScheme, PriorityScheme
from portfolio.inventory.models.structures import Kind
from screening.priority import BUILT_IN, built_in_text, parse_scheme

DEFAULTS = {Kind.DAM.value: "default", Kind.COASTAL_WORK.value: "coastal"}


def built_in(code: str) -> QuerySet[PriorityScheme]:
    """Its versions, the latest first."""
    return PriorityScheme.objects.filter(inventory=None, code=code).order_by("-version")


def scheme_in_force(inventory_id: int, kind: str) -> PriorityScheme:
    adopted = AdoptedScheme.objects.filter(inventory=inventory_id, kind=kind).select_related("scheme").first()
    return adopted.scheme if adopted else built_in(DEFAULTS[kind])[0]


def columns_from(text: str) -> dict[str, Any]:
    """What a scheme's row repeats of its definition."""
    definition = parse_scheme(text)
    return {
        "text": text,
        "name": definition.name,
        "kind": definition.kind,
        "reads_kept_columns": bool(definition.kept_columns),
    }


def add_built_in_schemes(*, apps: Any = None, **_: object) -> None:
    """After migrating. A release that changes one adds its next version, and so must bring a migration."""
    try:
        migrated = apps.get_model("assessments", "PriorityScheme") if apps else PriorityScheme
    except LookupError:
        return
    if len(migrated._meta.fields) == len(PriorityScheme._meta.fields):
        for code in BUILT_IN:
            latest, text = built_in(code).first(), built_in_text(code)
            if latest is None or latest.text != text:
                version = latest.version + 1 if latest else 1
                PriorityScheme.objects.create(code=code, version=version, **columns_from(text))
