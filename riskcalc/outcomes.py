"""What a plan knows of one structure: its risk in a scenario with some measures in place."""

from collections.abc import MutableMapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from riskcalc.assessment import solve
from riskcalc.dam import DamStudy
from riskcalc.errors import StudyError
from riskcalc.guideline import Guideline
from riskcalc.plan import PlanStructure
from riskcalc.results import Status
from riskcalc.tolerability import judge, overall_status

OutcomeCache = MutableMapping[str, dict[str, Any]]


@dataclass(frozen=True)
class Outcome:
    """Incremental risk a year. Totals and extended figures are null where unknown or not needed."""

    failure_probability: float
    lives: float
    economic: float
    total_lives: float | None = None
    total_economic: float | None = None
    extended_failure_probability: float | None = None
    extended_lives: float | None = None

    @classmethod
    def of(cls, study: DamStudy) -> "Outcome":
        solution = solve(study)
        totals, extended = solution.totals, solution.extended
        return cls(
            totals.failure_probability,
            totals.lives.incremental,
            totals.economic.incremental,
            totals.lives.total,
            totals.economic.total,
            extended.failure_probability if extended else None,
            extended.lives.incremental if extended else None,
        )

    def status(self, guideline: Guideline) -> Status:
        extended = None
        if self.extended_failure_probability is not None and self.extended_lives is not None:
            extended = judge(guideline, self.extended_failure_probability, self.extended_lives).status
        return overall_status(judge(guideline, self.failure_probability, self.lives).status, extended)


class Outcomes:
    """Looks up or computes a structure's outcomes, each only when it is asked for."""

    def __init__(self, structure: PlanStructure, cache: OutcomeCache) -> None:
        self._study = structure.study
        self._cache = cache
        self._known = {(name, frozenset(codes)): Outcome(*risk) for name, codes, *risk in structure.outcomes}

    def get(self, scenario: str, measures: frozenset[str]) -> Outcome | None:
        """None if it is not tabulated. A StudyError if the measures cannot be applied together."""
        key = (scenario, measures)
        if self._study and key not in self._known:
            self._known[key] = self._solve(self._study.variant(scenario, sorted(measures)))
        return self._known.get(key)

    def get_if_possible(self, scenario: str, measures: frozenset[str]) -> Outcome | None:
        try:
            return self.get(scenario, measures)
        except StudyError:
            return None

    def _solve(self, variant: DamStudy) -> Outcome:
        fingerprint = variant.fingerprint()
        if (stored := self._cache.get(fingerprint)) is None:
            outcome = Outcome.of(variant)
            self._cache[fingerprint] = asdict(outcome)
            return outcome
        figures: dict[str, Any] = {
            field.name: float(value)
            for field in fields(Outcome)
            if (value := stored.get(field.name)) is not None
        }
        return Outcome(**figures)
