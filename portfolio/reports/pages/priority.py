"""What a structure's page and its report say of its priority, and of how it is kept."""

from typing import Any, NamedTuple

from django.db.models import Count, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.models import PriorityResult
from portfolio.assessments.priorities.ranks import ranked
from portfolio.inventory.models import Structure
from portfolio.inventory.models.upkeep import POOR_OR_WORSE, EmergencyPlan, inspection_overdue
from portfolio.inventory.numerals import fixed, general
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.priority_wording import value_label
from screening.priority import Priority
from screening.priority.peers import FEWEST_PEERS

_PEER_VALUE = "small_spillway"


class Remedy(NamedTuple):
    """Where an unknown is entered. A kept column has no form, and so no address."""

    words: str
    address: str = ""


def priority_context(frame: Frame) -> dict[str, Any]:
    """Empty while it has no priority."""
    current = frame.priority
    if current is None or current.result_id is None:
        return {}
    result = PriorityResult.objects.select_related("scheme", "comparison").get(pk=current.result_id)
    found = result.priority
    places = ranked(frame.user).filter(inventory=current.inventory_id, kind=current.kind)
    counts = places.aggregate(
        total=Count("*"), above=Count("sort_key", filter=Q(sort_key__lt=current.sort_key))
    )
    axes = [
        (_("Concern"), found.concern, found.concern_lines),
        (_("Consequence"), found.consequence, found.consequence_lines),
    ]
    return {
        "priority_result": result,
        "found": found,
        "rank": _("%(rank)s of %(total)s")
        % {"rank": fixed(counts["above"] + 1), "total": fixed(counts["total"])},
        "axes": [axis for axis in axes if axis[1]],
        "remedy": _remedy(frame, result, found),
        "peer_note": _peer_note(result, found),
        "rating_note": _rating_note(result, found),
    }


def upkeep_warnings(structure: Structure) -> list[str]:
    """What its register holds against it, whatever any calculation says."""
    warnings = []
    if structure.condition in POOR_OR_WORSE:
        words = {"condition": structure.get_condition_display(), "day": structure.condition_on}
        dated = _("Rated %(condition)s on %(day)s.") if structure.condition_on else _("Rated %(condition)s.")
        warnings.append(dated % words)
    if structure.emergency_plan == EmergencyPlan.NO:
        warnings.append(_("It lacks the emergency plan that it requires."))
    if (day := structure.last_inspection_on) and (years := structure.inspection_interval_years):
        late = Structure.objects.filter(inspection_overdue(timezone.localdate()), pk=structure.pk)
        if late.exists():
            text = _(
                "Its inspection is overdue. The last on record was on %(day)s. Years between inspections: %(years)s."
            )
            warnings.append(text % {"day": day, "years": general(years)})
    return warnings


def upkeep_unknowns(structure: Structure) -> str:
    """So that having no warning is not taken for having been checked."""
    names = ("condition", "emergency_plan", "last_inspection_on", "inspection_interval_years")
    fields: list[Any] = [Structure._meta.get_field(name) for name in names if not getattr(structure, name)]
    lacking = ", ".join(str(field.verbose_name) for field in fields)
    return _("Not on record, and so not checked: %(fields)s.") % {"fields": lacking} if fields else ""


def _remedy(frame: Frame, result: PriorityResult, found: Priority) -> Remedy | None:
    scheme, line = found.scheme, found.widest_unknown
    values = found.outcome.doubts if found.is_presumed else [line.factor.value] if line else []
    if not values or (values[0] == _PEER_VALUE and _is_comparable(result.inputs)):
        return None
    origins = [name for value in values for name in scheme.origins_of(value)]
    # A dam with no region has the inventory for its peers.
    origins = [name for name in origins if name != "region" or name in values]
    origins.sort(key=lambda name: name in scheme.kept_columns)
    name = next((name for name in origins if name not in result.inputs), origins[0])
    if header := scheme.kept_columns.get(name):
        return Remedy(_("Import it in the column “%(header)s” of the register.") % {"header": header})
    form = reverse(f"admin:inventory_{frame.row._meta.model_name}_change", args=[frame.structure.pk])
    return Remedy(_("Enter it: %(field)s") % {"field": value_label(scheme, name)}, f"{form}#id_{name}")


def _is_comparable(inputs: dict[str, Any]) -> bool:
    both_kinds = {"ungated_capacity_m3s", "gated_capacity_m3s"} <= inputs.keys()
    return bool(inputs.get("catchment_area_km2")) and ("spillway_capacity_m3s" in inputs or both_kinds)


def _peer_note(result: PriorityResult, found: Priority) -> str:
    if not found.scheme.compares_peers:
        return ""
    if not _is_comparable(result.inputs):
        return _("Its spillway is compared with no other: that takes its catchment and its capacity.")
    comparison: Any = result.comparison
    region = result.inputs.get("region", "")
    peers = comparison and comparison.peers
    if not (fit := peers and peers.regions.get(region, peers.inventory)):
        text = _(
            "Its spillway is compared with no other: that takes %(fewest)s dams with catchment and capacity."
        )
        return text % {"fewest": FEWEST_PEERS}
    words = {"dams": fixed(fit.dams), "region": region, "day": timezone.localdate(comparison.created_at)}
    if region in peers.regions:
        return (
            _("Its spillway is compared with those of %(dams)s dams of %(region)s, as fitted on %(day)s.")
            % words
        )
    return (
        _("Its spillway is compared with those of %(dams)s dams of the inventory, as fitted on %(day)s.")
        % words
    )


def _rating_note(result: PriorityResult, found: Priority) -> str:
    if "condition" in found.scheme.fields and "condition" not in result.inputs:
        return _("It has no rating, so its tier says how soon to inspect it, and not whether it is unsafe.")
    return ""
