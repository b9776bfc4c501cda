"""What the map asks for whenever it is moved."""

import math
from typing import Any

from django import forms
from django.http import JsonResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.assessments.selectors import end_of
from portfolio.inventory.numerals import fixed
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.census.reading import Scope
from portfolio.reports.home.chooser import Chooser, query_of
from portfolio.reports.home.clusters import Box, Cluster, clusters, extent, lines
from portfolio.reports.home.symbols import SYMBOLS
from portfolio.reports.priority_wording import rule_reasons, tier_name, tier_title
from portfolio.reports.standing import add_priorities, with_tier

MOST_ZOOM = 18


class BoxField(forms.CharField):
    def clean(self, value: Any) -> Box | None:
        if not (text := super().clean(value)):
            return None
        try:
            box = Box(*map(float, text.split(",")))
        except (TypeError, ValueError):
            box = Box(math.nan, 0, 0, 0)
        if not (-180 <= box.west <= box.east <= 180 and -90 <= box.south <= box.north <= 90):
            raise forms.ValidationError(_("Give a box as west,south,east,north in degrees."))
        return box


class Viewport(Chooser):
    box = BoxField(required=False)
    zoom = forms.IntegerField(required=False, min_value=0, max_value=MOST_ZOOM)


def map_data(request: Any) -> JsonResponse:
    """The marks in `box`; with no box, the `extent` of all the structures."""
    viewport = Viewport(request)
    if not viewport.is_valid():
        return JsonResponse({"errors": viewport.errors}, status=400)
    scope, box, zoom = viewport.scope(), viewport.cleaned_data["box"], viewport.cleaned_data["zoom"] or 0
    if box is None:
        return JsonResponse({"extent": extent(scope)})
    with snapshot(jit=False):
        found, shapes = clusters(scope, box, zoom), lines(scope, box, zoom)
        named = [*(row.first_id for row in found if row.ranks.total() == 1), *(pk for pk, *_rest in shapes)]
        rows = scope.visible_structures().filter(pk__among=named).only("code", "name", "condition")
        structures = with_tier(rows, end_of(scope.day) if scope.day else None).in_bulk()
        add_priorities(structures.values())
    marks = [
        {"position": cluster.position}
        | (
            _one(structures[cluster.first_id], min(cluster.ranks), bool(cluster.stale))
            if cluster.ranks.total() == 1
            else _several(cluster, scope)
        )
        for cluster in found
    ]
    drawn = [
        {"geometry": geometry} | _one(structures[pk], rank, stale) for pk, geometry, rank, stale in shapes
    ]
    return JsonResponse({"marks": marks, "lines": drawn})


def _one(structure: Any, rank: int, stale: bool) -> dict[str, Any]:
    symbol, found = SYMBOLS[rank], structure.found
    details = [str(symbol.label)] if isinstance(symbol.key, str) else []
    if found:
        details += [tier_title(found.tier, tier_name(found)), rule_reasons(found)[0]]
    rating = _("Rated %(condition)s.") % {"condition": structure.get_condition_display()}
    details.append(rating if structure.condition else _("Unrated"))
    if symbol.key == "disagrees":
        details.append(_("The two disagree."))
    return {
        "count": 1,
        "rank": rank,
        "stale": stale,
        "title": str(structure),
        "address": structure.get_absolute_url(),
        "details": [*details, *([_("Stale or failed")] if stale else [])],
    }


def _several(cluster: Cluster, scope: Scope) -> dict[str, Any]:
    number = cluster.ranks.total()
    shares = [(SYMBOLS[rank].label, share) for rank, share in sorted(cluster.ranks.items())]
    shares += [(_("Stale or failed"), cluster.stale)] if cluster.stale else []
    query = query_of(scope, show="box", box=",".join(map(repr, cluster.box)))
    return {
        "count": number,
        "rank": min(cluster.ranks),
        "stale": bool(cluster.stale),
        "title": ngettext("%(number)s structure", "%(number)s structures", number)
        % {"number": fixed(number)},
        "address": f"{reverse('overview-list')}?{query}",
        "details": [f"{label}: {fixed(share)}" for label, share in shares],
        "box": cluster.box,
    }
