"""The table in which an inventory's requirements are read and edited."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.inventory.number_fields import WholeNumberField
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.overtaking import is_valid_once_merged, rest_on
from portfolio.reports.pages.shared import page
from portfolio.safetyfile.models import DocumentKind
from portfolio.safetyfile.requirements import Key, Rule, adopt_spanish_practice, rules_of, set_rules


def _name(key: Key) -> str:
    return "-".join(key)


class RequirementsForm(forms.Form):
    """A tick and a period in each cell, and a source for each row."""

    def __init__(self, data: Any, present: dict[Key, Rule], *, editable: bool) -> None:
        self.present = present
        super().__init__(data)
        self.rules: dict[Key, Rule] = {}
        for structure_kind in Kind:
            for kind in DocumentKind:
                self._add_row(structure_kind, kind)
        for field in self.fields.values():
            field.required, field.disabled = False, not editable
            field.widget.attrs["aria-label"] = field.label or ""
        rest_on(self)

    def _add_row(self, structure_kind: Kind, kind: DocumentKind) -> None:
        sources = []
        for hazard in HazardCategory:
            key = Key(structure_kind, hazard, kind)
            rule = self.present.get(key)
            cell = f"{structure_kind.label}, {kind.label}, {hazard.label}"
            self.fields[_name(key)] = forms.BooleanField(label=cell, initial=rule is not None)
            self.fields[f"{_name(key)}-months"] = WholeNumberField(
                label=_("%(cell)s: months") % {"cell": cell},
                min_value=1,
                max_value=1200,
                initial=rule and rule.renew_months,
            )
            sources += [rule.source] if rule and rule.source else []
        self.fields[f"{structure_kind}-{kind}-source"] = forms.CharField(
            label=_("%(structure)s, %(kind)s: source")
            % {"structure": structure_kind.label, "kind": kind.label},
            max_length=200,
            initial=next(iter(sources), ""),
            widget=forms.Textarea({"rows": 2}),
        )

    def clean(self) -> None:
        values = self.cleaned_data
        for key in (Key(s, h, k) for s in Kind for h in HazardCategory for k in DocumentKind):
            months = values.get(f"{_name(key)}-months")
            source = " ".join(values.get(f"{key.structure_kind}-{key.kind}-source", "").split())
            if values.get(_name(key)):
                self.rules[key] = Rule(months, source)
            elif months and key not in self.present:
                self.add_error(f"{_name(key)}-months", _("Tick the box to require it, or clear the period."))

    def tables(self) -> list[tuple[Any, list[Any]]]:
        def row(structure_kind: Kind, kind: DocumentKind) -> Any:
            names = [_name(Key(structure_kind, hazard, kind)) for hazard in HazardCategory]
            cells = [(self[name], self[f"{name}-months"]) for name in names]
            return kind.label, cells, self[f"{structure_kind}-{kind}-source"]

        titles = {Kind.DAM: _("Dams"), Kind.COASTAL_WORK: _("Coastal works")}
        return [(title, [row(of, kind) for kind in DocumentKind]) for of, title in titles.items()]


def requirements_page(request: Any, pk: int) -> HttpResponse:
    inventory = get_object_or_404(Inventory.objects.visible_to(request.user), pk=pk)
    may_edit = request.user.holds(Role.MANAGER, inventory.pk, None)
    posted = request.method == "POST"
    if posted and not may_edit:
        raise PermissionDenied
    adopting = posted and "adopt" in request.POST
    present = rules_of(inventory)
    form = RequirementsForm(request.POST if posted and not adopting else None, present, editable=may_edit)
    if adopting or is_valid_once_merged(request, form):
        try:
            if adopting:
                adopt_spanish_practice(inventory=inventory)
            else:
                set_rules(inventory=inventory, rules=form.rules, replacing=present)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, _("The requirements were saved."))
            return redirect("requirements", inventory.pk)
    context = {
        "title": _("Required documents"),
        "inventory": inventory,
        "form": form,
        "hazards": HazardCategory.labels,
        "may_edit": may_edit,
    }
    return page(request, "reports/safety_file/requirements.html", context)
