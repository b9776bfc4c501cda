"""Who would move under a scheme, and adopting it."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.assessments.managing import require_manager
from portfolio.assessments.models import PriorityScheme, SchemePreview
from portfolio.assessments.priorities.authoring import adopt_scheme, is_default
from portfolio.assessments.priorities.previews import request_preview
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.selectors import changed_since
from portfolio.exchange.models import Import
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, Structure
from portfolio.reports.pages.schemes.views import absent_columns, scheme_and_inventory
from portfolio.reports.pages.shared import live_page
from portfolio.reports.priority_wording import scheme_text, value_label
from portfolio.reports.study_programme.wording import title_of_tier

_LISTS = ("entering", "leaving", "movers")


def _address(scheme: PriorityScheme, inventory: Inventory) -> str:
    return f"{reverse('scheme-preview', args=[scheme.pk])}?inventory={inventory.pk}"


def _preview_of(user: Any, scheme: PriorityScheme, inventory: Inventory) -> SchemePreview | None:
    return SchemePreview.objects.visible_to(user).filter(inventory=inventory, scheme=scheme).first()


def preview_page(request: Any, pk: int) -> HttpResponse:
    """A POST asks a worker for the preview, and the page shows it when it is made."""
    scheme, inventory = scheme_and_inventory(request, pk)
    require_manager(request.user, inventory)
    if request.method == "POST":
        request_preview(inventory=inventory, scheme=scheme, user=request.user)
        return redirect(_address(scheme, inventory))
    preview, in_force = (
        _preview_of(request.user, scheme, inventory),
        scheme_in_force(inventory.pk, scheme.kind),
    )

    def context() -> dict[str, Any]:
        found = {
            "title": _("Who would move"),
            "scheme": scheme,
            "inventory": inventory,
            "in_force": in_force,
            "is_default": is_default(scheme),
            "preview": preview,
        }
        if preview and preview.result and preview.compared_with == in_force:
            return found | _described(preview, preview.result, in_force)
        return found

    state = in_force.pk, preview and (preview.pk, preview.percent, preview.data_as_of)
    return live_page(request, "reports/schemes/preview.html", state, context)


def _described(preview: SchemePreview, result: dict[str, Any], in_force: PriorityScheme) -> dict[str, Any]:
    before, after = in_force.definition, preview.scheme.definition
    named = Structure.objects.only("code", "name", "condition", "hazard_category").in_bulk(
        {row[0] for key in _LISTS for row in result[key]}
    )
    unknown_factors = zip(after.factors, result["unknown_factors"], strict=True)
    return {
        "result": result,
        "is_outdated": _is_outdated(preview),
        "absent_columns": absent_columns(preview.inventory, after),
        "new_tiers": [title_of_tier(after, tier) for tier in range(1, len(after.tiers) + 1)],
        "old_tiers": [
            (title_of_tier(before, tier), counts, sum(counts))
            for tier, counts in enumerate(result["tier_to_tier"], 1)
        ],
        "new_totals": [sum(column) for column in zip(*result["tier_to_tier"], strict=True)],
        "unknown_factors": [(scheme_text(factor.label), count) for factor, count in unknown_factors if count],
        "missing_inputs": [
            (capfirst(value_label(after, name)), count) for name, count in result["missing_inputs"] if count
        ],
        **{
            key: [
                (named[pk], was, title_of_tier(before, old), now, title_of_tier(after, new), is_presumed)
                for pk, was, now, old, new, is_presumed in result[key]
            ]
            for key in _LISTS
        },
    }


def _is_outdated(preview: SchemePreview) -> bool:
    """An import may change only kept columns, which leave no audit trail."""
    moment: Any = preview.data_as_of
    structures = Structure.objects.filter(inventory=preview.inventory_id, kind=preview.scheme.kind)
    imports = Import.objects.filter(inventory=preview.inventory_id, applied_at__gte=moment)
    return imports.exists() or changed_since(structures, moment).exists()


@require_POST
def adopt(request: Any, pk: int) -> HttpResponse:
    scheme, inventory = scheme_and_inventory(request, pk)
    require_manager(request.user, inventory)
    preview = _preview_of(request.user, scheme, inventory)
    try:
        if preview is None or preview.compared_with_id is None:
            raise Refusal(_("See who would move before you adopt a scheme."))
        adopt_scheme(inventory=inventory, scheme=scheme, user=request.user, replaces=preview.compared_with_id)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(_address(scheme, inventory))
    messages.success(request, _("The scheme is in force. The structures are being ranked by it."))
    return redirect(f"{reverse('schemes')}?inventory={inventory.pk}")
