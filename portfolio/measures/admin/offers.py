"""What a structure offers to the form of a measure or a scenario. See changes.js."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from portfolio.inventory.admin.kinds import preparedness_choices
from portfolio.inventory.models import Dam, FailureMode, Outlet, Receptor, Season, Section, Structure
from portfolio.measures.applicability import change_kinds
from portfolio.measures.change_text import row_text
from portfolio.measures.models import ChangeKind, Measure, Scenario
from portfolio.measures.models.changes import OF_SECTIONS


def parts_of(model: Any, structures: QuerySet[Any]) -> QuerySet[Any]:
    owner = {Receptor: "downstream__dam", Section: "work"}.get(model, "dam")
    parts: QuerySet[Any] = model.objects.filter(**{f"{owner}__in": structures})
    return parts


def offer(structures: QuerySet[Any], own_id: int | None, general: Sequence[ChangeKind]) -> dict[str, Any]:
    """`structures` holds the id of one that the user may see, or of none. With none, the kinds are `general`."""
    structure = Structure.objects.filter(pk__in=structures).first()
    kinds = change_kinds(structure) if structure else general
    shared = Scenario.objects.filter(inventory__structures__in=structures).prefetch_related("changes")
    return {
        "structure": structure and structure.pk,
        "own": own_id,
        "is_dam": structure is not None and structure.kind == Dam.KIND,
        "kinds": [{"value": kind.value, "label": str(kind.label)} for kind in kinds],
        "choices": {
            "outlet": [_outlet(row) for row in parts_of(Outlet, structures)],
            "failure_mode": _choices(parts_of(FailureMode, structures)),
            "season": _choices(parts_of(Season, structures)),
            "section": [_section(row) for row in parts_of(Section, structures)],
            "receptor": _choices(parts_of(Receptor, structures)),
            "preparedness": [
                {"value": key, "label": str(label)} for key, label in preparedness_choices(structures)
            ],
            "other": _choices(Measure.objects.filter(structure__in=structures).exclude(pk=own_id or 0)),
        },
        "shared": [
            {
                "name": row.name,
                "changes": [row_text(each) for each in row.changes.all() if each.kind in kinds],
            }
            for row in shared
        ],
    }


def _choices(rows: Iterable[Model]) -> list[dict[str, Any]]:
    return [{"value": str(row.pk), "label": str(row)} for row in rows]


def _section(section: Section) -> dict[str, Any]:
    kinds = OF_SECTIONS if section.has_wall else [ChangeKind.SET_ARMOUR_MASS]
    return {"value": str(section.pk), "label": section.name, "kinds": [kind.value for kind in kinds]}


def _outlet(outlet: Outlet) -> dict[str, Any]:
    fits = {
        ChangeKind.LOWER_SILL: True,
        ChangeKind.SET_RELIABILITY: outlet.controlled,
        ChangeKind.ADD_OUTLET: outlet.planned,
    }
    return {
        "value": str(outlet.pk),
        "label": _("%s (planned)") % outlet.name if outlet.planned else outlet.name,
        "kinds": [kind.value for kind, fitting in fits.items() if fitting],
    }
