"""Completing a measure: its changes, as built, become the structure's data, exactly once."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import IntegrityError
from django.db.models import Model
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.breakwater_works import BreakwaterWorks
from portfolio.assessments.checks import model_objections
from portfolio.assessments.promising import promised_fall
from portfolio.assessments.studies.changes import change_document
from portfolio.assessments.studies.structures import StructureStudy, fetched, has_whole_model, structure_study
from portfolio.inventory.acting import checked_day, write
from portfolio.inventory.constraints import rule_broken
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import in_english
from portfolio.inventory.models import CoastalWork, Dam, Outlet, Section, User
from portfolio.inventory.scoping import Role
from portfolio.measures.dam_works import DamWorks
from portfolio.measures.findings import close_findings_of
from portfolio.measures.models import Change, Completion, ConstraintKind, Measure, MeasureStatus
from portfolio.measures.models.measures import SCREENING_FIGURES
from portfolio.measures.relations import relations_of
from portfolio.measures.screening_figures import Figure, screening_figures
from portfolio.measures.services import acting_on, require_status
from portfolio.measures.works import Entry, Works
from riskcalc import measures

# The tables that completing may write, each with its way to the structure.
_WRITTEN: tuple[tuple[type[Model], str], ...] = (
    (Dam, "pk"),
    (Outlet, "dam"),
    (CoastalWork, "pk"),
    (Section, "work"),
)


@dataclass(frozen=True)
class Preview:
    """What completing would do. `measures` is the whole package, which is completed as one."""

    measures: list[Measure]
    changes: list[Change]
    entries: dict[int, Entry]  # by change; those that were not built have none
    figures: dict[str, Figure]
    works: Works

    @property
    def digest(self) -> str:
        figures = [(key, getattr(each.row, each.name), each.proposed) for key, each in self.figures.items()]
        return hashlib.sha256(repr((self.entries, figures)).encode()).hexdigest()

    def entries_of(self, measure: Measure) -> list[Entry]:
        return [self.entries[change.pk] for change in measure.changes.all() if change.pk in self.entries]


def preview(
    *,
    measure: Measure,
    corrections: Mapping[int, Mapping[str, Any]] | None = None,
    not_built: Collection[int] = (),
) -> Preview:
    """Writes nothing. `corrections` gives values by field name; it and `not_built` go by the changes' ids."""
    corrections = corrections or {}
    package = _package(measure)
    changes = [change for member in package for change in member.changes.all()]
    if {*corrections, *not_built} - {change.pk for change in changes}:
        raise Refusal(_("A correction names a change that this measure does not have."))
    structure = fetched(measure.structure)
    works = DamWorks(structure) if isinstance(structure, Dam) else BreakwaterWorks(structure)
    entries = {
        change.pk: works.apply(change, corrections.get(change.pk, {}))
        for change in changes
        if change.pk not in not_built
    }
    if changes and not entries:
        raise Refusal(_("Nothing was built. A manager can reject the measure instead."))
    figures = {}
    if isinstance(works, DamWorks):  # a breakwater is screened from the rows that the changes write
        figures = screening_figures(works, is_modelled=has_whole_model(structure))
    return Preview(package, changes, entries, figures, works)


def complete(
    *,
    measure: Measure,
    user: User,
    actual_costs: Mapping[str, float],
    on: date | None = None,
    corrections: Mapping[int, Mapping[str, Any]] | None = None,
    not_built: Collection[int] = (),
    figures: Mapping[str, float | None] | None = None,
    seen: str | None = None,
    via: str = "admin",
) -> list[Measure]:
    """Complete the measure and its package and close their findings, or raise Refusal having changed nothing.

    `actual_costs` goes by code. `figures` replaces what the preview proposes for screening, by its keys.
    `seen` is the `digest` of the uncorrected preview that the engineer read.
    """
    with acting_on(measure.structure, user, Role.ENGINEER, via):
        for model, owner in _WRITTEN:
            rows = model._default_manager.filter(**{owner: measure.structure_id})
            list(rows.select_for_update(no_key=True).values_list("pk"))
        planned = in_english(lambda: preview(measure=measure))
        if seen not in (None, planned.digest) and seen != preview(measure=measure).digest:
            raise Refusal(
                _("The measure or the structure was edited after you opened this. Check the values again.")
            )
        built = in_english(lambda: preview(measure=measure, corrections=corrections, not_built=not_built))
        day = checked_day(on, max(each.started_on or each.approved_on or date.min for each in built.measures))
        promise = _promise(fetched(measure.structure), planned, built)
        for_screening = in_english(lambda: _set_figures(built, figures or {}))
        records = [(each, planned.entries_of(each), built.entries_of(each)) for each in built.measures]

        objected = _objections(measure)
        for member in built.measures:
            if actual_costs.get(member.code) is None:
                raise Refusal(_("Give the actual cost of %(code)s.") % {"code": member.code})
            write(
                member,
                status=MeasureStatus.COMPLETED,
                completed_on=day,
                completed_by=user.get_username(),
                actual_cost=actual_costs[member.code],
            )
            close_findings_of(member, user)
        _save(built.works, day)
        Change.objects.filter(measure__in=built.measures).delete()
        if new := [reason for reason in _objections(measure) if reason not in objected]:
            raise Refusal(" ".join(new))
        if promise:
            promise["fingerprints"].append(structure_study(fetched(measure.structure)).fingerprint())
        for member, as_planned, as_built in records:
            Completion.objects.create(
                measure=member, planned=as_planned, as_built=as_built + for_screening, promise=promise
            )
    return built.measures


def _objections(measure: Measure) -> list[str]:
    """A breakwater's changes have been through its study's own functions already."""
    return model_objections(measure.structure_id) if measure.structure.kind == Dam.KIND else []


def _package(measure: Measure) -> list[Measure]:
    relations = relations_of(measure.structure_id)
    if measure.pk not in relations.measures:
        raise Refusal(_("This measure has been deleted."))
    measure = relations.measures[measure.pk]
    package = relations.package(measure)
    for member in (measure, *package):
        require_status(member, _("completed"), MeasureStatus.APPROVED, MeasureStatus.UNDER_WAY)
        if reason := relations.ruled_out.get(member.pk):
            raise Refusal(f"{member.code}: {reason}")
        for needed in relations.named_by(member, ConstraintKind.AFTER):
            if not needed.is_completed:
                codes = {"code": member.code, "needed": needed.code}
                raise Refusal(_("%(code)s comes after %(needed)s. Complete that first.") % codes)
    return package


def _promise(structure: Dam | CoastalWork, planned: Preview, built: Preview) -> dict[str, Any] | None:
    """Risk before, and with the planned changes, on the data of the moment. It tries those as built too."""
    if not (planned.changes and has_whole_model(structure)):
        return None
    codes = [member.code for member in planned.measures]

    def after(changes: list[Change]) -> StructureStudy:
        parsed = (
            measures.Change.model_validate(change_document(structure, row, "changes")) for row in changes
        )
        return study.changed(parsed, "changes", " + ".join(codes))

    try:
        study = structure_study(structure).adjusted()
        after(built.works.changes)
        fall = promised_fall(study, after(planned.changes))
    except riskcalc.StudyError as error:
        raise Refusal(" ".join(problem.message for problem in error.problems)) from None
    except ValueError as error:  # pydantic's, for a corrected value that no study could hold
        raise Refusal(_("The values as built are not valid. %(error)s") % {"error": error}) from None
    return fall and {
        "measures": codes,
        "currency": study.currency,
        "fingerprints": [study.fingerprint()],  # and then the structure's as built
        **fall,
    }


def _set_figures(built: Preview, given: Mapping[str, float | None]) -> list[Entry]:
    values = []
    for key, figure in built.figures.items():
        values += built.works.set(figure.row, **{figure.name: given.get(key, figure.proposed)})
    if unknown := given.keys() - built.figures.keys():
        raise Refusal(
            _("The changes as built do not bear on %(keys)s.") % {"keys": ", ".join(sorted(unknown))}
        )
    entry = {
        "kind": SCREENING_FIGURES,
        "text": _("Figures for screening"),
        "adjustment": False,
        "values": values,
    }
    return [entry] if values else []


def _save(works: Works, day: date) -> None:
    try:
        works.save(since=day)
    except IntegrityError as error:
        if broken := rule_broken(error):
            raise Refusal(broken[1]) from None
        raise
