"""Findings become measures, and close with them. Each service raises Refusal having changed nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count

from django.db.models import QuerySet
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from portfolio.inventory.acting import as_stored, checked_reason, save_whole
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.models import User
from portfolio.inventory.scoping import Role
from portfolio.measures.models import FindingTie, Measure
from portfolio.measures.models.findings import SETTLED
from portfolio.measures.services import acting_on
from portfolio.safetyfile.models import Finding
from portfolio.safetyfile.models.reviews import FindingAction
from portfolio.safetyfile.reviews import mark_closed, record_step, require_open


def propose_measure(
    *,
    finding: Finding,
    user: User,
    code: str | None = None,
    name: str | None = None,
    cost: float | None = None,
    annual_cost: float = 0,
    life_years: float | None = None,
    via: str = "admin",
) -> Measure:
    """What is not given comes from the finding. The measure has no changes until an engineer adds some."""
    with _needing_a_measure(finding, user, via) as finding:
        cost = finding.estimated_cost if cost is None else cost
        if cost is None:
            raise Refusal(_("The finding has no estimated cost. Give the measure's, even if it is 0."))
        measure = save_whole(
            Measure(structure=finding.review.structure, may_change_nothing=True),
            code=suggested_code(finding) if code is None else code,
            name=suggested_name(finding) if name is None else name,
            cost=cost,
            annual_cost=annual_cost,
            life_years=life_years,
        )
        _tie(finding, measure, user)
    return measure


def tie_finding(*, finding: Finding, measure: Measure, user: User, via: str = "admin") -> None:
    with _needing_a_measure(finding, user, via) as finding:
        measure = as_stored(measure)
        if measure.structure_id != finding.review.structure_id:
            raise Refusal(_("The measure must be one of the same structure."))
        if measure.status in SETTLED:
            words = {"code": measure.code, "status": measure.get_status_display().lower()}
            raise Refusal(_("%(code)s is %(status)s, so it will close no finding.") % words)
        _tie(finding, measure, user)


def untie_finding(*, finding: Finding, user: User, reason: str, via: str = "admin") -> None:
    with acting_on(finding.review.structure, user, Role.ENGINEER, via):
        finding = as_stored(finding)
        require_open(finding)
        if (measure := pending_measure(finding)) is None:
            raise Refusal(_("This finding is waiting for no measure."))
        record_step(finding, user, FindingAction.UNTIED, f"{measure.code}: {checked_reason(reason)}")
        FindingTie.objects.filter(finding=finding).delete()


def close_findings_of(measure: Measure, user: User) -> None:
    """Within the transaction that completes it. One that was closed by hand keeps its own record."""
    assert measure.completed_on
    for finding in findings_of([measure]).filter(closed_on=None):
        with english():
            note = _("By completing %(measure)s.") % {"measure": measure}
        mark_closed(finding, user, measure.completed_on, note)


def note_deletion(measure: Measure, user: User) -> list[Finding]:
    """Within the transaction that deletes it. Returns the findings that stay open."""
    findings = list(findings_of([measure]))
    for finding in findings:
        with english():
            note = _("%(measure)s was deleted.") % {"measure": measure}
        record_step(finding, user, FindingAction.UNTIED, note)
    return [finding for finding in findings if not finding.closed_on]


def with_measures(findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """All that a list of them shows."""
    return findings.select_related("review__structure__inventory", "tie__measure")


def findings_of(measures: Iterable[Measure]) -> QuerySet[Finding]:
    return with_measures(Finding.objects.filter(tie__measure__in=measures))


def pending_measure(finding: Finding) -> Measure | None:
    return Measure.objects.filter(finding_ties__finding=finding).exclude(status__in=SETTLED).first()


def suggested_code(finding: Finding) -> str:
    taken = set(finding.review.structure.measures.values_list("code", flat=True))
    codes = (f"F{finding.pk}" if attempt == 1 else f"F{finding.pk}-{attempt}" for attempt in count(1))
    return next(code for code in codes if code not in taken)


def suggested_name(finding: Finding) -> str:
    words = f"{finding.area}: {finding.proposed_action or finding.description}".split()
    return Truncator(" ".join(words)).chars(200)


@contextmanager
def _needing_a_measure(finding: Finding, user: User, via: str) -> Iterator[Finding]:
    with acting_on(finding.review.structure, user, Role.ENGINEER, via):
        finding = as_stored(finding)
        require_open(finding)
        if measure := pending_measure(finding):
            raise Refusal(_("This finding already has the measure %(code)s.") % {"code": measure.code})
        yield finding


def _tie(finding: Finding, measure: Measure, user: User) -> None:
    FindingTie.objects.update_or_create(finding=finding, defaults={"measure": measure, "code": measure.code})
    record_step(finding, user, FindingAction.TIED, str(measure))
