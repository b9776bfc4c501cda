"""The columns of the lists. One click on a heading of risk puts the worst first."""

from typing import Any

from django.contrib import admin
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Status
from portfolio.inventory.admin.lists import Sorting
from portfolio.inventory.numerals import fixed
from portfolio.reports import figures
from portfolio.reports.priority_wording import rule_reasons
from portfolio.reports.standing import disagreement
from portfolio.reports.wording import (
    badge,
    class_badge,
    condition_badge,
    left_out_note,
    tier_badge,
    verdict_badge,
)
from riskcalc.coastal.requirements import yearly_probability

_BY_LIVES = Sorting("lives_per_year", descending=True)
_BY_PROBABILITY = Sorting("failure_probability", descending=True)


@admin.display(description=_("code"), ordering="code")
def tickable_code(structure: Any) -> str:
    """The box shares this cell because addresses sort by a column's number, which a new first column would move."""
    return format_html(
        '<span class="tickable"><input type="checkbox" form="export-ticked" name="ticked" value="{}"'
        ' aria-label="{}"><a href="{}">{}</a></span>',
        structure.pk,
        _("Tick %(code)s") % {"code": structure.code},
        structure.get_absolute_url(),
        structure.code,
    )


@admin.display(description=_("hazard category"), ordering="hazard_rank")
def hazard(structure: Any) -> str:
    return structure.get_hazard_category_display() or figures.UNKNOWN


def _unbroken(figure: str) -> str:
    return format_html('<span class="figure">{}</span>', figure)


def _flagged(shown: Any, stale: bool) -> Any:
    return format_html("{} {}", shown, badge("stale", _("stale"))) if stale else shown


@admin.display(description=_("priority"), ordering=Sorting("priority_order"))
def priority(structure: Any) -> Any:
    found = structure.found
    if found is None:
        return tier_badge(None)
    shown = _flagged(tier_badge(found), structure.priority_stale)
    if not found.deciding_rules:
        return shown
    return format_html('{}<div class="reason">{}</div>', shown, rule_reasons(found)[0])


@admin.display(description=_("rank"), ordering=Sorting("priority_order"))
def rank(structure: Any) -> str:
    return _unbroken(fixed(structure.rank)) if structure.rank else figures.UNKNOWN


@admin.display(description=_("condition"), ordering="condition_rank")
def condition(structure: Any) -> Any:
    return condition_badge(structure)


@admin.display(description=_("verdict"), ordering=Sorting("severity", then=_BY_LIVES))
def verdict(dam: Any) -> Any:
    shown = figures.UNKNOWN
    if dam.tolerability is not None:
        shown = _flagged(verdict_badge(dam.tolerability, dam.left_out), dam.risk_stale)
    if disagreement(dam):
        shown = format_html("{} {}", shown, badge("alert", _("disagrees with its rating"), "≠"))
    if dam.figures_to_review:
        shown = format_html("{} {}", shown, badge("watch", _("figures to review"), "⚑"))
    return format_html("{}{}", shown, left_out_note(dam.left_out)) if dam.tolerability else shown


@admin.display(description=_("failure probability"), ordering=_BY_PROBABILITY)
def failure_probability(dam: Any) -> str:
    shown = figures.failure_probability(dam.failure_probability, dam.rarest_flood)
    return shown if dam.failure_probability == 0 else _unbroken(shown)  # a 0 is put in words


@admin.display(description=_("lives per year"), ordering=_BY_LIVES)
def lives(dam: Any) -> str:
    if dam.lives_per_year == 0:
        return figures.loss(0, dam.failure_probability)
    return _unbroken(figures.scientific(dam.lives_per_year))


@admin.display(description=_("overtopping screening"), ordering="study_priority")
def screening(dam: Any) -> Any:
    return _flagged(class_badge(dam.screening_class, dam.screening_status), dam.screening_stale)


@admin.display(description=_("estimate"), ordering=Sorting("screening_probability", descending=True))
def estimate(dam: Any) -> str:
    prefix = {Status.BOUNDED: "≤ ", Status.ESTIMATED: "≈ "}.get(dam.screening_status, "")
    return _unbroken(prefix + figures.scientific(dam.screening_probability))


@admin.display(description=_("failure probability per year"), ordering=_BY_PROBABILITY)
def simulated_probability(work: Any) -> str:
    if (
        work.failure_probability == 0 and work.life_upper_end
    ):  # no life failed, which shows only that it is small
        return "< " + figures.scientific(yearly_probability(work.life_upper_end, work.life_years))
    return figures.scientific(work.failure_probability)


@admin.display(description=_("Level I"), ordering="study_priority")
def level_one(work: Any) -> Any:
    return screening(work) if work.is_breakwater else badge("plain", _("No model"))


@admin.display(
    description=_("economic risk per year"),
    ordering=Sorting("economic_per_year", descending=True, currency="inventory__currency"),
)
def money(structure: Any) -> str:
    if structure.economic_per_year is None or structure.failure_probability == 0:
        return figures.loss(structure.economic_per_year, structure.failure_probability)
    return format_html(
        "{} {}", _unbroken(figures.scientific(structure.economic_per_year)), structure.currency
    )
