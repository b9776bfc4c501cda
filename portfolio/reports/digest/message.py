"""A digest as plain text."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from portfolio.reports.digest import sections
from portfolio.reports.digest.sections import Coverage, Section, day
from portfolio.reports.mail import absolute, one_line
from portfolio.safetyfile.completeness import State

SECTIONS: tuple[Callable[[Coverage], Section], ...] = (
    sections.thresholds_crossed,
    sections.verdict_changes,
    sections.tier_changes,
    sections.class_changes,
    sections.damaged_files,
    sections.overdue,
    sections.soon_due,
    sections.figures_to_review,
)
LONGEST_LINE = 450


class Digest(NamedTuple):
    subject: str
    body: str


def compose(coverage: Coverage) -> Digest | None:
    """None when there is nothing to say."""
    found = [section for write in SECTIONS if (section := write(coverage)).total]
    if not found:
        return None
    period = {"since": day(coverage.since), "until": day(coverage.until)}
    lines = [_("What needs attention, and what changed from %(since)s to %(until)s.") % period, ""]
    for section in found:
        lines += _lines(section)
    if unfiled := coverage.documents(State.MISSING, State.NOT_IN_FORCE):
        lines += [
            _("Besides, required documents that are missing or not in force: %(count)d.")
            % {"count": unfiled},
            absolute(f"{reverse('completeness')}?state=lacking"),
            "",
        ]
    lines += [_("To stop this digest:"), absolute(reverse("digest"))]
    subject = _("Resguardo digest of %(day)s: %(count)d to look at") % {
        "day": period["until"],
        "count": sum(section.total for section in found),
    }
    return Digest(subject, "\n".join(lines) + "\n")


def _lines(section: Section) -> Iterator[str]:
    heading = f"{section.title} ({section.total})"
    yield from (heading, "=" * len(heading))
    for item in section.items:
        yield f"- {_short(item.text)}"
        yield from (f"  {_short(detail)}" for detail in item.details)
        yield f"  {absolute(item.path)}"
    if (rest := section.total - len(section.items)) > 0:
        yield _("And %(count)d more.") % {"count": rest} + (
            f" {absolute(section.path)}" if section.path else ""
        )
    yield ""


def _short(text: str) -> str:
    return Truncator(one_line(text)).chars(LONGEST_LINE)
