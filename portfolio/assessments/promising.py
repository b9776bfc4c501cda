"""The fall in risk that a measure promises, as it is stored with its completion."""

import math
from typing import Any

import riskcalc
from portfolio.assessments.studies.structures import StructureStudy
from riskcalc.coastal.assessment import headline_of
from riskcalc.coastal.estimates import clopper_pearson
from riskcalc.coastal.level_three import count_failures
from riskcalc.coastal.requirements import yearly_probability
from riskcalc.outcomes import Outcome


def promised_fall(before: StructureStudy, after: StructureStudy) -> dict[str, Any] | None:
    """Of adjusted studies. A breakwater with no climate has no failure probability, and so promises none."""
    if isinstance(before, riskcalc.DamStudy):
        return {"before": _risks(before), "after": _risks(after)}
    if not before.has_climate:
        return None
    assert isinstance(after, riskcalc.BreakwaterStudy)
    return {
        "before": _risks(before),
        "after": _risks(after),
        "simulated_lives": before.simulation.comparison_lives,
        # As if the two were independent. On the same random numbers their difference is no less sure.
        "sampling_error": math.hypot(_half_interval(before), _half_interval(after)),
    }


def _risks(study: StructureStudy) -> list[float | None]:
    """A loss that is unknown stays None, where a plan's outcome would count it as 0."""
    found = headline_of(study) if isinstance(study, riskcalc.BreakwaterStudy) else Outcome.of(study)
    return [found.failure_probability, found.lives, found.economic]


def _half_interval(study: riskcalc.BreakwaterStudy) -> float:
    if study.decommissioned:
        return 0.0
    failures = count_failures(study, study.simulation.comparison_lives)
    interval = clopper_pearson(failures.work, failures.lives)
    low, high = (yearly_probability(end, study.life_years) for end in interval)
    return (high - low) / 2
