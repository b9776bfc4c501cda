"""Adding or editing one measure, whose changes and constraints are written as in a study file."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from portfolio.assessments.checks import option_objections
from portfolio.assessments.studies.losses import receptors_of
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.structures import fetched
from portfolio.exchange.studies.edits import Edits, Wanted
from portfolio.exchange.studies.options import NamedRows, change_values
from portfolio.inventory.acting import as_stored
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, Structure, User
from portfolio.inventory.scoping import Role
from portfolio.measures.applicability import change_kinds
from portfolio.measures.editing import measure_objections
from portfolio.measures.models import Change, ChangeKind, Measure, MeasureConstraint
from portfolio.measures.services import acting_on
from riskcalc import StudyError, measures
from riskcalc.errors import refusal, unknown
from riskcalc.parsing import build

# The key by which a change names each kind of row.
_NAMING = {
    "outlet": "outlets",
    "mode": "modes",
    "season": "seasons",
    "receptor": "receptors",
    "section": "sections",
}


def save_measure(
    *, structure: Structure, user: User, values: Mapping[str, Any], measure: Measure | None = None, via: str
) -> Measure:
    """`values` holds any of its columns, `changes`, and lists of codes by kind of constraint.

    The rest stays. Only what differs is written, so an approval outlasts an edit that changes nothing.
    """
    columns = dict(values)
    changes = columns.pop("changes", None)
    links = {kind: columns.pop(kind) for kind in measures.RELATIONS if kind in columns}
    with acting_on(structure, user, Role.ENGINEER, via):
        measure = as_stored(measure) if measure else Measure(structure=structure)
        if measure.is_completed:
            raise Refusal(_("%(code)s is completed, and can no longer be edited.") % {"code": measure.code})
        spoilt_before = option_objections(structure.pk)
        edited = [name for name, value in columns.items() if getattr(measure, name) != value]
        for name in edited:
            setattr(measure, name, columns[name])
        measure.full_clean()
        measure.save(update_fields=edited if measure.pk else None)
        edits = Edits(MeasureConstraint, Change)
        if changes is not None:
            wanted = _wanted_changes(fetched(structure), changes)
            edits.put_in_order(edits.match(Change, measure.changes.all(), wanted, key=[], measure=measure))
        for kind, codes in links.items():
            stored, wanted = measure.constraints.filter(kind=kind), _wanted_links(measure, kind, codes)
            edits.match(MeasureConstraint, stored, wanted, key=["kind", "other"], measure=measure)
        edits.save()
        if reasons := measure_objections(measure) or [
            reason for reason in option_objections(structure.pk) if reason not in spoilt_before
        ]:
            raise Refusal(" ".join(reasons))
        return as_stored(measure)


def _wanted_links(measure: Measure, kind: str, codes: Sequence[str]) -> list[Wanted]:
    others = {row.code: row for row in measure.structure.measures.exclude(pk=measure.pk)}
    for code in codes:
        if code not in others:
            raise refusal(kind, _("This structure has no other measure “%(code)s”.") % {"code": code})
    return [Wanted(kind, {"kind": kind, "other": others[code]}) for code in dict.fromkeys(codes)]


def _wanted_changes(structure: Dam | CoastalWork, documents: Sequence[Mapping[str, Any]]) -> list[Wanted]:
    named, wanted = _named_rows(structure), []
    for index, document in enumerate(documents):
        path = f"changes[{index}]"
        try:
            change = _checked(structure, document, named)
        except StudyError as error:
            raise StudyError(problem.within(path) for problem in error.problems) from None
        wanted.append(Wanted(f"{path}.{change.kind}", change_values(change, named)))
    return wanted


def _named_rows(structure: Dam | CoastalWork) -> NamedRows:
    if isinstance(structure, CoastalWork):
        return NamedRows(sections={row.name: row for row in structure.sections.all()})
    return NamedRows(
        outlets={row.name: row for row in structure.outlets.all()},
        modes={row.name: row for row in structure.failure_modes.all()},
        seasons={row.name: row for row in structure.seasons.all()},
        receptors={row.name: row for row in receptors_of(structure)},
    )


def _checked(structure: Dam | CoastalWork, document: Mapping[str, Any], named: NamedRows) -> measures.Change:
    added = document.get(ChangeKind.ADD_OUTLET)
    if isinstance(added, Mapping) and list(added) == ["name"]:
        document = {**document, **_adding(str(added["name"]), named)}
    change = build(measures.Change, document)
    if change.kind not in change_kinds(structure):
        raise refusal(change.kind, _("This structure cannot have that kind of change."))
    if change.add_outlet and change != build(measures.Change, _adding(change.add_outlet.name, named)):
        problem = _("This is not the planned outlet's design. Edit the outlet, and give only its name here.")
        raise refusal(change.kind, problem)
    for key, table in _NAMING.items():
        name, rows = getattr(change.argument, key, None), getattr(named, table)
        if name is not None and name not in rows:
            raise refusal(f"{change.kind}.{key}", unknown(key, name, rows))
    return change


def _adding(name: str, named: NamedRows) -> dict[str, Any]:
    outlet = named.outlets.get(name)
    if outlet is None or not outlet.planned:
        problem = _("This dam has no planned outlet “%(name)s”. Add it to the dam first.")
        raise refusal("add_outlet.name", problem % {"name": name})
    return {ChangeKind.ADD_OUTLET.value: outlet_document(outlet)}
