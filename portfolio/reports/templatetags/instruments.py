"""Instruments and their notices, on any page."""

from typing import Any

from django import template
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from portfolio.inventory.models import Structure
from portfolio.reports import notice_wording
from portfolio.reports.pages.safety_file.notices import notices_for
from portfolio.safetyfile.monitoring.states import State, states_of

register = template.Library()
register.filter("reading", notice_wording.figure)
register.filter("moment", notice_wording.moment)
register.filter("crossing", notice_wording.crossing)
register.filter("past_excursions", notice_wording.past_excursions)

MOST_SHOWN = 5
_TONES = {State.ALARM: "alert", State.ALERT: "watch", State.NORMAL: "good", State.RETIRED: "plain"}


def _badges(states: list[State]) -> SafeString:
    badges = [(_TONES.get(state, "stale"), state.label) for state in states]
    return format_html_join(" ", '<span class="badge {}">{}</span>', badges)


@register.filter
def state_badges(instrument: Any) -> SafeString:
    return _badges(states_of(instrument))


@register.filter
def level_badge(level: str) -> SafeString:
    return _badges([State(level)])


@register.inclusion_tag("reports/safety_file/instruments/_open_notices.html")
def open_notices(user: Any, structure: Structure | None = None) -> dict[str, Any]:
    notices = notices_for(user).filter(acknowledged_at=None)
    if structure:
        notices = notices.filter(instrument__structure=structure.pk)
    shown = list(notices[:MOST_SHOWN])
    return {"notices": shown, "count": notices.count() if shown else 0, "structure": structure}
