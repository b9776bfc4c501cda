"""What the studies of all kinds of structure share: scenarios, measures and adjustments, as changes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from riskcalc.adjustments import Adjustment
from riskcalc.constraints import constraint_problems, prerequisites, selection_problems
from riskcalc.coverage import Coverage
from riskcalc.doubts.doubt import Doubt
from riskcalc.errors import Problem, StudyError, quote, refusal, refuse_any, unknown
from riskcalc.measures import PRESENT, Change, Measure
from riskcalc.model import Model, Parts
from riskcalc.values import FrozenMap

ChangeFunctions = Mapping[str, Callable[[Any, Any], Any]]


class Changeable(Model):
    # Each study declares these itself, so that they come last in its files.
    if TYPE_CHECKING:
        kind: str
        decommissioned: bool
        confirmed: Mapping[str, str]
        adjustments: tuple[Adjustment, ...]
        scenarios: Mapping[str, tuple[Change, ...]]
        measures: tuple[Measure, ...]

    def _change_functions(self) -> ChangeFunctions:
        """By kind of change, each from a study and an argument to a study."""
        raise NotImplementedError

    def _doubts(self) -> Iterator[Doubt]:
        raise NotImplementedError

    def coverage(self) -> Coverage:
        """The loadings and usual modes that it leaves out."""
        raise NotImplementedError

    def doubts(self) -> tuple[Doubt, ...]:
        """What is hard to believe of the structure as it stands. Each that is confirmed has its reason."""
        study = self.adjusted()
        found = {doubt.id: doubt for doubt in (() if study.decommissioned else study._doubts())}
        return tuple(replace(doubt, reason=study.confirmed.get(key, "")) for key, doubt in found.items())

    def open_doubts(self) -> tuple[Doubt, ...]:
        return tuple(doubt for doubt in self.doubts() if not doubt.reason)

    def _last_checks(self) -> Iterator[Problem]:
        """Try every scenario, and every measure with those that it needs, now and in each scenario."""
        try:
            study = self.adjusted()
        except StudyError as error:
            yield from error.problems
            return
        selections = [{measure.code, *prerequisites(measure, self.measures)} for measure in self.measures]
        for scenario in (None, *self.scenarios):
            for selection in (set(), *selections):
                try:
                    study.variant(scenario, sorted(selection))
                except StudyError as error:
                    yield from error.problems

    def adjusted(self) -> Self:
        """The same structure, with its adjustments worked into the other keys."""
        if not self.adjustments:
            return self
        study = self.replace(adjustments=())
        for index, adjustment in enumerate(self.adjustments):
            owner = f"Adjustment {quote(adjustment.name)}"
            study = study.changed(adjustment.changes, f"adjustments[{index}].changes", owner)
        return study

    def variant(self, scenario: str | None = None, measures: Sequence[str] = ()) -> Self:
        """The structure in a scenario, with measures in place. They apply in the order that the study lists them.

        A changed study has no scenarios or measures of its own, so none can be applied twice.
        """
        if scenario not in (None, PRESENT, *self.scenarios):
            raise refusal("scenario", unknown("scenario", str(scenario), [PRESENT, *self.scenarios]))
        refuse_any(problem.within("measures") for problem in selection_problems(self.measures, measures))
        if scenario in (None, PRESENT) and not measures:
            return self
        study = self.adjusted().replace(scenarios=FrozenMap(), measures=())
        if scenario is not None and scenario in self.scenarios:
            study = study.changed(
                self.scenarios[scenario], f"scenarios.{scenario}", f"Scenario {quote(scenario)}"
            )
        for index, measure in enumerate(self.measures):
            if measure.code in measures:
                study = study.changed(
                    measure.changes, f"measures[{index}].changes", f"Measure {quote(measure.code)}"
                )
        return study

    def changed(self, changes: Iterable[Change], field: str, owner: str) -> Self:
        """The study after each change in turn. `field` and `owner` say whose changes they are, for messages."""
        study, functions = self, self._change_functions()
        for index, change in enumerate(changes):
            try:
                if change.kind not in functions:
                    raise refusal("", f"This is not a change that a {self.kind} can have.")
                study = functions[change.kind](study, change.argument)
            except StudyError as error:
                raise StudyError(
                    Problem(problem.field, f"{owner} cannot be applied. {problem.message}").within(
                        f"{field}[{index}].{change.kind}"
                    )
                    for problem in error.problems
                ) from None
        return self._passing_confirmations(study) if self.confirmed else study

    def _passing_confirmations(self, changed: Self) -> Self:
        """A value that was confirmed stays so when a change moves it, or moves what it is held against."""
        reasons = {
            each.subject: self.confirmed[each.id] for each in self._doubts() if each.id in self.confirmed
        }
        moved = {each.id: reasons[each.subject] for each in changed._doubts() if each.subject in reasons}
        return changed.replace(confirmed=FrozenMap(sorted({**moved, **self.confirmed}.items())))


def option_problems(parts: Parts) -> Iterator[Problem]:
    """Of the keys that every structure's study has."""
    yield from constraint_problems(parts.get("measures", ()))
    if parts.get("scenarios", {}).get(PRESENT):
        yield Problem(f"scenarios.{PRESENT}", "The present is the study as it stands, and takes no changes.")
    for given, other in (("latitude", "longitude"), ("longitude", "latitude")):
        if parts.get(given) is not None and parts.get(other, 0) is None:
            yield Problem(other, f"A position needs a {other} as well as a {given}.")
