"""Two assessments of one structure: what differs, and how much of the change it accounts for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.comparer import (
    figures_of,
    kept_comparison,
    may_be_quick,
    quick_attribution,
    request_comparison,
)
from portfolio.assessments.models import Assessment, Comparison
from portfolio.assessments.selectors import with_results
from portfolio.inventory.aside import step_aside
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.reports.charts.waterfall import waterfall_chart
from portfolio.reports.comparing.inputs import input_lines
from portfolio.reports.comparing.shares import Breakdown, breakdowns, player_label, signed, signed_percent
from portfolio.reports.figures import UNKNOWN, loss
from portfolio.reports.pages.shared import live_page, page
from portfolio.safetyfile.models import DocumentVersion
from riskcalc.parsing import parse_structure

MOST_BETWEEN = 30
_TEMPLATE = "reports/compare/page.html"


class Headline(NamedTuple):
    title: str
    before: str
    after: str
    change: str
    breakdown: Breakdown | None


def compare_page(request: Any, pk: int) -> HttpResponse:
    structure = get_object_or_404(with_results(Structure.objects.visible_to(request.user)), pk=pk)
    assessments = Assessment.objects.visible_to(request.user).filter(structure=structure)
    history: list[Any] = list(assessments.values("pk", "effective_on"))
    for number, row in enumerate(reversed(history), 1):
        row["number"] = number
    chosen = _chosen(request.GET, [row["pk"] for row in history])
    context = {
        "title": _("What changed: %(name)s") % {"name": structure},
        "structure": structure,
        "choices": history,
        "first": min(chosen, default=None),
        "last": max(chosen, default=None),
    }
    if len(chosen) < 2:
        return page(request, _TEMPLATE, context)
    before, after = assessments.filter(pk__in=chosen).defer("result").order_by("pk")
    address = f"{reverse('compare', args=[pk])}?before={before.pk}&after={after.pk}"
    if request.method == "POST":
        request_comparison(before, after, request.user.get_username())
        return redirect(address)
    kept = kept_comparison(before, after)
    is_stale = structure.risk_stale and after.pk == history[0]["pk"]
    state = (address, len(history), is_stale, kept and (kept.pk, kept.percent, kept.error, bool(kept.result)))

    def whole() -> dict[str, Any]:
        return {
            **context,
            "address": address,
            "before": before,
            "after": after,
            "is_stale": is_stale,
            **_explanation(request, before, after, kept),
            **_between(request.user, assessments, before, after),
        }

    return live_page(request, _TEMPLATE, state, whole)


def _chosen(query: Any, newest_first: list[int]) -> set[int]:
    """With only one named, the other is its neighbour."""
    known = {str(pk): pk for pk in newest_first}
    asked = {side: query[side] for side in ("before", "after") if query.get(side)}
    if not known.keys() >= set(asked.values()):
        raise Http404(_("This structure has no such assessment."))
    if len(asked) == 2:
        return {known[text] for text in asked.values()}
    if "before" in asked:
        start = newest_first.index(known[asked["before"]]) - 1
    else:
        start = newest_first.index(known[asked["after"]]) if asked else 0
    start = max(min(start, len(newest_first) - 2), 0)
    return set(newest_first[start : start + 2])


def _explanation(
    request: Any, before: Assessment, after: Assessment, kept: Comparison | None
) -> dict[str, Any]:
    context: dict[str, Any] = {"kept": kept, "error": kept and kept.error}
    attribution = kept and kept.result
    try:
        was, now = parse_structure(before.study), parse_structure(after.study)
        context["inputs"] = input_lines(was, now)
        if kept is None and may_be_quick(was, now):
            step_aside(request, limit="CALCULATION_SECONDS")
            attribution = quick_attribution(was, now, (figures_of(before), figures_of(after)))
    except riskcalc.StudyError as error:
        context |= {"error": str(error), "is_final": True}
    currencies = before.study["currency"], after.study["currency"]
    titles = {
        "failure_probability": _("Failure probability, per year"),
        "lives": _("Lives per year"),
        "economic": _("%(currency)s per year") % {"currency": " → ".join(dict.fromkeys(currencies))},
    }
    found = breakdowns(attribution, titles) if attribution else {}
    columns = list(found.values())
    lines = list(zip(*(column.parts for column in columns), strict=True))
    return context | {
        "two_currencies": currencies[0] != currencies[1],
        "headlines": list(_headlines(before, after, titles, found)),
        "attribution": attribution,
        "columns": columns,
        "lines": lines,
        "chart": waterfall_chart(columns) if any(part.amount for line in lines for part in line) else None,
        "merged": [player_label(groups) for groups in (attribution or {}).get("players", ()) if groups[1:]],
        "has_method": any(account and account["method"] for account in _accounts(attribution)),
        "method_version": riskcalc.METHOD_VERSIONS[after.study["kind"]],
    }


def _accounts(attribution: Any) -> Any:
    return attribution["accounts"].values() if attribution else ()


def _headlines(
    before: Assessment, after: Assessment, titles: dict[str, str], found: dict[str, Breakdown]
) -> Iterator[Headline]:
    chances = before.failure_probability, after.failure_probability
    # Where no simulated life failed, there is a bound and no figure to subtract.
    is_bound = before.structure.kind != Kind.DAM and not all(chances)
    for (name, title), was, now in zip(titles.items(), figures_of(before), figures_of(after), strict=True):
        change = UNKNOWN
        in_two_currencies = name == "economic" and before.study["currency"] != after.study["currency"]
        if was is not None and now is not None and not (in_two_currencies or is_bound):
            change = signed(now - was) + (f" ({signed_percent(now / was - 1)})" if was and was != now else "")
        yield Headline(title, loss(was, chances[0]), loss(now, chances[1]), change, found.get(name))


def _between(user: Any, assessments: QuerySet[Any], before: Assessment, after: Assessment) -> dict[str, Any]:
    """The causes of every result after the first, and the documents that came meanwhile."""
    results = assessments.filter(pk__gt=before.pk, pk__lte=after.pk)
    versions = DocumentVersion.objects.visible_to(user).filter(
        Q(added_at__gt=before.created_at, added_at__lte=after.created_at)
        | Q(in_force_on__gt=before.effective_on, in_force_on__lte=after.effective_on),
        document__structure=before.structure_id,
    )
    return {
        "results": list(results.values("effective_on", "cause")[:MOST_BETWEEN])[::-1],
        "earlier_results": max(results.count() - MOST_BETWEEN, 0),
        "versions": versions.select_related("document").order_by("issued_on", "pk"),
    }
