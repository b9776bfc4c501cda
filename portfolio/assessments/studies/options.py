"""A dam's measures and scenarios, from their rows."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from portfolio.assessments.studies.dams import with_model
from portfolio.assessments.studies.losses import receptors_of
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.rows import Document, fields, own_part, present
from portfolio.inventory.models import Dam
from portfolio.measures.models import Change, ChangeKind, Measure
from riskcalc.errors import refusal


def with_options(dams: QuerySet[Dam]) -> QuerySet[Dam]:
    """Everything that `dam_document` and `options_document` read, in a fixed number of queries."""
    return with_model(dams).prefetch_related(
        "measures__changes", "measures__constraints", "scenarios__changes", "inventory__scenarios__changes"
    )


def options_document(dam: Dam, *, has_receptors: bool | None = None) -> Document:
    """`has_receptors` is for a dam whose rows are about to be replaced."""
    if has_receptors is None:
        has_receptors = bool(receptors_of(dam))
    scenarios: dict[str, list[Document]] = {}
    for scenario in [*dam.inventory.scenarios.all(), *dam.scenarios.all()]:
        field = f"scenarios.{scenario.name}"
        if scenario.replaces_shared:
            scenarios[scenario.name] = []
        changes = scenarios.setdefault(scenario.name, [])
        for change in scenario.changes.all():
            document = _change(dam, change, field)
            if scenario.inventory_id and change.kind == ChangeKind.SCALE_POPULATION and not has_receptors:
                # Typed curves name no people, but the lives that they give are in proportion to them.
                document = {ChangeKind.SCALE_LIVES.value: document[change.kind]}
            changes.append(document)
    return present({"scenarios": scenarios, "measures": [_measure(dam, row) for row in dam.measures.all()]})


def _measure(dam: Dam, measure: Measure) -> Document:
    field = f"measures.{measure.code}"
    document = fields(measure, "code", "name", "cost", "annual_cost", "life_years", "at_rank", "omit")
    for constraint in measure.constraints.all():
        other = own_part(dam.measures.all(), constraint.other_id, field)
        document.setdefault(constraint.kind, []).append(other.code)
    return document | {"changes": [_change(dam, change, field) for change in measure.changes.all()]}


def _change(dam: Dam, change: Change, field: str) -> Document:
    def part(rows: Any, pk: int | None) -> Any:
        return None if pk is None else own_part(rows.all(), pk, field)

    outlet = part(dam.outlets, change.outlet_id)
    season = part(dam.seasons, change.season_id)
    in_season = {"season": season.name} if season else {}
    value: Any
    match change.kind:
        case ChangeKind.RAISE_CREST:
            value = change.height_m
        case ChangeKind.LOWER_SILL:
            value = {"outlet": outlet.name, "by_m": change.height_m}
        case ChangeKind.SET_RELIABILITY:
            value = {"outlet": outlet.name, **fields(change, "reliability", "common_cause_probability")}
        case ChangeKind.ADD_OUTLET:
            if not outlet.planned:
                raise refusal(
                    field, _("The outlet “%(name)s” is already in service.") % {"name": outlet.name}
                )
            value = outlet_document(outlet)
        case ChangeKind.CAP_POOL_LEVEL:
            value = {"level_m": change.level_m, **in_season} if season else change.level_m
        case ChangeKind.SCALE_FLOODS:
            value = change.flood_factors
        case ChangeKind.SCALE_LIVES | ChangeKind.SCALE_DAMAGE:
            value = {"factor": change.factor, **in_season}
        case ChangeKind.SCALE_POPULATION:
            value = {"factor": change.factor, **in_season}
            if change.receptor_id is not None:
                value["receptor"] = own_part(receptors_of(dam), change.receptor_id, field).name
        case ChangeKind.SET_PREPAREDNESS:
            value = change.preparedness
        case ChangeKind.SCALE_MODE:
            value = {"mode": part(dam.failure_modes, change.failure_mode_id).name, "factor": change.factor}
        case _:
            value = True
    return {change.kind: value}
