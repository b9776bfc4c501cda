"""Outlets and their fault trees, from their rows."""

from django.utils.translation import gettext as _

from portfolio.assessments.studies.rows import Document, fields, maybe_uncertain, present
from portfolio.inventory.models import GateInput, LogicGate, Outlet
from riskcalc.errors import refusal

OUTLET_COLUMNS = (
    "name",
    "controlled",
    "units",
    "common_cause_probability",
    "design_flow_m3s",
    "rating",
    "release_table",
)


def outlet_document(outlet: Outlet) -> Document:
    document = fields(outlet, *OUTLET_COLUMNS)
    if outlet.sill_level_m is not None:
        document["weir"] = fields(outlet, "sill_level_m", "length_m", "coefficient", "contraction")
    reliability = maybe_uncertain(outlet, outlet.reliability)
    return document | present({"reliability": reliability, "fault_tree": _fault_tree(outlet)})


def top_gates(outlet: Outlet) -> list[LogicGate]:
    """Those that feed no other. A whole tree has one."""
    gates = outlet.logic_gates.all()
    lower = {row.lower_gate_id for gate in gates for row in gate.inputs.all()}
    return [gate for gate in gates if gate.pk not in lower]


def _fault_tree(outlet: Outlet) -> Document:
    gates, faults = outlet.logic_gates.all(), outlet.faults.all()
    field = f"outlets.{outlet.name}.fault_tree"
    if (gates or faults) and not outlet.has_fault_tree:
        raise refusal(
            field, _("Either take the reliability from the fault tree, or remove its gates and events.")
        )
    gate_names, fault_names = ({row.pk: row.name for row in rows} for rows in (gates, faults))

    def name_of(row: GateInput) -> str:
        name = fault_names.get(row.fault_id) if row.fault_id else gate_names.get(row.lower_gate_id or 0)
        if name is None:
            raise refusal(field, _("It refers to a gate or an event of another outlet."))
        return name

    tops = top_gates(outlet) or list(gates)  # with no top, the study's own check names the cycle
    return present(
        {
            "top": tops[0].name if tops else None,
            "gates": [
                fields(gate, "name", "kind", "k") | {"inputs": list(map(name_of, gate.inputs.all()))}
                for gate in gates
            ],
            "events": [fields(fault, "name", "probability") for fault in faults],
        }
    )
