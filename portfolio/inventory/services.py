"""Writes to the inventory that more than one way in needs."""

from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

import riskcalc
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Guideline, Inventory, Organisation

M = TypeVar("M", bound=Model)


def default_guideline() -> Guideline:
    """USBR 2011, with whatever edits this agency has made to it."""
    values = riskcalc.USBR_2011.document()
    return Guideline.objects.get_or_create(code=values.pop("code"), defaults=values)[0]


def ensure_organisation(*, code: str, name: str = "") -> Organisation:
    return Organisation.objects.filter(code=code).first() or _created(
        Organisation(code=code, name=name or code)
    )


def ensure_inventory(*, code: str, organisation_code: str | None = None, **new: object) -> Inventory:
    """The inventory of this code. If there is none it is made with the values in `new`, and its own keeper."""
    if found := Inventory.objects.filter(code=code).first():
        return found
    keeper = ensure_organisation(code=organisation_code or code)
    values = {"name": code, "organisation": keeper, "guideline": default_guideline(), **new}
    return _created(Inventory(code=code, **values))


def _created(row: M) -> M:
    try:
        row.full_clean()
    except ValidationError as error:
        reasons = " ".join(f"{field}: {' '.join(texts)}" for field, texts in error.message_dict.items())
        raise Refusal(f"Cannot create the {row._meta.verbose_name} “{row}”. {reasons}") from error
    row.save()
    return row
