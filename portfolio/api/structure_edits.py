"""Writing a structure's own columns, under the rules that its form in the admin keeps."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import QuerySet

from portfolio.api.base import takes
from portfolio.api.structure_shapes import KINDS
from portfolio.inventory import lines, objections
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Organisation, Port, WaveClimate
from portfolio.inventory.scoping import Role


def add_structure(user: Any, values: dict[str, Any]) -> Dam | CoastalWork:
    inventory = _one("inventory", Inventory.objects.visible_to(user), code=values["inventory"]["code"])
    row = KINDS[values["kind"]](inventory=inventory, kind=values["kind"])
    edit_structure(user, row, values)
    return row


def edit_structure(user: Any, row: Dam | CoastalWork, values: dict[str, Any]) -> None:
    """`values` are StructureSerializer's. Call it in a transaction, which a refusal must undo."""
    values = dict(values)
    if values.pop("kind", row.kind) != row.kind:
        raise ValidationError({"kind": "A structure keeps its kind."})
    if values.pop("inventory", {"code": row.inventory.code})["code"] != row.inventory.code:
        raise ValidationError({"inventory": "A structure stays in its inventory."})
    if owner := values.pop("organisation", None):
        row.organisation = _one("organisation", Organisation.objects.visible_to(user), **owner)
    if not user.holds(Role.ENGINEER, row.inventory_id, row.organisation_id):
        raise takes(Role.ENGINEER)

    own = {field.name for field in row._meta.fields} | ({"line"} if isinstance(row, CoastalWork) else set())
    if foreign := [name for name, value in values.items() if name not in own and not _is_null(value)]:
        raise ValidationError(dict.fromkeys(foreign, f"A {row._meta.verbose_name} has no such field."))
    values = {name: value for name, value in values.items() if name in own}
    if faults := objections.settle_upkeep(row, values) | objections.impossible_values(row, values):
        raise ValidationError(faults)
    if isinstance(row, Dam):
        _link_main_dam(user, row, values)
        _save(row, values)
        reasons = objections.dam_objections(row)
    else:
        spoilt_before = objections.study_faults([row.pk] if row.pk else [])
        _save(row, _work_values(user, row, values))
        reasons = [reason for reason in objections.study_faults([row.pk]) if reason not in spoilt_before]
    if reasons:
        raise ValidationError(reasons)


def _is_null(value: Any) -> bool:
    return value in (None, "", {"code": None}, {"name": None})


def _one(field: str, visible: QuerySet[Any], **key: Any) -> Any:
    if found := visible.filter(**key).first():
        return found
    raise ValidationError({field: f"There is no {visible.model._meta.verbose_name} “{key.popitem()[1]}”."})


def _link_main_dam(user: Any, dam: Dam, values: dict[str, Any]) -> None:
    if "main_dam" not in values:
        return
    pk, visible = values.pop("main_dam"), Dam.objects.visible_to(user)
    if dam.main_dam_id is None or visible.filter(pk=dam.main_dam_id).exists():
        dam.main_dam = pk and _one("main_dam", visible, id=pk)
    elif pk is not None:  # null is what they read, and must not erase the link
        raise ValidationError({"main_dam": "Its main dam is not yours to see, so it cannot be changed."})


def _work_values(user: Any, work: CoastalWork, given: dict[str, Any]) -> dict[str, Any]:
    values = {
        field.name: getattr(work, field.name)
        for field in work._meta.fields
        if field.editable and not field.primary_key
    } | given
    reasons: dict[str, str | None] = {"work_type": objections.type_objection(work, values["work_type"])}
    for name, model in (("port", Port), ("climate", WaveClimate)):
        if name in given:
            visible = model.objects.visible_to(user).filter(inventory=work.inventory)
            ours = visible.filter(organisation=work.organisation, **given[name])
            values[name] = (
                None if _is_null(given[name]) else ours.first() or _one(name, visible, **given[name])
            )
        reasons[name] = objections.owner_objection(values[name], work.inventory, work.organisation)
    reasons |= objections.storm_objections(values)
    if refused := {name: reason for name, reason in reasons.items() if reason}:
        raise ValidationError(refused)
    if "line" in values and (line := values.pop("line")) != lines.points_of(work.geometry):
        try:
            length_changed = values["length_m"] != work.length_m
            work.geometry = lines.follow_line(line, values, length_changed=length_changed)
        except ValidationError as error:
            raise ValidationError({"line": error}) from None
    return values


def _save(row: Dam | CoastalWork, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(row, name, value)
    row.full_clean(
        exclude=[field.name for field in row._meta.fields if not field.editable or field.primary_key]
    )
    row.save()
    connection.check_constraints()
