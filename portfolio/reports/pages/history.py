"""The history tab of a structure of any kind, and its chart for a report."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.assessments.models import OutsideStudy
from portfolio.assessments.projecting import outlook_of
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.charts.drawing import svg
from portfolio.reports.charts.history import MOST_PROJECTIONS, Timeline, timeline_figure
from portfolio.reports.pages.history_facts import History, priorities_of
from portfolio.reports.pages.promises import promises_of

_PAGE_WIDTH_IN, _PAPER_WIDTH_IN = 10.0, 7.2


def history_context(user: Any, structure: Structure) -> dict[str, Any]:
    """What `reports/history/tab.html` needs."""
    history = History.of(user, structure)
    return {
        "structure": structure,
        "history": history,
        "priorities": priorities_of(user, structure),
        "promises": promises_of(structure.pk),
        "may_edit": user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id),
        "has_sources": structure.citations.exists(),
        "most_projections": MOST_PROJECTIONS,
        "risk_history_chart": _inline(history.risk_timeline(numbered=True)),
        "screening_history_chart": None if history.assessments else _inline(history.screening_timeline()),
    }


def history_state(structure: Structure) -> object:
    """Changes whenever projections or outside studies do, which the state of the results does not tell."""
    return outlook_of(structure), list(OutsideStudy.objects.filter(structure=structure.pk).values_list())


def history_figure(user: Any, structure: Structure) -> Figure | None:
    """Risk over time, or else screening over time, with its legend. None if there is nothing to draw."""
    history = History.of(user, structure)
    risk = timeline_figure(history.risk_timeline(numbered=False), _PAPER_WIDTH_IN)
    return risk or timeline_figure(history.screening_timeline(numbered=False), _PAPER_WIDTH_IN)


def _inline(timeline: Timeline) -> SafeString | None:
    drawn = timeline_figure(timeline, _PAGE_WIDTH_IN)
    return svg(drawn, _("Results over time; the table below has the same figures")) if drawn else None
