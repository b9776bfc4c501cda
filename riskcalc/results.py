"""What the calculations return. Probabilities and risks are per year; money is in the study's currency."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

Status = Literal["tolerable", "intolerable", "special_review", "undetermined"]
Basis = Literal["acsls", "pays_for_itself", "guideline"]
Justification = Literal["very_strong", "strong", "moderate", "poor"]


@dataclass(frozen=True)
class Risk:
    """Expected loss. `incremental` is `failure` less what the same loads would have cost with no failure."""

    incremental: float
    failure: float
    non_failure: float
    total: float


@dataclass(frozen=True)
class LoadingResult:
    failure_probability: float
    lives: Risk
    economic: Risk


@dataclass(frozen=True)
class ModeRisk:
    incremental: float
    failure: float


@dataclass(frozen=True)
class ModeResult:
    loading: str
    failure_probability: float
    lives: ModeRisk
    economic: ModeRisk


@dataclass(frozen=True)
class RoutedFlood:
    return_period_years: float
    max_level_m: float
    peak_outflow_m3s: float


@dataclass(frozen=True)
class Verdict:
    """`governing` is the key of the guideline's limit that decides, and `ratio` the dam's value over it."""

    status: Status
    guideline: str
    governing: str | None
    ratio: float | None
    summary: str
    loadings: tuple[str, ...]
    modes: tuple[str, ...]


@dataclass(frozen=True)
class ExtendedResult:
    """The headline figures of a study that stops short, solved again to the 100,000-year flood."""

    max_return_period_years: float
    failure_probability: float
    overtopping_probability: float
    mean_lives_lost: float | None
    lives: Risk
    economic: Risk
    status: Status


@dataclass(frozen=True)
class DamResult:
    """`fn_curve` and `fd_curve` are points of [incremental loss, chance of that loss or more]."""

    method_version: str
    currency: str
    max_return_period_years: float
    failure_probability: float
    overtopping_probability: float
    mean_lives_lost: float | None
    lives: Risk
    economic: Risk
    verdict: Verdict
    extended: ExtendedResult | None
    loadings: Mapping[str, LoadingResult]
    modes: Mapping[str, ModeResult]
    routing: tuple[RoutedFlood, ...]
    fn_curve: tuple[tuple[float, float], ...]
    fd_curve: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return _as_dict(self)


@dataclass(frozen=True)
class StructureRisk:
    """One structure's failure probability and incremental risks at some point of a sequence."""

    failure_probability: float
    lives: float
    economic: float
    verdict: Status


@dataclass(frozen=True)
class PlanStep:
    """`indicator` is the ACSLS, and `annual_cost` the annualised cost on which it rests."""

    structure: str
    measures: tuple[str, ...]
    scenario: str
    indicator: float | None
    basis: Basis
    justification: Justification | None
    cost: float
    annual_cost: float
    cumulative_cost: float
    before: StructureRisk
    after: StructureRisk


@dataclass(frozen=True)
class CurvePoint:
    """Totals over all structures once `step` steps are taken; null where one's outcome is unknown."""

    step: int
    scenario: str
    cumulative_cost: float
    cumulative_annual_cost: float
    failure_probability: float | None
    lives: float | None
    economic: float | None


@dataclass(frozen=True)
class LeftOut:
    structure: str
    measure: str
    reason: str


@dataclass(frozen=True)
class PlanResult:
    """`curves` has a point at the start of each stage and one after each step."""

    method_version: str
    currency: str
    steps: tuple[PlanStep, ...]
    curves: tuple[CurvePoint, ...]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return _as_dict(self)


def _as_dict(result: Any) -> dict[str, Any]:
    return {field.name: _plain(getattr(result, field.name)) for field in fields(result)}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, float | str):
        return value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return _as_dict(value) if is_dataclass(value) else value
