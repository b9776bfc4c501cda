"""Today's case beside a supposed one, for any kind of structure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from portfolio.assessments.overruns import refuse_if_unassessable
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.misfits import study_to_try
from portfolio.assessments.studies.structures import fetched
from portfolio.inventory import numerals
from portfolio.inventory.aside import step_aside
from portfolio.inventory.models import Structure
from portfolio.inventory.sharing import known, shared
from portfolio.measures.change_text import change_text
from portfolio.reports import figures
from riskcalc.indicators import fall
from riskcalc.measures import PRESENT, Measure


class Subject(ABC):
    """What the page needs from one kind of structure.

    A result has `failure_probability`, `warnings`, and `lives` and `economic`, each a Risk or None for
    unknown. Whatever cannot be built or solved raises StudyError.
    """

    template: ClassVar[str]  # shows what `context` returns
    precision: object = None  # whatever else than the study decides what `solve` gives

    def __init__(self, structure: Structure) -> None:
        refuse_if_unassessable(structure.pk)
        own = fetched(structure)
        self.study: Any = study_to_try(own, options_document(own))

    @abstractmethod
    def solve(self, study: Any) -> Any: ...

    @abstractmethod
    def verdict(self, result: Any) -> SafeString: ...

    @abstractmethod
    def findings(self, comparison: "Comparison") -> list[tuple[str, str]]:
        """What the verdicts mean, each under a heading."""

    @abstractmethod
    def headline(self, comparison: "Comparison") -> "list[Row]": ...

    @abstractmethod
    def context(self, comparison: "Comparison") -> dict[str, Any]: ...

    def probability_text(self, result: Any) -> str:
        return figures.failure_probability(result.failure_probability)

    def probability_row(self, comparison: "Comparison") -> "Row":
        row = comparison.row(_("Failure probability per year"), lambda result: result.failure_probability)
        return row._replace(cells=[self.probability_text(case.result) for case in comparison.cases])


class Case(NamedTuple):
    label: str
    study: Any
    result: Any


class Row(NamedTuple):
    """A figure in each case, and how the last differs from the first."""

    label: str
    cells: Sequence[str]
    change: str


@dataclass(frozen=True)
class Comparison:
    """`cases` are today, then the scenario alone if there is one, then the measures if there are any."""

    subject: Subject
    scenario: str
    measures: tuple[Measure, ...]
    cases: tuple[Case, ...]

    def row(
        self,
        label: str,
        value: Callable[[Any], float | None],
        text: Callable[[float | None], str] = figures.scientific,
    ) -> Row:
        values = [value(case.result) for case in self.cases]
        return Row(label, [text(each) for each in values], change_between(values[0], values[-1]))

    def verdicts(self) -> list[SafeString]:
        return [self.subject.verdict(case.result) for case in self.cases]

    def findings(self) -> list[tuple[str, str]]:
        return self.subject.findings(self)

    def headline(self) -> list[Row]:
        return self.subject.headline(self)

    def changes(self) -> list[tuple[str, str]]:
        """Whose each change is and what it does, in the order in which they apply."""
        in_scenario = self.subject.study.scenarios.get(self.scenario, ())
        owners = [(_("Scenario %(name)s") % {"name": self.scenario}, in_scenario)]
        owners += [(measure_label(measure), measure.changes) for measure in self.measures]
        return [(owner, change_text(change)) for owner, changes in owners for change in changes]

    def warnings(self) -> Mapping[str, list[str]]:
        """Each warning once, with the cases that give it."""
        found: dict[str, list[str]] = {}
        for case in self.cases:
            for warning in case.result.warnings:
                found.setdefault(warning, []).append(case.label)
        return found


def compare(request: Any, subject: Subject, scenario: str, codes: Sequence[str]) -> Comparison:
    measures = tuple(measure for measure in subject.study.measures if measure.code in codes)
    studies = [(_("Today"), subject.study)]
    listed = {"scenario": scenario, "measures": " + ".join(measure.code for measure in measures)}
    if scenario != PRESENT:
        studies.append((_("In %(scenario)s") % listed, subject.study.variant(scenario)))
    if measures:
        label = _("With %(measures)s") if scenario == PRESENT else _("In %(scenario)s with %(measures)s")
        studies.append((label % listed, subject.study.variant(scenario, codes)))
    cases = tuple(Case(label, study, _solved(request, subject, study)) for label, study in studies)
    return Comparison(subject, scenario, measures, cases)


def _solved(request: Any, subject: Subject, study: Any) -> Any:
    """Once, however often the page is loaded and by whom."""
    key = ("what if", study.fingerprint(), study.document(), subject.precision)
    if (result := known(key)) is not None:
        return result
    step_aside(request, limit="CALCULATION_SECONDS")
    return shared(key, lambda: subject.solve(study))


def measure_label(measure: Measure) -> str:
    return f"{measure.code}: {measure.name}" if measure.name else measure.code


def change_between(before: float | None, after: float | None) -> str:
    if before is None or after is None:
        return _("unknown")
    if not fall(before, after):
        return _("no change")
    if before <= 0 or after < 0:
        return _("higher") if after > before else _("lower")
    ratio = after / before
    # A percentage would round a fall to a thousandth up to the whole.
    if 0.01 <= ratio < 2 or not ratio:
        return numerals.localised(f"{(ratio - 1) * 100:+.3g}%")
    return f"\N{MULTIPLICATION SIGN} {figures.scientific(ratio)}"
