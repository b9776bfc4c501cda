"""Setting what an inventory requires, and a set to start from."""

from collections.abc import Mapping
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.safetyfile.models import DocumentKind, Requirement


class Key(NamedTuple):
    structure_kind: str
    hazard_category: str
    kind: str


class Rule(NamedTuple):
    renew_months: int | None
    source: str


def rules_of(inventory: Inventory) -> dict[Key, Rule]:
    rows = inventory.requirements.values_list(*Key._fields, *Rule._fields)
    return {Key(*row[:3]): Rule(*row[3:]) for row in rows}


@transaction.atomic
def set_rules(*, inventory: Inventory, rules: Mapping[Key, Rule], replacing: Mapping[Key, Rule]) -> None:
    """Only what differs is written, so that the audit trail holds real changes."""
    Inventory.objects.select_for_update(no_key=True).get(pk=inventory.pk)
    present = rules_of(inventory)
    if present != replacing:
        raise Refusal(_("Someone else has just changed these requirements. Nothing was saved."))
    for key in present.keys() - rules.keys():
        inventory.requirements.filter(**key._asdict()).delete()
    for key, rule in rules.items():
        if present.get(key) != rule:
            Requirement.objects.update_or_create(
                inventory=inventory, **key._asdict(), defaults=rule._asdict()
            )


def adopt_spanish_practice(*, inventory: Inventory) -> None:
    if inventory.requirements.exists():
        raise Refusal(_("This inventory already has requirements. The starting set would replace them."))
    set_rules(inventory=inventory, rules=spanish_practice(), replacing={})


@english()
def spanish_practice() -> dict[Key, Rule]:
    """The two theses name the documents, but neither says which category needs them, nor how often."""
    fluixa = _("Named in Fluixá Sanmartín (2012), chapter 2.")
    membrillera = _("Named in Membrillera Ortuño (2007), chapter 4.")
    categories = _("Categories to be confirmed against Real Decreto 264/2021.")
    periods = _("Categories and periods to be confirmed against Real Decreto 264/2021.")
    unsourced = _("To be confirmed: a suggestion, with no source.")
    always = dict.fromkeys(HazardCategory)
    yearly = dict.fromkeys(HazardCategory, 12)
    high, significant, low = HazardCategory
    table: list[tuple[Kind, DocumentKind, Mapping[HazardCategory, int | None], str]] = [
        (Kind.DAM, DocumentKind.PROJECT, always, unsourced),
        (Kind.DAM, DocumentKind.XYZT, always, f"{membrillera} {categories}"),
        (Kind.DAM, DocumentKind.OPERATING_RULES, always, f"{fluixa} {categories}"),
        (Kind.DAM, DocumentKind.EMERGENCY_PLAN, {high: None, significant: None}, f"{fluixa} {categories}"),
        (Kind.DAM, DocumentKind.SAFETY_REVIEW, {high: 60, significant: 60, low: 120}, f"{fluixa} {periods}"),
        (Kind.DAM, DocumentKind.ANNUAL_REPORT, yearly, f"{fluixa} {categories}"),
        (Kind.COASTAL_WORK, DocumentKind.PROJECT, always, unsourced),
        (Kind.COASTAL_WORK, DocumentKind.INSPECTION, yearly, unsourced),
    ]
    return {
        Key(structure_kind, hazard, kind): Rule(months, source)
        for structure_kind, kind, by_hazard, source in table
        for hazard, months in by_hazard.items()
    }
