from django import template

from portfolio.reports import figures, wording

register = template.Library()
for formatter in (
    figures.scientific,
    figures.quantity,
    figures.percent,
    figures.rounded_up,
    figures.failure_probability,
    wording.class_badge,
    wording.verdict_badge,
    wording.caution_text,
    wording.cause_lines,
    wording.dam_field_label,
):
    register.filter(formatter)


@register.filter
def assumption_text(code: str) -> str:
    return str(wording.ASSUMPTIONS[code])


@register.filter
def justification_text(code: str | None) -> str:
    return str(wording.JUSTIFICATIONS[code]) if code else figures.UNKNOWN
