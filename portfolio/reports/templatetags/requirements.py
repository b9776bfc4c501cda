from django import template
from django.utils.safestring import SafeString

from portfolio.inventory.models import Structure
from portfolio.reports.wording import badge
from portfolio.safetyfile.completeness import Cell, Completeness, State
from portfolio.safetyfile.models import DocumentKind

register = template.Library()

# Each has its own mark, so that colour is never the only difference.
_BADGES = {
    State.MISSING: ("alert", "✕"),
    State.DAMAGED: ("alert", "!"),
    State.NOT_IN_FORCE: ("watch", "○"),
    State.OVERDUE: ("alert", "▲"),
    State.SOON_DUE: ("watch", "◐"),
    State.CURRENT: ("good", "✓"),
}


@register.filter
def requirement_badge(state: str) -> SafeString:
    tone, mark = _BADGES[State(state)]
    return badge(tone, State(state).label, mark)


@register.simple_tag
def required_documents(structure: Structure) -> list[Cell]:
    cells = Completeness(Structure.objects.filter(pk=structure.pk)).cells()
    return sorted(cells, key=lambda cell: DocumentKind.values.index(cell.kind))
