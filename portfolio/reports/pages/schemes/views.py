"""The list of an inventory's schemes, and the page of one."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.assessments.managing import manages
from portfolio.assessments.models import PriorityScheme
from portfolio.assessments.priorities.authoring import choices_made
from portfolio.assessments.priorities.schemes import DEFAULTS, built_in, scheme_in_force
from portfolio.exchange.kept_columns import absent_headers
from portfolio.inventory.models import Inventory
from portfolio.reports.pages.choosing import chosen_inventory, inventories_of
from portfolio.reports.pages.schemes.tables import described
from portfolio.reports.pages.shared import page
from portfolio.reports.priority_wording import scheme_text
from portfolio.reports.study_programme.wording import KINDS
from screening.priority import Scheme

VERSIONS_SHOWN = 50


def scheme_and_inventory(request: Any, pk: int) -> tuple[PriorityScheme, Inventory]:
    """A built-in scheme is shown for the inventory that the address names."""
    scheme = get_object_or_404(PriorityScheme.objects.visible_to(request.user), pk=pk)
    return scheme, scheme.inventory or chosen_inventory(request, inventories_of(request.user, scheme.kind))


def absent_columns(inventory: Inventory, definition: Scheme) -> list[str]:
    """It reads every organisation's cells, and so is only for those who see the whole inventory."""
    return absent_headers(inventory, definition.kind, list(definition.kept_columns.values()))


def schemes_page(request: Any) -> HttpResponse:
    offered = inventories_of(request.user)
    context: dict[str, Any] = {"title": _("Priority schemes"), "inventories": offered}
    if offered:
        inventory = chosen_inventory(request, offered)
        context |= {
            "inventory": inventory,
            "is_manager": manages(request.user, inventory),
            "kinds": [_of_kind(request.user, inventory, kind) for kind in KINDS],
        }
    return page(request, "reports/schemes/list.html", context)


def _of_kind(user: Any, inventory: Inventory, kind: str) -> dict[str, Any]:
    schemes = PriorityScheme.objects.visible_to(user).filter(kind=kind).defer("text")
    latest = schemes.order_by("code", "-version").distinct("code")
    rows = [*latest.filter(inventory=inventory), *latest.filter(inventory=None)]
    in_force = scheme_in_force(inventory.pk, kind)
    return {
        "kind": kind,
        "title": KINDS[kind],
        "in_force": in_force,
        "default": built_in(DEFAULTS[kind])[0],
        "schemes": rows if in_force in rows else [in_force, *rows],
        "choices": choices_made(inventory, kind),
    }


def scheme_page(request: Any, pk: int) -> HttpResponse:
    scheme, inventory = scheme_and_inventory(request, pk)
    in_force, is_manager = scheme_in_force(inventory.pk, scheme.kind), manages(request.user, inventory)
    versions = PriorityScheme.objects.filter(inventory=scheme.inventory_id, code=scheme.code).defer("text")
    context = {
        "title": scheme_text(scheme.name),
        "scheme": scheme,
        "inventory": inventory,
        "kind": KINDS[scheme.kind],
        "in_force": in_force,
        "choice": next(iter(choices_made(inventory, scheme.kind)), None) if scheme == in_force else None,
        "is_manager": is_manager,
        "absent_columns": absent_columns(inventory, scheme.definition) if is_manager else [],
        "versions": list(versions.order_by("-version")[:VERSIONS_SHOWN]),
    }
    return page(request, "reports/schemes/scheme.html", context | described(scheme.definition))
