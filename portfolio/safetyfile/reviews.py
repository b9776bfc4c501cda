"""Recording inspections, safety reviews and their findings. Each service raises Refusal having changed nothing.

What ties a finding to a measure is in `portfolio.measures.findings`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db.models import Min
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.inventory.acting import (
    as_stored,
    checked_day,
    checked_reason,
    require_as_seen,
    save_whole,
    taking_turn,
    write,
)
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure, User
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models import DocumentVersion, Finding, FindingStep, Review
from portfolio.safetyfile.models.reviews import FindingAction
from portfolio.safetyfile.upkeep import following_reviews


def save_review(
    *,
    structure: Structure,
    user: User,
    kind: str,
    held_on: date,
    team: str = "",
    condition: str = "",
    summary: str = "",
    report: DocumentVersion | None = None,
    review: Review | None = None,
    seen: str | None = None,
    via: str = "admin",
) -> Review:
    """Add one, or replace the values of `review`. The structure's condition and last inspection follow."""
    with taking_turn(structure, user, Role.ENGINEER, via):
        review = as_stored(review) if review else Review(structure=structure)
        if review.structure_id != structure.pk:
            raise Refusal(_("That review is another structure's."))
        require_as_seen(seen, review)
        if report and report.document.structure_id != structure.pk:
            raise Refusal(_("The report must be a document of the same structure."))
        if held_on > timezone.localdate():
            raise Refusal(_("%(day)s is in the future. Record it once it has been held.") % {"day": held_on})
        closed_on = review.pk and review.findings.aggregate(first=Min("closed_on"))["first"]
        if closed_on and closed_on < held_on:
            raise Refusal(_("One of its findings was closed earlier, on %(day)s.") % {"day": closed_on})
        with following_reviews(structure):
            return save_whole(
                review,
                kind=kind,
                held_on=held_on,
                team=team,
                condition=condition,
                summary=summary,
                report=report,
            )


def delete_review(*, review: Review, user: User, via: str = "admin") -> None:
    """Only an empty one, entered by mistake."""
    with taking_turn(review.structure, user, Role.ENGINEER, via):
        review = as_stored(review)
        if review.findings.exists() or review.ratings.exists():
            raise Refusal(_("It has findings or ratings, which would be lost with it, so it is kept."))
        with following_reviews(review.structure):
            review.delete()


def save_finding(
    *,
    review: Review,
    user: User,
    kind: str,
    area: str,
    description: str,
    priority: int,
    proposed_action: str = "",
    estimated_cost: float | None = None,
    finding: Finding | None = None,
    seen: str | None = None,
    via: str = "admin",
) -> Finding:
    """Add one, or replace the values of `finding`."""
    with taking_turn(review.structure, user, Role.ENGINEER, via):
        finding = as_stored(finding) if finding else Finding(review=as_stored(review))
        if finding.review_id != review.pk:
            raise Refusal(_("That finding is another review's."))
        require_open(finding)
        require_as_seen(seen, finding)
        return save_whole(
            finding,
            kind=kind,
            area=area,
            description=description,
            priority=priority,
            proposed_action=proposed_action,
            estimated_cost=estimated_cost,
        )


def delete_finding(*, finding: Finding, user: User, via: str = "admin") -> None:
    with acting_on_finding(finding, user, via) as finding:
        if finding.closed_on or finding.steps.exists():
            raise Refusal(_("This finding has a history, so it is kept. Close it with a reason instead."))
        finding.delete()


def close_finding(
    *, finding: Finding, user: User, reason: str, on: date | None = None, via: str = "admin"
) -> Finding:
    with acting_on_finding(finding, user, via) as finding:
        require_open(finding)
        mark_closed(finding, user, checked_day(on), checked_reason(reason))
    return finding


def reopen_finding(*, finding: Finding, user: User, reason: str, via: str = "admin") -> Finding:
    with acting_on_finding(finding, user, via) as finding:
        if not finding.closed_on:
            raise Refusal(_("This finding is already open."))
        record_step(finding, user, FindingAction.REOPENED, checked_reason(reason))
        write(finding, closed_on=None, closed_by="", closing_note="")
    return finding


@contextmanager
def acting_on_finding(finding: Finding, user: User, via: str) -> Iterator[Finding]:
    with taking_turn(finding.review.structure, user, Role.ENGINEER, via):
        yield as_stored(finding)


def require_open(finding: Finding) -> None:
    if finding.closed_on:
        raise Refusal(_("This finding was closed on %(day)s.") % {"day": finding.closed_on})


def mark_closed(finding: Finding, user: User, day: date, note: str) -> None:
    if day < finding.review.held_on:
        words = {"finding": finding, "found": finding.review.held_on, "day": day}
        raise Refusal(_("“%(finding)s” was found on %(found)s, so it cannot be closed on %(day)s.") % words)
    write(finding, closed_on=day, closed_by=user.get_username(), closing_note=note)
    record_step(finding, user, FindingAction.CLOSED, note)


def record_step(finding: Finding, user: User, action: FindingAction, note: str) -> None:
    save_whole(FindingStep(finding=finding), action=action, note=note, author=user.get_username())
