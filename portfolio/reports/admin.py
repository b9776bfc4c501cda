"""Results as columns and filters of the lists of dams and of coastal works."""

from typing import Any

from django.contrib import admin
from django.db.models import Case, Exists, F, OuterRef, QuerySet, When
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Priority, Status, Tolerability
from portfolio.assessments.selectors import with_results
from portfolio.inventory.extensions import coastal_admin, dam_admin
from portfolio.reports import figures
from portfolio.reports.wording import badge, class_badge, verdict_badge
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.models import Citation
from riskcalc.coastal.requirements import yearly_probability


def _rank(field: str, worst: str, middle: str, best: str) -> Case:
    """Unknown ranks above the best value: it is not taken for low."""
    ranks = {worst: 0, middle: 1, best: 3}
    return Case(*(When(**{field: value}, then=rank) for value, rank in ranks.items()), default=2)


def _with_results(dams: QuerySet[Any]) -> Any:
    # The class ignores consequences, so dams rank by it and by their hazard category together.
    priority = _rank("screening_class", "C", "B", "A") * 4 + _rank(
        "hazard_category", "high", "significant", "low"
    )
    rarest_flood = F("risk__result__result__max_return_period_years")
    to_review = Exists(flagged(Citation.objects.filter(structure=OuterRef("pk"))))
    annotated = with_results(dams).annotate(rarest_flood=rarest_flood, figures_to_review=to_review)
    return annotated.alias(study_priority=priority)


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


def _with_simulation(works: QuerySet[Any]) -> Any:
    return works.annotate(
        life_upper_end=F("risk__result__result__interval__1"),
        life_years=F("risk__result__result__requirements__design_life_years"),
    )


def _filter(column: str, heading: Any, choices: list[tuple[str, Any]]) -> type[admin.SimpleListFilter]:
    class ResultFilter(admin.SimpleListFilter):
        title = heading
        parameter_name = column

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
            return choices

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            if self.value() not in dict(choices):
                return queryset if self.value() is None else queryset.none()
            return queryset.filter(**{column: None if self.value() == "none" else self.value()})

    return ResultFilter


dam_admin.annotations.append(_with_results)
dam_admin.note_templates += ["reports/_screening_caveat.html", "reports/_export_link.html"]
dam_admin.columns += [verdict, failure_probability, lives, screening, estimate]
_FILTERS = [
    _filter("tolerability", _("verdict"), [*Tolerability.choices, ("none", _("No verdict"))]),
    _filter("screening_class", _("screening class"), [*Priority.choices, ("none", _("No class"))]),
    _filter("screening_status", _("screening status"), Status.choices),
    _filter("stale", _("results"), [("True", _("Stale or failed")), ("False", _("Current"))]),
    _filter(
        "figures_to_review", _("sources"), [("True", _("Figures to review")), ("False", _("None to review"))]
    ),
]
dam_admin.filters += _FILTERS

coastal_admin.annotations += [_with_results, _with_simulation]
coastal_admin.note_templates += ["reports/_level_one_caveat.html", "reports/_export_link.html"]
coastal_admin.columns += [verdict, simulated_probability, level_one]
coastal_admin.filters += _FILTERS
