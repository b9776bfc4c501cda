"""Reasons to refuse an edit to a structure, whether it comes by a form or by the API."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.inventory.extensions import coastal_admin, dam_admin
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.coastal_inputs import STORM_NEEDS
from portfolio.inventory.models.structures import WorkType

MOST_YEARS_AHEAD = 30  # of the completion of a structure that is still being planned


def dam_objections(dam: Dam) -> list[str]:
    """Of a dam that is saved, in a transaction that can still be undone."""
    main = dam.main_dam
    if main and (main.inventory_id != dam.inventory_id or main.main_dam_id or dam.saddle_dams.exists()):
        return [_("A main dam is in the same inventory, and is not itself a saddle dam.")]
    return [reason for check in dam_admin.model_checks for reason in check(dam.pk)]


def study_faults(work_ids: Iterable[int]) -> list[str]:
    """What spoils these works' studies, measures or scenarios. An edit may not add to it."""
    checks = (*coastal_admin.model_checks, *dam_admin.option_checks)
    return [reason for pk in work_ids for check in checks for reason in check(pk)]


def storm_objections(values: Mapping[str, Any]) -> dict[str, str]:
    """By field. One that is absent from `values` was refused for a reason of its own."""
    if all(values.get(name) is None for name in (*STORM_NEEDS, "storm_waves")):
        return {}
    return {
        name: _("A design storm needs this too.") for name in STORM_NEEDS if values.get(name, True) is None
    }


def settle_upkeep(stored: Structure, values: dict[str, Any]) -> dict[str, str]:
    """Erases the date of a rating that is erased, and returns the objections by field.

    Only what changes is checked, since a register's doubtful date must stop no other edit.
    """
    new_dates = {
        name: day
        for name in ("condition_on", "last_inspection_on")
        if (day := values.get(name)) and day != getattr(stored, name)
    }
    reasons = {
        name: _("This date is in the future.")
        for name, day in new_dates.items()
        if day > timezone.localdate()
    }
    if not values.get("condition", stored.condition):
        if "condition_on" in new_dates:
            reasons["condition"] = _("Choose the condition that was found on that date.")
        else:
            values["condition_on"] = None
    return reasons


def impossible_values(stored: Structure, values: Mapping[str, Any]) -> dict[str, str]:
    """By field. Only what changes is checked, since a register's slip must stop no other edit."""
    changed = {name: value for name, value in values.items() if value != getattr(stored, name, None)}
    reasons = {}
    if (changed.get("year_completed") or 0) > (latest := timezone.localdate().year + MOST_YEARS_AHEAD):
        reasons["year_completed"] = _("Check the year. It cannot be after %(year)s.") % {"year": latest}
    storages = ("normal_storage_hm3", "max_storage_hm3")
    normal, highest = (values.get(name, getattr(stored, name, None)) for name in storages)
    if None not in (normal, highest) and normal > highest:
        for name in [name for name in storages if name in changed][:1]:
            reasons[name] = _("The normal storage cannot be above the maximum storage.")
    return reasons


def owner_objection(shared: Any, inventory: Any, organisation: Any) -> str | None:
    """To a port or a wave climate, for a work of this inventory and organisation."""
    if not (shared and inventory and organisation):
        return None
    if (shared.inventory, shared.organisation) == (inventory, organisation):
        return None
    message = _("“%(name)s” belongs to %(owner)s in %(inventory)s. Choose one of the work's own.")
    return message % {"name": shared, "owner": shared.organisation, "inventory": shared.inventory}


def type_objection(work: CoastalWork, work_type: str | None) -> str | None:
    if work.pk and work_type not in (None, WorkType.BREAKWATER) and work.sections.exists():
        return _("Only a breakwater can have sections. Remove them first.")
    return None
