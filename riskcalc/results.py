"""What the calculations return. Probabilities and risks are per year; money is in the study's currency."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from riskcalc.coverage import Coverage
from riskcalc.doubts.doubt import Doubt

Status = Literal["tolerable", "intolerable", "special_review", "undetermined"]
Basis = Literal[
    "pays_for_itself",
    "acsls",
    "csls",
    "ewacsls",
    "benefit_cost",
    "cost_per_failure",
    "disproportion",
    "guideline",
    "constraint",
]
Justification = Literal["very_strong", "strong", "moderate", "poor"]
Rows = tuple[tuple[float, ...], ...]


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
    """`governing` is the key of the guideline's limit that decides, and `ratio` the dam's value over it.

    While there are `doubts`, the status is intolerable or undetermined. `confirmed` are those answered.
    """

    status: Status
    guideline: str
    governing: str | None
    ratio: float | None
    summary: str
    loadings: tuple[str, ...]
    modes: tuple[str, ...]
    coverage: Coverage
    doubts: tuple[Doubt, ...] = ()
    confirmed: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class Footing:
    """What must be alike for two structures' risks to be added or ranked. The first two are a dam's.

    `life_method` is `typed` for curves that were typed in.
    """

    floods_to_years: float | None
    life_method: str | None
    left_out: tuple[str, ...]
    is_doubted: bool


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
class StepResult:
    """What a step of `experts` or `sliding` came to. `step` counts from 0 in its mode.

    `curve` is [load, probability], or `grid` is [load `by`, load `and_by`, probability]. For experts,
    `percentiles` is [load, lowest, 5%, 50%, 95%, highest], and the curve is their mean.
    """

    mode: str
    step: int
    source: Literal["experts", "sliding"]
    by: str
    and_by: str | None
    curve: Rows
    grid: Rows
    percentiles: Rows


@dataclass(frozen=True)
class LifeMethodResult:
    """The life risk if the receptors' losses are found by one method, and the status that it would give."""

    lives: Risk
    mean_lives_lost: float | None
    status: Status


@dataclass(frozen=True)
class DamResult:
    """`fn_curve` and `fd_curve` are points of [incremental loss, chance of that loss or more].

    `lives_sd` is the standard deviation of a year's incremental life loss. `fault_trees` holds each solved
    tree's document by outlet name. `receptors` is the consequences' receptor table, and `life_methods` the
    risk by each method; with typed curves they are null and empty.
    """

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
    lives_sd: float = 0.0
    steps: tuple[StepResult, ...] = ()
    fault_trees: Mapping[str, Any] = field(default_factory=dict)
    receptors: tuple[Mapping[str, Any], ...] | None = None
    life_methods: Mapping[str, LifeMethodResult] = field(default_factory=dict)
    footing: Footing | None = None

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return as_document(self)


@dataclass(frozen=True)
class Spread:
    """The mean of a result over the samples, and the values below which 5, 50 and 95% of them lie."""

    mean: float
    p05: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Exceedance:
    """The share of samples in which a guideline, given by its code, finds the dam intolerable.

    It is null if the guideline sets no limit. `special_review` is the share that is due one instead.
    """

    guideline: str
    name: str
    probability: float | None
    special_review: float | None


@dataclass(frozen=True)
class Influence:
    """Spearman's rank correlation of one input with each result; null if that result does not vary.

    `input` is its path in the study, such as `failure_modes[1].steps[0]`, and `label` its name for people.
    """

    input: str
    label: str
    failure_probability: float | None
    lives: float | None
    economic: float | None


@dataclass(frozen=True)
class UncertaintyResult:
    """The spread of a dam's failure probability and incremental risks a year.

    `fn_bands` is rows of [N, mean, 5%, 50%, 95%] of the chance of losing N lives or more. `exceedance` has
    the study's own guideline first, and `influence` the most important input first.
    """

    method_version: str
    currency: str
    max_return_period_years: float
    samples: int
    seed: int
    failure_probability: Spread
    lives: Spread
    economic: Spread
    fn_bands: Rows
    exceedance: tuple[Exceedance, ...]
    influence: tuple[Influence, ...]
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return as_document(self)


@dataclass(frozen=True)
class StructureRisk:
    """One structure's failure probability and incremental risks at some point of a sequence."""

    failure_probability: float
    lives: float
    economic: float
    verdict: Status


@dataclass(frozen=True)
class PlanStep:
    """`indicator` is the value of the plan's, and `annual_cost` the annualised cost on which it rests."""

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
    acsls: float | None = None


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
class StructureProgress:
    """A structure through one stage. `start` and `end` are null where it has no outcome there.

    It is tolerable from step `tolerable_at` to the stage's end: 0 if throughout, null if it does not end so.
    Its verdicts say nothing of what is `left_out`, which is null for tabulated outcomes.
    """

    structure: str
    scenario: str
    start: StructureRisk | None
    end: StructureRisk | None
    tolerable_at: int | None
    left_out: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Funded:
    """A measure in a set. Its `charge` is its `cost` and its running costs over the budget's years."""

    structure: str
    measure: str
    cost: float
    charge: float


@dataclass(frozen=True)
class Selection:
    """A set of measures, the sum of their charges as `cost`, and the total risk left in the first stage."""

    measures: tuple[Funded, ...]
    cost: float
    failure_probability: float
    lives: float
    economic: float


# `limited`: a limit on size or time stopped the proof. `infeasible`: no set meets `require_tolerable`.
Proof = Literal["proven", "limited", "infeasible"]


@dataclass(frozen=True)
class Optimum(Selection):
    """The best set for a budget, beside the `sequence` cut at the same sum. If `infeasible`, it is empty.

    No set can leave less of the `objective` than 1 - `gap` times what this one leaves. The gains are the
    risk a year that the cut sequence leaves, less what this set leaves. `note` says why it is not proven.
    """

    budget: float
    objective: str
    status: Proof
    gap: float | None
    sequence: Selection
    lives_gained: float | None
    economic_gained: float | None
    note: str


@dataclass(frozen=True)
class ScheduleYear:
    """What the schedule and the sequence each pay for in a year (from 1), and the risk in that year."""

    year: int
    budget: float
    best: Selection
    sequence: Selection


@dataclass(frozen=True)
class Schedule:
    """The best use of yearly budgets. Risks are summed over the years; the gains are means for one year."""

    years: tuple[ScheduleYear, ...]
    objective: str
    status: Proof
    gap: float | None
    lives: float
    economic: float
    lives_gained: float | None
    economic_gained: float | None
    note: str


@dataclass(frozen=True)
class PlanResult:
    """`curves` has a point at the start of each stage and one after each step."""

    method_version: str
    currency: str
    steps: tuple[PlanStep, ...]
    curves: tuple[CurvePoint, ...]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    indicator: str = "acsls"
    structures: tuple[StructureProgress, ...] = ()
    optimum: Optimum | None = None
    schedule: Schedule | None = None

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return as_document(self)


def as_document(result: Any) -> dict[str, Any]:
    return {key.name: _plain(getattr(result, key.name)) for key in fields(result)}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, float | str):
        return value
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return as_document(value) if is_dataclass(value) else value
