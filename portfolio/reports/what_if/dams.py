"""What the what-if page knows of dams: their failure modes, flood levels and f-N chart."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

import riskcalc
from portfolio.inventory import numerals
from portfolio.inventory.phrases import translated
from portfolio.reports import figures
from portfolio.reports.charts.fn import Point, fn_chart
from portfolio.reports.what_if.comparison import Case, Comparison, Row, Subject
from portfolio.reports.wording import left_out_note, verdict_badge


class DamSubject(Subject):
    template = "reports/what_if/dam.html"

    def solve(self, study: riskcalc.DamStudy) -> riskcalc.DamResult:
        return riskcalc.assess(study)

    def verdict(self, result: riskcalc.DamResult) -> SafeString:
        left_out = result.verdict.coverage.left_out
        return verdict_badge(result.verdict.status, left_out) + left_out_note(left_out)

    def findings(self, comparison: Comparison) -> list[tuple[str, str]]:
        return [(case.label, translated(case.result.verdict.summary)) for case in comparison.cases]

    def headline(self, comparison: Comparison) -> list[Row]:
        row, money = comparison.row, {"currency": self.study.currency}
        return [
            self.probability_row(comparison),
            row(_("Incremental lives per year"), lambda result: result.lives.incremental),
            row(_("Total lives per year"), lambda result: result.lives.total),
            row(_("Incremental %(currency)s per year") % money, lambda result: result.economic.incremental),
            row(_("Total %(currency)s per year") % money, lambda result: result.economic.total),
        ]

    def probability_text(self, result: riskcalc.DamResult) -> str:
        return figures.failure_probability(result.failure_probability, result.max_return_period_years)

    def context(self, comparison: Comparison) -> dict[str, Any]:
        cases = comparison.cases
        return {
            "modes": _modes(comparison),
            "levels": _levels(cases),
            "fn_chart": _chart(cases),
            "off_the_chart": [case.label for case in cases[1:] if not case.result.mean_lives_lost],
            "extended": [case for case in cases if case.result.extended],
        }


def _modes(comparison: Comparison) -> list[tuple[str, list[Row]]]:
    today = comparison.cases[0].result.modes

    def rows(name: str) -> list[Row]:
        def row(label: str, value: Any, text: Any = figures.scientific) -> Row:
            return comparison.row(label, lambda r: value(r.modes[name]) if name in r.modes else 0.0, text)

        return [
            row(_("Failure probability"), lambda mode: mode.failure_probability, figures.failure_probability),
            row(_("Incremental lives"), lambda mode: mode.lives.incremental),
            row(
                _("Incremental %(currency)s") % {"currency": comparison.subject.study.currency},
                lambda mode: mode.economic.incremental,
            ),
        ]

    return [(name, rows(name)) for name in sorted(today, key=lambda name: -today[name].failure_probability)]


def _levels(cases: tuple[Case, ...]) -> list[Row]:
    """The crest, the normal level, and each flood's highest. A dam that is gone has none of them."""

    def row(label: str, levels_m: list[float | None]) -> Row:
        shown = [None if case.study.decommissioned else at for case, at in zip(cases, levels_m, strict=True)]
        first, last = shown[0], shown[-1]
        change = (
            figures.UNKNOWN if first is None or last is None else numerals.localised(f"{last - first:+z.2f}")
        )
        return Row(
            label,
            [figures.UNKNOWN if at is None else numerals.localised(f"{at:.2f}") for at in shown],
            change,
        )

    routed = [{flood.return_period_years: flood.max_level_m for flood in c.result.routing} for c in cases]
    return [
        row(_("Crest"), [case.study.crest_level_m for case in cases]),
        row(_("Normal level"), [case.study.normal_level_m for case in cases]),
        *(
            row(
                _("%(years)s-year flood") % {"years": numerals.localised(f"{years:,.10g}")},
                [each.get(years) for each in routed],
            )
            for years in routed[0]
        ),
    ]


def _chart(cases: tuple[Case, ...]) -> SafeString:
    points = [
        Point(
            case.label,
            case.result.mean_lives_lost,
            case.result.failure_probability,
            marker,
            case is cases[-1],
        )
        for case, marker in zip(cases, "osD", strict=False)
    ]
    return fn_chart(points, cases[0].study.guideline)
