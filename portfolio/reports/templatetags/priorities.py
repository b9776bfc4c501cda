from django import template

from portfolio.reports import priority_wording, standing, wording

register = template.Library()
for formatter in (
    priority_wording.scheme_text,
    priority_wording.points_text,
    priority_wording.reasons,
    priority_wording.rule_reasons,
    priority_wording.finding_text,
    priority_wording.line_points,
    priority_wording.unknown_text,
    standing.disagreement,
    wording.tier_badge,
    wording.condition_badge,
):
    register.filter(formatter)


@register.simple_tag
def no_probability() -> str:
    return str(priority_wording.NO_PROBABILITY)
