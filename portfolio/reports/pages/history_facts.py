"""What a structure's history holds, for its tables and its charts alike."""

from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, OutsideStudy, PriorityResult, ScreeningResult
from portfolio.assessments.projecting import Projection, outlook_of
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.measures.models import Completion
from portfolio.reports.charts.history import Panel, Point, Sign, Timeline
from portfolio.reports.charts.limits import guideline_of, probability_limit
from portfolio.safetyfile.models import DocumentVersion, VersionStatus

MOST_HISTORY = 200


@dataclass(frozen=True)
class History:
    """Lists are newest first. Results have a `number`, a `sign` and the `previous` one's id."""

    structure: Any  # with the columns of `with_results`
    assessments: list[Any]
    screenings: list[Any]
    outside: list[OutsideStudy]
    completions: list[Completion]
    documents: list[DocumentVersion]
    projections: list[Projection]
    projections_are_stale: bool

    @classmethod
    def of(cls, user: Any, structure: Structure) -> "History":
        # Staleness first: a result that arrives meanwhile is then at worst called stale.
        now = with_results(Structure.objects.visible_to(user).select_related("inventory")).get(
            pk=structure.pk
        )
        has_result = now.failure_probability is not None and not now.is_retired
        outlook = outlook_of(now)
        assessments = _numbered(Assessment.objects.visible_to(user).filter(structure=now))
        for later, earlier in pairwise(assessments):
            if later.tolerability != earlier.tolerability:
                later.moved_from, later.is_by_method = (
                    earlier.get_tolerability_display(),
                    later.sign is Sign.METHOD,
                )
        studies = OutsideStudy.objects.visible_to(user).filter(structure=now)
        outside = list(studies.select_related("version__document").reverse())
        days = [timezone.localdate(row.created_at) for row in assessments] + [
            row.studied_on for row in outside
        ]
        versions = DocumentVersion.objects.visible_to(user).filter(
            document__structure=now, issued_on__gte=min(days, default=date.max)
        )
        versions = versions.exclude(status=VersionStatus.DRAFT).select_related("document")
        completions = Completion.objects.filter(measure__structure=now).select_related("measure")
        return cls(
            now,
            assessments,
            _numbered(ScreeningResult.objects.visible_to(user).filter(structure=now)),
            outside,
            list(completions.order_by("-measure__completed_on")),
            list(versions.order_by("-issued_on", "-pk")[:MOST_HISTORY]),
            outlook.projections if has_result else [],
            has_result and (outlook.is_behind or (bool(outlook.projections) and now.risk_stale)),
        )

    @property
    def is_dam(self) -> bool:
        return bool(self.structure.kind == Kind.DAM)

    @property
    def currency(self) -> str:
        """Money in any other is not drawn."""
        return str(
            self.assessments[0].result["currency"] if self.assessments else self.structure.inventory.currency
        )

    def rows(self) -> list[tuple[bool, Any]]:
        """Assessments and outside studies in one order, each with whether it is from outside."""
        dated = [(row.created_at, False, row) for row in self.assessments]
        dated += [(_start_of(row.studied_on), True, row) for row in self.outside]
        return [each[1:] for each in sorted(dated, key=lambda each: each[0], reverse=True)]

    def milestones(self) -> list[tuple[date, Sign, Any]]:
        found: list[tuple[date, Sign, Any]]
        found = [(row.measure.completed_on, Sign.MEASURE, row.measure) for row in self.completions]
        found += [(row.issued_on, Sign.DOCUMENT, row) for row in self.documents]
        return sorted(found, key=lambda each: each[0], reverse=True)

    def risk_timeline(self, *, numbered: bool) -> Timeline:
        oldest_first = self.assessments[::-1]
        limits = [self._limits(row) for row in oldest_first]
        solved = [each for each in self.projections if not each.error]

        def panel(title: str, figure: str) -> Panel:
            def value(row: Any, currency: str) -> Any:
                is_foreign = figure == "economic_per_year" and currency != self.currency
                return None if is_foreign else getattr(row, figure)

            def outside(row: OutsideStudy) -> Point:
                is_total = row.is_total and figure != "failure_probability"
                sign = Sign.OUTSIDE_TOTAL if is_total else Sign.OUTSIDE
                return Point(_start_of(row.studied_on), value(row, row.currency), sign)

            results = [
                _point(row, value(row, row.result["currency"]), numbered)._replace(limit=then.get(figure))
                for row, then in zip(oldest_first, limits, strict=True)
            ]
            projected = [value(each, each.currency) for each in solved]
            return Panel(title, results, [outside(row) for row in self.outside], projected)

        lives = _("Incremental lives per year") if self.is_dam else _("Lives per year")
        money = _("Incremental %(currency)s per year") if self.is_dam else _("%(currency)s per year")
        return Timeline(
            [
                panel(_("Failure probability per year"), "failure_probability"),
                panel(lives, "lives_per_year"),
                panel(money % {"currency": self.currency}, "economic_per_year"),
            ],
            timezone.now(),
            holds_today=self.structure.failure_probability is not None and not self.structure.is_retired,
            is_stale=self.structure.risk_stale,
            measures=self._measures(),
            documents=[_moment(row.issued_on, row.added_at) for row in self.documents],
            scenarios=[each.scenario for each in solved],
            projections_are_stale=self.projections_are_stale,
        )

    def screening_timeline(self, *, numbered: bool = True) -> Timeline:
        """A breakwater's Level I has no probability, and so no chart."""
        latest = next((row for row in self.screenings if row.probability is not None), None)
        if latest is None:
            return Timeline([], timezone.now())
        panel = Panel(
            _("Estimated overtopping probability per year"),
            [_point(row, row.probability, numbered) for row in self.screenings[::-1]],
            thresholds=[
                (latest.result["a_below"], _("low study priority below")),
                (latest.result["c_from"], _("detailed study needed above")),
            ],
        )
        return Timeline(
            [panel],
            timezone.now(),
            holds_today=self.structure.screening_status is not None and not self.structure.is_retired,
            is_stale=self.structure.screening_stale,
            measures=self._measures(),
        )

    def _measures(self) -> list[tuple[datetime, str]]:
        return [
            (_moment(row.measure.completed_on, row.recorded_at), row.measure.code) for row in self.completions
        ]

    def _limits(self, row: Assessment) -> dict[str, float | None]:
        """As they stood for that assessment. No guideline limits money."""
        if not self.is_dam:
            return {"failure_probability": 1 / row.result["requirements"]["return_period_years"]}
        guideline = guideline_of(row.study)
        return {
            "failure_probability": probability_limit(guideline),
            "lives_per_year": guideline.max_lives_per_year,
        }


def priorities_of(user: Any, structure: Structure) -> list[Any]:
    """Newest first, and numbered as the other results."""
    return _numbered(
        PriorityResult.objects.visible_to(user).filter(structure=structure).select_related("scheme")
    )


def _numbered(results: Any) -> list[Any]:
    latest, total = list(results[:MOST_HISTORY]), results.count()
    for index, result in enumerate(latest):
        result.number, result.sign, result.previous = total - index, _sign(result.cause), None
    for result, earlier in pairwise(latest):
        result.previous = earlier.pk
    return latest


def _sign(cause: list[dict[str, Any]]) -> Sign:
    sources = {entry["source"] for entry in cause}
    if "method" not in sources:
        return Sign.DATA
    return Sign.METHOD if sources == {"method"} else Sign.METHOD_AND_DATA


def _point(row: Any, value: float | None, numbered: bool) -> Point:
    return Point(row.created_at, value, row.sign, str(row.number) if numbered else "")


def _start_of(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())


def _moment(day: date, recorded_at: datetime) -> datetime:
    """What was recorded on its own day has an hour too, which places it among that day's results."""
    return recorded_at if timezone.localdate(recorded_at) == day else _start_of(day)
