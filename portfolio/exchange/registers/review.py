"""Deciding on what imports have held back, and telling where a structure's values came from."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.utils import timezone

from portfolio.exchange.models import Import, Origin, Reason, ReviewItem, Source, Status
from portfolio.exchange.registers.applying import lock_inventory
from portfolio.exchange.registers.mapping import Mapped
from portfolio.exchange.registers.merging import Change
from portfolio.exchange.registers.planning import Planner
from portfolio.exchange.registers.plausibility import levels_out_of_order
from portfolio.exchange.registers.stored import Stored, load_structures, lock_structures
from portfolio.exchange.registers.values import RATING, Row, field_label, same, shown, value_of
from portfolio.exchange.registers.writing import write_changes
from portfolio.exchange.report import FileReport
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure, User
from portfolio.inventory.scoping import Role

_NEWS = re.compile(r" It has since been changed to .*", re.DOTALL)


class ValueOrigin(NamedTuple):
    field: str
    label: str
    value: Any  # as it is now
    supplied: Any  # as a file last gave it
    supplied_by: Import | None

    @property
    def corrected(self) -> bool:
        return self.supplied_by is not None and not same(self.value, self.supplied)


def origins_of(*, structure: Structure) -> list[ValueOrigin]:
    """One for each field that has a value, or that a file gave one."""
    values = current_values(structure=structure)
    supplied = Origin.objects.filter(pk=structure.pk).values_list("supplied", flat=True).first() or {}
    bare = Import.objects.defer(*Import.BULKY_FIELDS)
    imports = bare.in_bulk({by for _, by in supplied.values()})
    return [
        ValueOrigin(name, field_label(name), values.get(name), value, imports.get(by))
        for name, (value, by) in (dict.fromkeys(values, (None, None)) | supplied).items()
    ]


def current_values(*, structure: Structure) -> dict[str, Any]:
    """By field, in the form of `ReviewItem.value`. Empty fields are left out."""
    return load_structures(structure.inventory, [structure.pk])[structure.pk].values


def accept_item(*, item_id: int, author: str, user: User | None = None) -> ReviewItem:
    """Store the file's value. A held row is merged as any other, and may raise items of its own.

    If the stored value is no longer the one that the item speaks of, the item is brought up to date and refused once.
    """
    try:
        with _deciding(item_id, Status.ACCEPTED, author, user) as item:
            inventory, source = item.structure.inventory, Source(item.raised_by.source)
            planner = Planner(inventory, source=source, user=user, lock=True, only=_codes(item))
            change = (
                _held_row(item, planner) if item.reason == Reason.IDENTITY else _held_value(item, planner)
            )
            write_changes(planner, [change], item.raised_by, lambda: None)
    except _Outdated as outdated:
        news = f"It has since been changed to {shown(outdated.value)}."
        doubt = [item.message] if item.reason == Reason.IMPLAUSIBLE else []
        message = " ".join([*(_NEWS.sub("", each) for each in doubt), news])
        ReviewItem.objects.filter(pk=item_id, status=Status.OPEN).update(
            stored=[outdated.value], message=message
        )
        raise Refusal(f"{news} Accept again to replace that.") from None
    return item


class _Outdated(Exception):
    def __init__(self, value: Any) -> None:
        self.value = value


def _check_as_shown(item: ReviewItem, stored: Stored) -> None:
    now = value_of(stored.values, item.field)
    if item.stored is not None:
        then = item.stored[0]
    elif stored.is_as_supplied(item.field):
        then = now
    else:
        then = None
    if not (same(now, then) or same(now, item.value)):
        raise _Outdated(now)


def dismiss_item(*, item_id: int, author: str, user: User | None = None) -> ReviewItem:
    """Keep what is stored. No file raises the same value again."""
    with _deciding(item_id, Status.DISMISSED, author, user) as item:
        return item


@contextmanager
def _deciding(item_id: int, status: Status, author: str, user: User | None) -> Iterator[ReviewItem]:
    items = ReviewItem.objects.visible_to(user, Role.ENGINEER) if user else ReviewItem.objects.all()
    with editing(author=author, via="import"):
        item = items.select_related("structure__inventory").filter(pk=item_id).first()
        if item is None:
            raise Refusal("There is no such review item, or your role does not cover it.")
        lock_inventory(item.structure.inventory)
        lock_structures([item.structure_id])
        still_open = ReviewItem.objects.filter(pk=item.pk, status=Status.OPEN)
        if not still_open.update(status=status, decided_by=author, decided_at=timezone.now()):
            raise Refusal("This item is no longer open.")
        item.refresh_from_db(fields=["status", "decided_by", "decided_at"])
        yield item


def _codes(item: ReviewItem) -> list[str]:
    """Of the structures that the item speaks of."""
    values = item.value["values"] if item.reason == Reason.IDENTITY else {item.field: item.value}
    return [item.structure.code, *filter(None, [values.get("main_dam")])]


def _held_row(item: ReviewItem, planner: Planner) -> Change:
    held, structure = item.value, item.structure
    other = held["other_columns"]
    row = Row(
        item.row,
        structure.code,
        held["values"],
        structure.kind,
        tuple(other.values()),
        held["geometry"],
        held["doubts"],
    )
    plan = planner.plan_rows(Mapped([row], {row.code}, other_headers=tuple(other)), FileReport(""))
    if plan.report.errors:
        raise Refusal(plan.report.errors[0].message)
    return plan.changes[0]


def _held_value(item: ReviewItem, planner: Planner) -> Change:
    structure, values = item.structure, {item.field: item.value}
    if item.field == "condition":
        values = dict(zip(RATING, item.value, strict=True))
        if (day := values["condition_on"]) and structure.reviews.filter(held_on__gt=day).exclude(
            condition=""
        ):
            raise Refusal("The safety file has a later rating, which this one must not replace.")
    stored = load_structures(structure.inventory, [structure.pk])[structure.pk]
    for _, why in levels_out_of_order(stored.values | values):
        raise Refusal(f"{why} Settle the other level first.")
    if item.field == "organisation" and not (
        planner.owners.exists(item.value) and planner.owners.allows(item.value)
    ):
        raise Refusal("That is no organisation to which you can move a structure.")
    change = Change(Row(item.row, structure.code, values), structure.pk, structure.kind, values, dict(values))
    planner.check_main_dams([change])
    if not change.values:
        raise Refusal(planner.mapped.warnings[0].message)
    _check_as_shown(item, stored)
    return change
