"""The overview's charts, and the lists behind those of its figures that no list of the admin can give."""

from collections.abc import Callable
from typing import Any

import matplotlib
from django import forms
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBadRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.priorities.ranks import ranked
from portfolio.assessments.priorities.schemes import DEFAULTS, built_in
from portfolio.inventory.models.structures import Kind
from portfolio.reports.census.describing import described
from portfolio.reports.census.reading import STANDING, Scope, sources
from portfolio.reports.charts.portfolio import fn_figure, total_risk_figure
from portfolio.reports.charts.priority import priority_figure
from portfolio.reports.home.chooser import Chooser, query_of
from portfolio.reports.home.map_data import BoxField
from portfolio.reports.home.symbols import SYMBOLS, rank_of
from portfolio.reports.pages.charts import chart_image
from portfolio.reports.pages.shared import page
from portfolio.reports.portfolio_risk import Risk, risks_of, timeline_of

ROWS_A_PAGE = 100
_HEADINGS = {
    "modelled": gettext_lazy("Structures with a risk model"),
    "known": gettext_lazy("Structures that the total covers"),
    "unknown": gettext_lazy("Structures whose loss is unknown"),
    "stale": gettext_lazy("Structures whose risk is stale"),
    "unmodelled": gettext_lazy("Structures with no risk model"),
    "unplaced": gettext_lazy("Structures with no position"),
    "box": gettext_lazy("Structures in this part of the map"),
}


class Selection(Chooser):
    show = forms.ChoiceField(choices=list(_HEADINGS.items()), required=False)
    currency = forms.RegexField(r"\A[A-Z]{3}\Z", required=False)  # of the total meant; empty for lives
    box = BoxField(required=False)

    def clean(self) -> dict[str, Any]:
        chosen = self.cleaned_data
        if chosen.get("show") == "box" and not chosen.get("box") and "box" not in self.errors:
            self.add_error("box", _("Give a box as west,south,east,north in degrees."))
        return chosen


class OneRanking(Chooser):
    kind = forms.ChoiceField(choices=Kind.choices, required=False)


def _chart(draw: Callable[[Any], Any], form: type[Chooser] = Chooser) -> Callable[[Any], HttpResponse]:
    def view(request: Any) -> HttpResponse:
        chooser = form(request)
        if not chooser.is_valid():
            return HttpResponseBadRequest(chooser.errors.as_text(), content_type="text/plain; charset=utf-8")
        with matplotlib.rc_context({"svg.hashsalt": "overview"}):  # the same figures give the same bytes
            image = chart_image(draw(chooser))
        del image["Cache-Control"]  # unlike one result's, these change
        return image

    return view


def _risk_chart(draw: Callable[..., Any]) -> Callable[[Any], HttpResponse]:
    return _chart(lambda chooser: draw(chooser.scope().visible_structures(), chooser.scope().day))


def _priority_figure(chooser: OneRanking) -> Any:
    """Today's, of the chosen inventory or else of the first."""
    first = chooser.inventories[0].pk if chooser.inventories else 0
    inventory_id, kind = chooser.scope().inventory_id or first, chooser.cleaned_data["kind"] or Kind.DAM
    rows = ranked(chooser.user).filter(inventory=inventory_id, kind=kind)
    head = rows.order_by("sort_key").select_related("result__scheme").first()
    scheme: Any = head and head.result and head.result.scheme
    return priority_figure(rows, scheme or built_in(DEFAULTS[kind])[0])


fn_image, total_risk_image = _risk_chart(fn_figure), _risk_chart(total_risk_figure)
priority_image = _chart(_priority_figure, OneRanking)


def list_page(request: Any) -> HttpResponse:
    selection = Selection(request)
    context: dict[str, Any] = {"title": _("Overview"), "chooser": selection}
    if selection.is_valid():
        scope, chosen = selection.scope(), selection.cleaned_data
        show = chosen["show"] or "modelled"
        context |= {"title": _HEADINGS[show], "day": scope.day, "query": query_of(scope)}
        if show in ("unmodelled", "unplaced", "box"):
            shown = _page(request, _ids(scope, show, chosen["box"]))
            rows = described(scope.structures().filter(pk__among=list(shown)), scope.day).order_by("pk")
            symbols = [(row, SYMBOLS[rank_of(row.grade, row.verdict, row.tier, row.poor)]) for row in rows]
            places = {pk: place for place, pk in enumerate(shown)}
            context |= {"page": shown, "structures": sorted(symbols, key=lambda row: places[row[0].pk])}
        else:
            shown = _page(request, _risks(scope, show, chosen["currency"]))
            context |= {"page": shown, "risks": list(shown)}
    return page(request, "reports/home/list.html", context)


def _page(request: Any, rows: list[Any]) -> Any:
    return Paginator(rows, ROWS_A_PAGE).get_page(request.GET.get("page"))


def _ids(scope: Scope, show: str, box: Any) -> list[int]:
    """The worst first."""
    wanted = {"unmodelled": Q(verdict=""), "unplaced": Q(placed=False)}.get(show) or box.holds()
    with sources(scope) as parts:
        chosen = [rows.filter(wanted) for rows in parts]
        found = [row for rows in chosen for row in rows.values_list("pk", *STANDING)]
    return [pk for _rank, pk in sorted((rank_of(*standing), pk) for pk, *standing in found)]


def _risks(scope: Scope, show: str, currency: str) -> list[Risk]:
    def is_wanted(risk: Risk) -> bool:
        loss = risk.money if currency else risk.lives
        return {"known": loss is not None, "unknown": loss is None, "stale": risk.stale}.get(show, True)

    risks = risks_of(scope.visible_structures(), scope.day)
    if currency:
        risks = sorted(
            (risk for risk in risks if risk.currency == currency), key=lambda risk: -(risk.money or 0)
        )
    return list(filter(is_wanted, risks))


def timeline_page(request: Any) -> HttpResponse:
    chooser = Chooser(request)
    context: dict[str, Any] = {"title": _("Total risk over time"), "chooser": chooser}
    if chooser.is_valid():
        scope = chooser.scope()
        timeline = timeline_of(scope.visible_structures(), scope.day)
        context |= {
            "day": scope.day,
            "query": query_of(scope),
            "totals": sorted(timeline.totals.items(), key=lambda total: total[0] or ""),
            "new_methods": timeline.new_methods,
        }
    return page(request, "reports/home/timeline.html", context)
