"""Verifying a breakwater at all three levels."""

from typing import NamedTuple

from riskcalc.coastal.results import BreakwaterResult
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.results import Status


class Headline(NamedTuple):
    """A year's risk on the study's `comparison_lives`. A loss that is not given is None."""

    failure_probability: float
    lives: float | None
    economic: float | None
    status: Status


def assess_breakwater(study: BreakwaterStudy) -> BreakwaterResult:
    raise NotImplementedError


def headline_of(study: BreakwaterStudy) -> Headline:
    raise NotImplementedError
