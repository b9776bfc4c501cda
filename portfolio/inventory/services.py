"""Writes to the inventory that more than one way in needs."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model

import riskcalc
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Guideline, Inventory, Organisation, Sector, WaveClimate
from portfolio.inventory.models.coastal_shared import PERIOD_LAWS
from riskcalc.coastal.climate import Climate
from riskcalc.model import plain
from riskcalc.parsing import build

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


@transaction.atomic
def store_climate(*, climate: WaveClimate, document: Mapping[str, Any]) -> WaveClimate:
    """Save `climate`, new or not, with the values of a study's climate. Only what differs is written.

    Raises StudyError, naming the cause, where the document is no valid climate.
    """
    given = build(Climate, document)
    values = {key: plain(value) for key, value in given}
    for column, (period, moment) in PERIOD_LAWS.items():
        setattr(climate, column, values[period][moment])
    for column in ("level_gev", "bandwidth", "period_ratio", "max_period_s"):
        setattr(climate, column, values[column])
    _save_changes(climate)
    climate.sectors.exclude(name__in=[sector.name for sector in given.sectors]).delete()
    stored = list(Sector.objects.filter(climate=climate))
    in_order = [row.name for row in stored] == [sector.name for sector in given.sectors]
    for position, sector in enumerate(given.sectors, 1):
        row = next((row for row in stored if row.name == sector.name), Sector(climate=climate))
        for column, value in sector:
            setattr(row, column, plain(value))
        row.position = row.position if in_order else position
        _save_changes(row)
    getattr(climate, "_prefetched_objects_cache", {}).pop("sectors", None)
    return climate


def _save_changes(row: Model) -> None:
    stored = type(row)._default_manager.filter(pk=row.pk).values().first()
    row.save(update_fields=stored and [name for name, value in stored.items() if getattr(row, name) != value])


def _created(row: M) -> M:
    try:
        row.full_clean()
    except ValidationError as error:
        reasons = " ".join(f"{field}: {' '.join(texts)}" for field, texts in error.message_dict.items())
        raise Refusal(f"Cannot create the {row._meta.verbose_name} “{row}”. {reasons}") from error
    row.save()
    return row
