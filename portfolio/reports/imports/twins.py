"""Merging a structure's twin into it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.exchange import twins
from portfolio.exchange.registers.values import field_label, field_text
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.frame import structure_for
from portfolio.reports.pages.shared import page, version_of


class TwinForm(forms.Form):
    twin = forms.CharField(label=gettext_lazy("Code of the twin"), max_length=100)

    def __init__(self, data: Any, kept: Structure, user: Any) -> None:
        super().__init__(data, label_suffix="")
        self.kept, self.user = kept, user

    def clean_twin(self) -> Structure:
        own = Structure.objects.visible_to(self.user, Role.ADMINISTRATOR).filter(
            inventory=self.kept.inventory_id
        )
        twin: Structure | None = own.filter(code=self.cleaned_data["twin"]).first()
        if twin is None:
            raise forms.ValidationError(
                _("No structure that you administer in this inventory has this code.")
            )
        try:
            twins.check_pair(kept=self.kept, twin=twin, user=self.user)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return twin


def merge_page(request: Any, pk: int) -> HttpResponse:
    kept = structure_for(request, pk, Role.ADMINISTRATOR)
    form = TwinForm(request.GET if "twin" in request.GET else None, kept, request.user)
    context = {"title": _("Merge a twin into %(name)s") % {"name": kept}, "kept": kept, "form": form}
    if not form.is_valid():
        return page(request, "reports/imports/merge.html", context)
    twin = form.cleaned_data["twin"]
    found, behind = twins.differences(kept=kept, twin=twin), twins.left_behind(twin)
    seen = version_of((found, [count for _name, count in behind]))
    take = [row.field for row in found if row.is_suggested]
    if request.method == "POST":
        take = request.POST.getlist("take")
        try:
            if request.POST.get("seen") != seen:
                raise Refusal(_("One of the two was edited after you opened this page. Check it again."))
            twins.merge_twins(kept=kept, twin=twin, user=request.user, take=take)
        except Refusal as refusal:
            context["refusal"] = translated(str(refusal))
        else:
            messages.success(request, _("%(name)s was merged into this structure.") % {"name": twin})
            return redirect("origins", kept.pk)
    rows = [
        (name, field_label(name), field_text(name, ours), field_text(name, theirs), name in take)
        for name, ours, theirs, _is_suggested in found
    ]
    context |= {"twin": twin, "rows": rows, "behind": behind, "seen": seen}
    return page(request, "reports/imports/merge.html", context)
