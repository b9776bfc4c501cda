"""Results as columns and filters of the lists of dams and of coastal works."""

from typing import Any

from django.contrib import admin
from django.db.models import F
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Status
from portfolio.inventory.extensions import coastal_admin, dam_admin
from portfolio.reports import figures
from portfolio.reports.lists.filters import FILTERS
from portfolio.reports.lists.rows import with_columns
from portfolio.reports.wording import badge, class_badge, verdict_badge
from riskcalc.coastal.requirements import yearly_probability


def _flagged(shown: Any, stale: bool) -> Any:
    return format_html("{} {}", shown, badge("stale", _("stale"))) if stale else shown


@admin.display(description=_("verdict"), ordering="tolerability")
def verdict(dam: Any) -> Any:
    shown = figures.UNKNOWN
    if dam.tolerability is not None:
        shown = _flagged(verdict_badge(dam.tolerability), dam.risk_stale)
    if dam.figures_to_review:
        return format_html("{} {}", shown, badge("watch", _("figures to review"), "⚑"))
    return shown


@admin.display(description=_("failure probability"), ordering=F("failure_probability").desc(nulls_last=True))
def failure_probability(dam: Any) -> str:
    return figures.failure_probability(dam.failure_probability, dam.rarest_flood)


@admin.display(description=_("lives per year"), ordering=F("lives_per_year").desc(nulls_last=True))
def lives(dam: Any) -> str:
    return figures.scientific(dam.lives_per_year)


@admin.display(description=_("screening"), ordering="study_priority")
def screening(dam: Any) -> Any:
    return _flagged(class_badge(dam.screening_class, dam.screening_status), dam.screening_stale)


@admin.display(description=_("estimate"), ordering=F("screening_probability").desc(nulls_last=True))
def estimate(dam: Any) -> str:
    prefix = {Status.BOUNDED: "≤ ", Status.ESTIMATED: "≈ "}.get(dam.screening_status, "")
    return prefix + figures.scientific(dam.screening_probability)


@admin.display(
    description=_("failure probability per year"), ordering=F("failure_probability").desc(nulls_last=True)
)
def simulated_probability(work: Any) -> str:
    if (
        work.failure_probability == 0 and work.life_upper_end
    ):  # no life failed, which shows only that it is small
        return "< " + figures.scientific(yearly_probability(work.life_upper_end, work.life_years))
    return figures.scientific(work.failure_probability)


@admin.display(description=_("Level I"), ordering="study_priority")
def level_one(work: Any) -> Any:
    return screening(work) if work.is_breakwater else badge("plain", _("No model"))


dam_admin.annotations.append(with_columns)
dam_admin.note_templates += [
    "reports/lists/_as_of.html",
    "reports/_screening_caveat.html",
    "reports/_export_link.html",
]
dam_admin.columns += [verdict, failure_probability, lives, screening, estimate]
dam_admin.filters += FILTERS

coastal_admin.annotations.append(with_columns)
coastal_admin.note_templates += [
    "reports/lists/_as_of.html",
    "reports/_level_one_caveat.html",
    "reports/_export_link.html",
]
coastal_admin.columns += [verdict, simulated_probability, level_one]
coastal_admin.filters += FILTERS
