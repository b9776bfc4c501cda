from django import template
from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from portfolio.inventory.models import Structure
from portfolio.measures.findings import with_measures
from portfolio.reports.wording import badge
from portfolio.safetyfile.models import Finding
from portfolio.safetyfile.models.reviews import Rating, Urgency

register = template.Library()

_RATINGS = {
    Rating.PASS: ("good", "✓"),
    Rating.APPARENT_PASS: ("calm", "(✓)"),
    Rating.APPARENT_NO_PASS: ("watch", "(✗)"),
    Rating.NO_PASS: ("alert", "✗"),
    Rating.NO_DATA: ("stale", "?"),
    Rating.NOT_APPLICABLE: ("plain", "/"),
}
_PRIORITIES = {Urgency.HIGH: ("alert", "▲"), Urgency.MEDIUM: ("watch", ""), Urgency.LOW: ("plain", "")}


@register.filter
def rating_badge(rating: str) -> SafeString:
    if not rating:
        return badge("unrated", _("Not rated"), "○")
    tone, mark = _RATINGS[Rating(rating)]
    return badge(tone, Rating(rating).label, mark)


@register.filter
def priority_badge(priority: int) -> SafeString:
    tone, mark = _PRIORITIES[Urgency(priority)]
    return badge(tone, _("Priority %(priority)d") % {"priority": priority}, mark)


@register.filter
def listed_lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


@register.simple_tag
def open_first_priorities(structure: Structure) -> QuerySet[Finding]:
    found = Finding.objects.filter(review__structure=structure.pk, priority=Urgency.HIGH, closed_on=None)
    return with_measures(found)
