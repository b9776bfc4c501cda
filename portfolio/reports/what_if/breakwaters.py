"""What the what-if page knows of breakwaters: simulated lives, by section and mode."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

import riskcalc
from portfolio.inventory.models import Structure
from portfolio.inventory.phrases import translated
from portfolio.reports import figures
from portfolio.reports.coastal_wording import chance, life_chance, life_interval, mode_label, rom_badge
from portfolio.reports.what_if.comparison import Comparison, Row, Subject, change_between
from portfolio.reports.wording import left_out_note
from riskcalc.coastal.assessment import COVERAGE, doubted_rom, headline_of
from riskcalc.coastal.estimates import clopper_pearson
from riskcalc.coastal.level_one import level_one
from riskcalc.coastal.level_three import level_three
from riskcalc.coastal.lives import BLOCK_LIVES
from riskcalc.coastal.requirements import yearly_probability
from riskcalc.coastal.results import MODES, RomVerdict
from riskcalc.errors import refusal
from riskcalc.results import Risk

# In each case, over all sections and years, so that the page answers within a few seconds.
MOST_STORMS = 2_000_000


class Estimate(NamedTuple):
    """Of failure over the design life."""

    life_failure_probability: float
    interval: tuple[float, float]

    @classmethod
    def of(cls, failures: int, lives: int) -> "Estimate":
        return cls(failures / lives, clopper_pearson(failures, lives))


_CANNOT_FAIL = Estimate(0.0, (0.0, 0.0))


class Trial(NamedTuple):
    """`parts` go by section and mode, with no mode for the section as a whole."""

    failure_probability: float
    lives: Risk | None
    economic: Risk | None
    whole: Estimate
    parts: Mapping[tuple[str, str | None], Estimate]
    rom: RomVerdict
    warnings: tuple[str, ...]
    left_out: tuple[str, ...] = ()


class Line(NamedTuple):
    section: str
    mode: str
    cells: list[dict[str, Any]]
    change: str


class BreakwaterSubject(Subject):
    template = "reports/what_if/breakwater.html"

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure)
        study = self.study
        if not study.has_climate:
            raise refusal("", _("With no wave climate for every section, it has no failure probability."))
        affordable = MOST_STORMS // (study.life_years * len(study.sections) * BLOCK_LIVES) * BLOCK_LIVES
        self.precision = self.lives = min(study.simulation.comparison_lives, max(affordable, BLOCK_LIVES))

    def solve(self, study: riskcalc.BreakwaterStudy) -> Trial:
        """Every case has the same lives, and so the same random numbers."""
        # No precision is below this target, so the run never stops early.
        fixed = study.simulation.replace(max_lives=self.lives, comparison_lives=self.lives, target_cov=-1.0)
        study = study.adjusted().replace(simulation=fixed)
        if study.decommissioned:
            return Trial(0.0, _risk(0.0), _risk(0.0), _CANNOT_FAIL, {}, "meets", ())
        failures, _whole_modes, section_modes = level_three(study)
        parts: dict[tuple[str, str | None], Estimate] = {}
        for section, count, modes in zip(study.sections, failures.sections, section_modes, strict=True):
            parts[section.name, None] = Estimate.of(count, failures.lives)
            for mode in (mode for mode in MODES if mode in modes):
                parts[section.name, mode] = Estimate.of(modes[mode].failures, failures.lives)
        whole, headline = Estimate.of(failures.work, failures.lives), headline_of(study)
        return Trial(
            headline.failure_probability,
            _risk(headline.lives),
            _risk(headline.economic),
            whole,
            parts,
            doubted_rom(study, whole.interval),
            (*_extremes(whole), *level_one(study).warnings),
            study.coverage().left_out,
        )

    def verdict(self, result: Trial) -> SafeString:
        return rom_badge(result.rom, result.left_out) + left_out_note(result.left_out)

    def findings(self, comparison: Comparison) -> list[tuple[str, str]]:
        terms = {"limit": chance(self.study.failure_limit), "years": self.study.life_years}
        rule = _(
            "The limit is %(limit)s in %(years)d years. The verdict is undecided while the interval spans it."
        )
        return [(_("ROM"), f"{rule % terms} {translated(COVERAGE)}")]

    def headline(self, comparison: Comparison) -> list[Row]:
        years = self.study.life_years
        wholes = [case.result.whole for case in comparison.cases]
        life = _("Failure probability in %(years)d years") % {"years": years}
        money = {"currency": self.study.currency}
        return [
            Row(life, [life_chance(each._asdict()) for each in wholes], _change(wholes[0], wholes[-1])),
            Row(_("Its confidence interval"), [life_interval(each._asdict()) for each in wholes], ""),
            self.probability_row(comparison),
            Row(_("Its confidence interval"), [_yearly_interval(each, years) for each in wholes], ""),
            comparison.row(_("Lives per year"), lambda result: result.lives and result.lives.incremental),
            comparison.row(
                _("%(currency)s per year") % money,
                lambda result: result.economic and result.economic.incremental,
            ),
        ]

    def context(self, comparison: Comparison) -> dict[str, Any]:
        lines = []
        for section, mode in comparison.cases[0].result.parts:
            found = [case.result.parts.get((section, mode), _CANNOT_FAIL) for case in comparison.cases]
            change = _change(found[0], found[-1])
            cells = [each._asdict() for each in found]
            lines.append(Line(section, mode_label(mode) if mode else "", cells, change))
        return {"lines": lines}


def _change(before: Estimate, after: Estimate) -> str:
    """Where no life failed, there is a bound and no figure to compare."""
    ends = (before, after)
    if all(each.life_failure_probability or each == _CANNOT_FAIL for each in ends):
        return change_between(before.life_failure_probability, after.life_failure_probability)
    if after.interval[1] < before.interval[0]:
        return _("lower")
    return _("higher") if after.interval[0] > before.interval[1] else _("too few failures to tell")


def _risk(loss: float | None) -> Risk | None:
    return None if loss is None else Risk(incremental=loss, failure=loss, non_failure=0.0, total=loss)


def _extremes(whole: Estimate) -> Iterator[str]:
    if whole.life_failure_probability == 1:
        yield _(
            "Every simulated life failed, so of the yearly probability only its interval's low end is known."
        )
    elif whole.life_failure_probability == 0:
        yield _("No simulated life failed. Risks show as 0, but may be as high as the interval allows.")


def _yearly_interval(whole: Estimate, years: int) -> str:
    if whole == _CANNOT_FAIL:
        return figures.UNKNOWN
    low, high = (figures.scientific(yearly_probability(end, years)) for end in whole.interval)
    return _("%(low)s to %(high)s") % {"low": low, "high": high}
