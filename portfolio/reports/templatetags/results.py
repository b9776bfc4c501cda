from django import template
from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.reports import figures, wording

register = template.Library()
for formatter in (
    figures.scientific,
    figures.quantity,
    figures.percent,
    figures.share,
    figures.rounded_up,
    figures.failure_probability,
    figures.loss,
    wording.class_badge,
    wording.verdict_badge,
    wording.left_out_note,
    wording.left_out_text,
    wording.subject_label,
    wording.life_method_label,
    wording.caution_text,
    wording.assumption_text,
    wording.justification_text,
    wording.dam_field_label,
    wording.loading_label,
    wording.load_label,
    wording.stage_name,
    wording.stage_names,
):
    register.filter(formatter)


@register.filter
def importance(ratio: float | str | None) -> str:
    """JSON has no infinity, so a result spells it out."""
    return _("infinite") if isinstance(ratio, str) else figures.scientific(ratio)


@register.filter
def formatted(value: float | None, spec: str) -> str:
    """In place of `stringformat`, which knows no decimal comma."""
    return numerals.localised(format(value, spec)) if isinstance(value, int | float) else ""
