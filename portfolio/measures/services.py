"""The steps of a measure's life. Each is one transaction, and raises Refusal having changed nothing.

Completing needs the risk model, so it is in `portfolio.assessments.completion`.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.utils.translation import gettext as _

from portfolio.inventory.acting import as_stored, checked_day, checked_reason, taking_turn, write
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.models import Outlet, Structure, User
from portfolio.inventory.scoping import Role
from portfolio.measures.applicability import NEEDS_A_CHANGE, lacks_changes
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Adjustment, ChangeKind, Measure, MeasureStatus
from portfolio.measures.relations import relations_of


def approve(
    *, measure: Measure, user: User, on: date | None = None, seen: str | None = None, via: str = "admin"
) -> Measure:
    """`seen` is what `terms_of` gave when the manager read the measure."""
    with _step(measure, user, Role.MANAGER, via) as measure:
        require_status(measure, _("approved"), MeasureStatus.PROPOSED)
        require_possible(measure)
        if lacks_changes(measure):
            raise Refusal(str(NEEDS_A_CHANGE))
        if seen not in (None, terms_of(measure)):
            raise Refusal(_("Its cost or changes were edited after you opened it. Read them again."))
        status = MeasureStatus.UNDER_WAY if measure.started_on else MeasureStatus.APPROVED
        write(measure, status=status, approved_on=checked_day(on), approved_by=user.get_username())
    return measure


def reject(
    *, measure: Measure, user: User, reason: str, on: date | None = None, via: str = "admin"
) -> Measure:
    with _step(measure, user, Role.MANAGER, via) as measure:
        open_statuses = MeasureStatus.PROPOSED, MeasureStatus.APPROVED, MeasureStatus.UNDER_WAY
        require_status(measure, _("rejected"), *open_statuses)
        write(
            measure,
            status=MeasureStatus.REJECTED,
            rejected_on=checked_day(on, measure.started_on or measure.approved_on),
            rejected_by=user.get_username(),
            rejection_reason=checked_reason(reason),
        )
    return measure


def reopen(*, measure: Measure, user: User, via: str = "admin") -> Measure:
    """Take back a rejection. The measure needs approval anew."""
    with _step(measure, user, Role.MANAGER, via) as measure:
        require_status(measure, _("reopened"), MeasureStatus.REJECTED)
        write(
            measure,
            status=MeasureStatus.PROPOSED,
            approved_on=None,
            approved_by="",
            rejected_on=None,
            rejected_by="",
            rejection_reason="",
        )
    return measure


def start(*, measure: Measure, user: User, on: date | None = None, via: str = "admin") -> Measure:
    with _step(measure, user, Role.ENGINEER, via) as measure:
        require_status(measure, _("started"), MeasureStatus.APPROVED)
        require_possible(measure)
        write(measure, status=MeasureStatus.UNDER_WAY, started_on=checked_day(on, measure.approved_on))
    return measure


def end_adjustment(
    *, adjustment: Adjustment, user: User, reason: str, on: date | None = None, via: str = "admin"
) -> Adjustment:
    with acting_on(adjustment.structure, user, Role.ENGINEER, via):
        adjustment = Adjustment.objects.select_for_update(no_key=True).get(pk=adjustment.pk)
        if adjustment.ended_on:
            raise Refusal(_("This adjustment was already ended, on %(day)s.") % {"day": adjustment.ended_on})
        with english():
            changes = [row_text(change) for change in adjustment.changes.all()]
        write(
            adjustment,
            ended_on=checked_day(on, adjustment.since) if adjustment.is_in_force else adjustment.since,
            ended_by=user.get_username(),
            end_reason=checked_reason(reason),
            ended_changes=changes,
        )
        adjustment.changes.all().delete()  # so that the seasons and modes that they name are free to go
    return adjustment


def terms_of(measure: Measure) -> str:
    """A digest of what an approval is of."""
    changes = measure.changes.all()
    outlets = Outlet.objects.filter(pk__in=changes.filter(kind=ChangeKind.ADD_OUTLET).values("outlet"))
    terms = measure.cost, measure.annual_cost, measure.life_years, [*changes.values(), *outlets.values()]
    return hashlib.sha256(repr(terms).encode()).hexdigest()


@contextmanager
def acting_on(structure: Structure, user: User, role: Role, via: str) -> Iterator[None]:
    """A transaction in the user's name. Steps on one structure take turns, as its measures bear on each other."""
    with taking_turn(structure, user, role, via):
        list(structure.measures.select_for_update().values_list("pk"))  # also holds off new changes
        yield


@contextmanager
def _step(measure: Measure, user: User, role: Role, via: str) -> Iterator[Measure]:
    with acting_on(measure.structure, user, role, via):
        yield as_stored(measure)


def require_status(measure: Measure, step: str, *allowed: MeasureStatus) -> None:
    if measure.status not in allowed:
        words = {"code": measure.code, "status": measure.get_status_display().lower(), "step": step}
        if words["status"] == step:
            raise Refusal(_("%(code)s is already %(status)s.") % words)
        raise Refusal(_("%(code)s is %(status)s, so it cannot be %(step)s.") % words)


def require_possible(measure: Measure) -> None:
    if reason := relations_of(measure.structure_id).ruled_out.get(measure.pk):
        raise Refusal(f"{measure.code}: {reason}")
