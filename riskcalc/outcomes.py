"""What a plan knows of one structure: its risk in a scenario with some measures in place."""

import math
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, fields
from typing import Any

from riskcalc.assessment import solve
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.errors import StudyError
from riskcalc.guideline import Guideline
from riskcalc.model import plain
from riskcalc.plan import PlanStructure
from riskcalc.results import Status
from riskcalc.tolerability import RiskFigures, judge, overall_status

OutcomeCache = MutableMapping[str, dict[str, Any]]


@dataclass(frozen=True)
class Outcome:
    """Incremental risk a year. All but the first three are null where unknown or not needed.

    `figures` is all that a guideline may ask, and `extended` the same with floods to 100,000 years.
    """

    failure_probability: float
    lives: float
    economic: float
    total_lives: float | None = None
    total_economic: float | None = None
    figures: RiskFigures | None = None
    extended: RiskFigures | None = None
    rom_status: Status | None = None  # a breakwater's, which no guideline alters
    simulated_lives: int | None = None  # those that a breakwater's probability was counted among

    @classmethod
    def of(cls, study: DamStudy | BreakwaterStudy) -> "Outcome":
        if isinstance(study, BreakwaterStudy):
            from riskcalc.coastal.assessment import headline_of  # loads scipy, which is slow

            probability, lives, economic, status = headline_of(study)
            counted = None if study.adjusted().decommissioned else study.simulation.comparison_lives
            return cls(probability, lives or 0.0, economic or 0.0, rom_status=status, simulated_lives=counted)
        solution = solve(study)
        totals = solution.totals
        return cls(
            totals.failure_probability,
            totals.lives.incremental,
            totals.economic.incremental,
            totals.lives.total,
            totals.economic.total,
            solution.figures,
            solution.extended.figures if solution.extended else None,
        )

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Outcome":
        parts: dict[str, Any] = {field.name: document.get(field.name) for field in fields(cls)}
        parts.update(figures=_figures(parts["figures"]), extended=_figures(parts["extended"]))
        return cls(**parts)

    def document(self) -> dict[str, Any]:
        """This as plain JSON types."""
        return {
            key: plain(value._asdict()) if isinstance(value, RiskFigures) else value
            for key, value in vars(self).items()
        }

    def status(self, guideline: Guideline) -> Status:
        if self.rom_status:
            return self.rom_status
        figures = self.figures or RiskFigures(self.failure_probability, self.lives)
        extended = judge(guideline, self.extended).status if self.extended else None
        return overall_status(judge(guideline, figures).status, extended)


def _figures(stored: Mapping[str, Any] | None) -> RiskFigures | None:
    if stored is None:
        return None
    return RiskFigures(**stored)._replace(fn_curve=tuple(map(tuple, stored["fn_curve"])))


class Outcomes:
    """Looks up or computes a structure's outcomes, each only when it is asked for."""

    def __init__(self, structure: PlanStructure, cache: OutcomeCache) -> None:
        self._study = structure.study
        self._cache = cache
        self._known = {(row[0], frozenset(row[1])): Outcome(*row[2:]) for row in structure.outcomes}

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

    def _solve(self, variant: DamStudy | BreakwaterStudy) -> Outcome:
        fingerprint = variant.fingerprint()
        if (stored := self._cache.get(fingerprint)) is not None:
            return Outcome.from_document(stored)
        outcome = Outcome.of(variant)
        if not math.isfinite(outcome.failure_probability + outcome.lives + outcome.economic):
            raise ArithmeticError(f"The risk of {variant.code} is not a number.")
        self._cache[fingerprint] = outcome.document()
        return outcome
