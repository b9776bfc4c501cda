"""A structure's measures and scenarios, from their rows."""

from typing import Any, TypeVar

from django.db.models import QuerySet

from portfolio.assessments.studies.changes import change_document
from portfolio.assessments.studies.coastal import with_coastal_model
from portfolio.assessments.studies.dams import with_model
from portfolio.assessments.studies.losses import receptors_of
from portfolio.assessments.studies.rows import Document, fields, own_part, present
from portfolio.inventory.languages import english
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.applicability import change_kinds
from portfolio.measures.models import ChangeKind, Measure
from portfolio.measures.relations import Relations

_HEADING = ("code", "name", "cost", "annual_cost", "life_years")
_Kind = TypeVar("_Kind", Dam, CoastalWork)


def with_options(structures: QuerySet[_Kind]) -> QuerySet[_Kind]:
    """Everything that their models and `options_document` read, in a fixed number of queries."""
    with_own_model: Any = with_model if structures.model is Dam else with_coastal_model
    modelled: QuerySet[_Kind] = with_own_model(structures)
    return modelled.prefetch_related(
        "measures__changes",
        "measures__constraints",
        "measures__completion",
        "scenarios__changes",
        "inventory__scenarios__changes",
    )


def options_document(structure: Dam | CoastalWork, *, has_receptors: bool | None = None) -> Document:
    """`has_receptors` is for a dam whose rows are about to be replaced."""
    if has_receptors is None:
        has_receptors = isinstance(structure, Dam) and bool(receptors_of(structure))
    with english():  # its reasons go into the study
        relations = Relations(structure.measures.all())
    kinds = change_kinds(structure)
    scenarios: dict[str, list[Document]] = {}
    for scenario in [*structure.inventory.scenarios.all(), *structure.scenarios.all()]:
        field = f"scenarios.{scenario.name}"
        if scenario.replaces_shared:
            scenarios[scenario.name] = []
        changes = scenarios.setdefault(scenario.name, [])
        for change in scenario.changes.all():
            if change.kind == ChangeKind.ADD_OUTLET and change.outlet_id in relations.outlets_built:
                continue
            if scenario.inventory_id and change.kind not in kinds:
                continue  # it is for the inventory's other kind of structure
            document = change_document(structure, change, field)
            if scenario.inventory_id and change.kind == ChangeKind.SCALE_POPULATION and not has_receptors:
                # Typed curves name no people, but the lives that they give are in proportion to them.
                document = {ChangeKind.SCALE_LIVES.value: document[change.kind]}
            changes.append(document)
    measures = [_measure(structure, row, relations) for row in relations.pending]
    return present({"scenarios": scenarios, "measures": measures})


def withheld(measure: Document, reason: str) -> Document:
    """A reason in place of its changes and constraints, which may no longer fit the structure."""
    return {key: measure[key] for key in _HEADING if key in measure} | {"omit": reason}


def _measure(structure: Dam | CoastalWork, measure: Measure, relations: Relations) -> Document:
    field = f"measures.{measure.code}"
    document = fields(measure, *_HEADING, "omit")
    with english():
        reason = relations.left_out(measure)
    if reason:
        return withheld(document, reason)
    for constraint in measure.constraints.all():
        other = own_part(structure.measures.all(), constraint.other_id, field)
        if not other.is_completed and other.pk not in relations.ruled_out:
            document.setdefault(constraint.kind, []).append(other.code)
    changes = [change_document(structure, change, field) for change in measure.changes.all()]
    return document | present({"at_rank": relations.rank(measure)}) | {"changes": changes}
