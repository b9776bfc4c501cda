"""The findings of every structure that a user may see, and what those still open would cost."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import Count, F, Q, QuerySet, Sum
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models import Inventory, Organisation
from portfolio.measures.findings import with_measures
from portfolio.measures.models import FindingTie
from portfolio.measures.models.findings import SETTLED
from portfolio.reports.pages.shared import page
from portfolio.safetyfile.models import Finding
from portfolio.safetyfile.models.reviews import FindingKind, Urgency

FINDINGS_A_PAGE = 50
_SEARCHED = ("area", "description", "proposed_action", "review__structure__code", "review__structure__name")
_ANY = ("", _("Any"))


class FindingFilter(forms.Form):
    q = forms.CharField(label=_("Text or structure"), required=False, max_length=200)
    state = forms.ChoiceField(
        label=_("State"),
        required=False,
        choices=[
            ("", _("Open")),
            ("unattended", _("Open, with no measure pending")),
            ("closed", _("Closed")),
            ("all", _("Any")),
        ],
    )
    priority = forms.ChoiceField(label=_("Priority"), required=False, choices=[_ANY, *Urgency.choices])
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=[_ANY, *FindingKind.choices])

    def __init__(self, data: Any, user: Any) -> None:
        super().__init__(data)
        for name, rows, label in (
            ("inventory", Inventory.objects.visible_to(user), _("Inventory")),
            ("organisation", Organisation.objects.visible_to(user), _("Organisation")),
        ):
            self.fields[name] = forms.ModelChoiceField(
                rows, label=label, required=False, empty_label=_("Any")
            )

    def narrow(self, findings: QuerySet[Finding]) -> QuerySet[Finding]:
        if not self.is_valid():
            return findings.none()
        given = self.cleaned_data
        if given["state"] != "all":
            findings = findings.filter(closed_on__isnull=given["state"] != "closed")
        if given["state"] == "unattended":
            pending = FindingTie.objects.filter(measure__isnull=False).exclude(measure__status__in=SETTLED)
            findings = findings.exclude(pk__in=pending.values("finding"))
        for word in given["q"].split():
            findings = findings.filter(Q.create([(f"{name}__icontains", word) for name in _SEARCHED], Q.OR))
        exact = {
            "priority": given["priority"],
            "kind": given["kind"],
            "review__structure__inventory": given["inventory"],
            "review__structure__organisation": given["organisation"],
        }
        return findings.filter(**{path: value for path, value in exact.items() if value})


def open_costs(findings: QuerySet[Finding]) -> list[Any]:
    """A row for each currency and priority. `cost` is None where none of its findings has an estimate."""
    return list(
        findings.filter(closed_on=None)
        .values("priority", currency=F("review__structure__inventory__currency"))
        .annotate(
            count=Count("pk"), cost=Sum("estimated_cost"), unknown=Count("pk", filter=Q(estimated_cost=None))
        )
        .order_by("priority", "currency")
    )


def findings_page(request: Any) -> HttpResponse:
    form = FindingFilter(request.GET, request.user)
    findings = form.narrow(Finding.objects.visible_to(request.user))
    listed = with_measures(findings).order_by("priority", "review__held_on", "pk")
    context = {
        "title": _("Findings"),
        "form": form,
        "costs": open_costs(findings),
        "page": Paginator(listed, FINDINGS_A_PAGE).get_page(request.GET.get("page")),
    }
    return page(request, "reports/safety_file/finding_list.html", context)
