"""Outlets: on the dam's form, and with their fault trees on pages of their own."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from unfold.widgets import UnfoldAdminTextareaWidget

from portfolio.inventory.admin.base import CardInline, TableInline
from portfolio.inventory.admin.kinds import DISTRIBUTION_ROWS, KindsForm
from portfolio.inventory.admin.parts import PartAdmin, page_link
from portfolio.inventory.admin.refusing import Refused
from portfolio.inventory.models import Fault, GateInput, LogicGate, Outlet
from portfolio.inventory.models.fault_trees import GATE_KINDS
from portfolio.inventory.models.kinds import DISTRIBUTIONS

_GATE_FIELDS = ("has_fault_tree", "distribution", "reliability", "common_cause_probability", "release_table")
_RELIABILITY_ROWS = [("reliability", "distribution", "common_cause_probability"), *DISTRIBUTION_ROWS]


class OutletForm(KindsForm):
    needs = {
        "controlled": {"on": _GATE_FIELDS},
        "has_fault_tree": {"": ("reliability", "distribution"), "on": ("fault_tree",)},
        "distribution": DISTRIBUTIONS.used | {"": ("reliability",)},
    }
    folded = ("release_table",)


class OutletInline(CardInline):
    model = Outlet
    form = OutletForm
    tab = True
    readonly_fields = ["fault_tree"]
    fields = [
        ("name", "units", "design_flow_m3s"),
        ("planned", "controlled", "has_fault_tree"),
        *_RELIABILITY_ROWS,
        "fault_tree",
        ("sill_level_m", "length_m"),
        ("coefficient", "contraction"),
        "rating",
        "release_table",
    ]

    @admin.display(description=_("basic events and logic gates"))
    def fault_tree(self, outlet: Outlet) -> str:
        shown = page_link(outlet, _("Open this outlet's fault tree"))
        return format_html('<span class="field-fault_tree">{}</span>', shown)  # for kinds.js to find


class FaultInline(TableInline):
    model = Fault
    fields = ["name", "probability"]


def _input_names(gate: LogicGate) -> list[str]:
    return [str(row.fault or row.lower_gate) for row in gate.inputs.all()] if gate.pk else []


class LogicGateForm(KindsForm):
    """Inputs are typed by name, so that a whole tree can be entered at once, and are stored as references."""

    needs = {"kind": GATE_KINDS.used}
    input_names = forms.CharField(
        label=pgettext_lazy("logic gate", "Inputs"),
        required=False,
        help_text=_("Names of basic events or other gates, one on each line."),
        widget=UnfoldAdminTextareaWidget(attrs={"rows": 3}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["input_names"] = "\n".join(_input_names(self.instance))

    def clean_input_names(self) -> list[str]:
        names = [line.strip() for line in self.cleaned_data["input_names"].splitlines() if line.strip()]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValidationError(_("“%(name)s” is listed twice."), params={"name": twice[0]})
        return names

    def save_inputs(self) -> None:
        """Once the outlet's events and gates are saved. Untouched inputs follow whatever was renamed."""
        gate, names = self.instance, self.cleaned_data["input_names"]
        if names == self.initial["input_names"].splitlines():
            return
        known: dict[str, tuple[int | None, int | None]]
        known = {row.name: (None, row.pk) for row in LogicGate.objects.filter(outlet=gate.outlet_id)}
        known |= {row.name: (row.pk, None) for row in Fault.objects.filter(outlet=gate.outlet_id)}
        if unknown := [name for name in names if name not in known]:
            reason = _("“%(name)s”, an input of “%(gate)s”, is no basic event or gate of this outlet.")
            raise Refused([reason % {"name": name, "gate": gate.name} for name in unknown])
        stored = {(row.fault_id, row.lower_gate_id): row for row in GateInput.objects.filter(gate=gate)}
        for position, name in enumerate(names):
            fault, lower = known[name]
            row = stored.pop(known[name], None) or GateInput(gate=gate, fault_id=fault, lower_gate_id=lower)
            if row.position != position:
                row.position = position
                row.save()
        GateInput.objects.filter(pk__in=[row.pk for row in stored.values()]).delete()


class LogicGateInline(CardInline):
    model = LogicGate
    form = LogicGateForm

    def get_fields(self, request: Any, obj: Any = None) -> list[Any]:
        return [("name", "kind", "k"), "input_names" if request.may_edit_rows else "its_inputs"]

    def get_readonly_fields(self, request: Any, obj: Any = None) -> list[str]:
        return ["its_inputs"]

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        gates: QuerySet[Any] = super().get_queryset(request)
        return gates.prefetch_related("inputs__fault", "inputs__lower_gate")

    @admin.display(description=_("inputs"))
    def its_inputs(self, gate: LogicGate) -> str:
        return ", ".join(_input_names(gate))


@admin.register(Outlet)
class OutletAdmin(PartAdmin):
    form = OutletForm
    tab_of_dam = "outlets"
    inlines = [FaultInline, LogicGateInline]
    readonly_fields = ["its_dam", "name"]
    fieldsets = [
        (
            None,
            {
                "description": _(
                    "The tree says how one unit fails to work. Its top is the gate that feeds no other."
                ),
                "fields": [("its_dam", "name"), ("controlled", "has_fault_tree"), *_RELIABILITY_ROWS],
            },
        )
    ]

    def save_formset(self, request: Any, form: Any, formset: Any, change: bool) -> None:
        super().save_formset(request, form, formset, change)
        if formset.model is LogicGate:
            for gate_form in formset.forms:
                if gate_form.has_changed() and gate_form not in formset.deleted_forms:
                    gate_form.save_inputs()
