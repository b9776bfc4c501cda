"""What a plan knows of one structure: its risk in a scenario with some measures in place."""

import math
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from riskcalc.assessment import solve
from riskcalc.cautions import order_warnings
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.errors import StudyError
from riskcalc.footing import footing_of
from riskcalc.guideline import Guideline
from riskcalc.model import plain
from riskcalc.plan import PlanStructure
from riskcalc.results import Footing, Status
from riskcalc.tolerability import RiskFigures, doubted, judge, overall_status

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
    warnings: tuple[str, ...] | None = None  # that could change a plan's order; found only on request
    is_doubted: bool = False

    @classmethod
    def of(cls, study: DamStudy | BreakwaterStudy, *, with_warnings: bool = False) -> "Outcome":
        study = study.adjusted()
        if isinstance(study, BreakwaterStudy):
            from riskcalc.coastal.assessment import headline_of  # loads scipy, which is slow
            from riskcalc.coastal.level_one import level_one

            probability, lives, economic, status = headline_of(study)
            counted = None if study.decommissioned else study.simulation.comparison_lives
            found = cls(
                probability, lives or 0.0, economic or 0.0, rom_status=status, simulated_lives=counted
            )
            if not with_warnings:
                return found
            return replace(found, warnings=() if study.decommissioned else level_one(study).warnings)
        solution = solve(study, with_signs=with_warnings)
        totals, extended = solution.totals, solution.extended
        return cls(
            totals.failure_probability,
            totals.lives.incremental,
            totals.economic.incremental,
            totals.lives.total,
            totals.economic.total,
            solution.figures,
            extended.figures if extended else None,
            warnings=order_warnings(study, solution.loadings, extended.loadings if extended else None)
            if with_warnings
            else None,
        )

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Outcome":
        parts: dict[str, Any] = {field.name: document.get(field.name) for field in fields(cls)}
        parts.update(figures=_figures(parts["figures"]), extended=_figures(parts["extended"]))
        parts.update(
            warnings=None if parts["warnings"] is None else tuple(parts["warnings"]), is_doubted=False
        )
        return cls(**parts)

    def document(self) -> dict[str, Any]:
        """This as plain JSON types."""
        return {
            key: plain(value._asdict() if isinstance(value, RiskFigures) else value)
            for key, value in vars(self).items()
            if key != "is_doubted"
        }

    def status(self, guideline: Guideline) -> Status:
        if self.rom_status:
            return doubted(self.rom_status, self.is_doubted)
        figures = self.figures or RiskFigures(self.failure_probability, self.lives)
        extended = judge(guideline, self.extended).status if self.extended else None
        return doubted(overall_status(judge(guideline, figures).status, extended), self.is_doubted)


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

    @cached_property
    def footing(self) -> Footing | None:
        """Of the structure as it stands. No measure or scenario mends a doubt about that."""
        return footing_of(self._study) if self._study else None

    def get(self, scenario: str, measures: frozenset[str]) -> Outcome | None:
        """None if it is not tabulated. A StudyError if the measures cannot be applied together."""
        key = (scenario, measures)
        if self._study and key not in self._known:
            variant = self._study.variant(scenario, sorted(measures))
            outcome = self._solve(variant, with_warnings=not measures)
            is_doubted = self.footing is not None and self.footing.is_doubted and not variant.decommissioned
            self._known[key] = replace(outcome, is_doubted=True) if is_doubted else outcome
        return self._known.get(key)

    def get_if_possible(self, scenario: str, measures: frozenset[str]) -> Outcome | None:
        try:
            return self.get(scenario, measures)
        except StudyError:
            return None

    def _solve(self, variant: DamStudy | BreakwaterStudy, *, with_warnings: bool) -> Outcome:
        fingerprint = variant.fingerprint()
        stored = self._cache.get(fingerprint)
        if stored is not None and not (with_warnings and stored.get("warnings") is None):
            return Outcome.from_document(stored)
        outcome = Outcome.of(variant, with_warnings=with_warnings)
        if not math.isfinite(outcome.failure_probability + outcome.lives + outcome.economic):
            raise ArithmeticError(f"The risk of {variant.code} is not a number.")
        self._cache[fingerprint] = outcome.document()
        return outcome
