"""Reading the audit trail of a record and of all that belongs to it."""

from collections.abc import Iterator
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.inventory.models import Grant
from portfolio.inventory.selectors import events_of

ACTIONS = {"insert": "added", "update": "changed", "delete": "removed"}
_NAMING_COLUMNS = (
    "code",
    "name",
    "return_period_years",
    "kind",
    "level_m",
    "quantity",
    "subject",
    "studied_on",
)


def audit_trail(record: models.Model) -> list[dict[str, Any]]:
    """Edits, newest first, in the form that `edits.describe` reads."""
    root = type(record)
    edits = []
    for model in (*root._meta.get_parent_list(), root):
        found = list(_edits(model, {"pgh_obj_id": record.pk}, named=False))
        # A dam is added to two tables at once; say so once.
        edits += [
            edit for edit in found if edit["action"] != "added" or edit["source"] != "inventory.structure"
        ]
    completions = {edit["at"] for edit in edits if edit["changes"].get("status", ())[1:] == ["completed"]}
    for edit in edits:  # a completion moves a measure's changes into the structure's data
        if (edit["source"], edit["action"]) == ("measures.change", "removed") and edit["at"] in completions:
            edit["action"] = "applied"
    return sorted(_grouped(edits), key=lambda edit: edit["at"])[::-1]  # so that ties are newest first too


def _edits(model: type[models.Model], which: dict[str, Any], *, named: bool) -> Iterator[dict[str, Any]]:
    events = events_of(model).filter(**which).order_by("pgh_id")
    last: dict[int, dict[str, Any]] = {}
    for event in events.values():
        row = {column: value for column, value in event.items() if not column.startswith("pgh_")}
        before = last.get(event["pgh_obj_id"], row)
        last[event["pgh_obj_id"]] = row
        context = event["pgh_context"] or {}
        yield {
            "source": model._meta.label_lower,
            "action": ACTIONS[event["pgh_label"]],
            "items": [_name(model, row)] if named else [],
            "count": 1,
            "changes": {
                column: [before[column], value] for column, value in row.items() if before[column] != value
            },
            "author": context.get("author", "?"),
            "via": context.get("via", "database"),
            "at": event["pgh_created_at"],
        }
    for relation in model._meta.get_fields(include_parents=False):
        if (
            last
            and isinstance(relation, models.ManyToOneRel)
            and not relation.parent_link
            and relation.on_delete is models.CASCADE
            and hasattr(relation.related_model, "pgh_event_model")
            and relation.related_model is not Grant  # who holds a role is for administrators
        ):
            owned: Any = relation.related_model
            yield from _edits(owned, {f"{relation.field.attname}__in": list(last)}, named=True)


def _name(model: type[models.Model], row: dict[str, Any]) -> str:
    column = next((column for column in _NAMING_COLUMNS if row.get(column)), None)
    if column == "return_period_years":
        return _("%(years)s years") % {"years": numerals.general(row[column])}
    if column == "level_m":
        return f"{numerals.general(row[column])} m"
    if column is None:
        return ""
    field: Any = model._meta.get_field(column)
    return str(dict(field.flatchoices).get(row[column], row[column]))


def _grouped(edits: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rows added or removed in one transaction make one entry."""
    groups: dict[Any, dict[str, Any]] = {}
    for number, edit in enumerate(edits):
        key = number if edit["action"] == "changed" else (edit["source"], edit["action"], edit["at"])
        if (group := groups.setdefault(key, edit)) is not edit:
            group["items"] += edit["items"]
            group["count"] += 1
    return list(groups.values())
