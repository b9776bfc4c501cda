"""The spread of a dam's risk, from Latin hypercube samples of what is uncertain in its study."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from riskcalc.assessment import solve
from riskcalc.cautions import stops_short
from riskcalc.dam import DamStudy
from riskcalc.distributions import Sampling
from riskcalc.effort import seconds_to_solve
from riskcalc.errors import refusal
from riskcalc.formulas import Array
from riskcalc.guideline import GUIDELINES, Guideline
from riskcalc.model import METHOD_VERSIONS
from riskcalc.results import Exceedance, Influence, Rows, Spread, UncertaintyResult
from riskcalc.samples import AT_ONCE, Progress, Samples, reweigh, solve_each
from riskcalc.tolerability import RiskFigures, checks
from riskcalc.uncertain_inputs import UncertainInput, latin_hypercube, uncertain_inputs

Flags = NDArray[np.bool_]

_PERCENTILES = (0.05, 0.5, 0.95)
_BAND_POINTS_A_DECADE = 12
_BAND_DECADES = 5
_ROUNDING = 1e-10
_UNSETTLED = 0.1  # a standard error, as a share of the mean, that is worth a warning
# Whether an input can move the failure probability, lives and money. Any other correlation would be chance.
_ACTS_ON = {
    "consequences.lives_factor": (False, True, False),
    "consequences.damage_factor": (False, False, True),
}


def sample_risk(
    study: DamStudy,
    *,
    progress: Callable[[int, int], object] | None = None,
    guidelines: Iterable[Guideline] | None = None,
) -> UncertaintyResult:
    """Sample a dam as it stands. The same study and seed give the same result.

    `progress(done, total)` is called as samples are finished, and may raise to stop the work. The study's
    own guideline is judged, and then each of `guidelines`, or else each built-in one.
    """
    analysis = Analysis(study)
    return analysis.result(analysis.samples(0, analysis.count, progress), guidelines)


class Analysis:
    """The same in parts. Runs of samples may be taken at different times, and give the very same result."""

    def __init__(self, study: DamStudy) -> None:
        self._study = study = study.adjusted()
        self._inputs = uncertain_inputs(study)
        if not self._inputs:
            raise refusal(
                "",
                "Nothing in this study is uncertain. Give a distribution for a step, a reliability, "
                "flood_factor, lives_factor or damage_factor; or an uncertain curve; or experts.",
            )
        self._sampling = study.uncertainty or Sampling()
        self.count = self._sampling.samples
        self._draws = latin_hypercube(self._inputs, self._sampling)
        self._mean = solve(study)
        # Competing modes share a branch by the whole way up to its load, so reweighing the branch will not do.
        self._solves_each = study.mode_combination == "competing" or any(
            item.place == ("flood_factor",) for item in self._inputs
        )
        self._values = [item.values(row) for item, row in zip(self._inputs, self._draws, strict=True)]

    def run_length(self, seconds: float) -> int:
        """How many samples take about this long. Runs should begin at its multiples."""
        each = seconds_to_solve(self._study)
        if self._solves_each:
            return max(int(seconds / each), 1)
        return AT_ONCE * max(int(seconds / each), 1)

    def samples(self, first: int, end: int, progress: Progress | None = None) -> Samples:
        values = [each[..., first:end] for each in self._values]

        def report(done: int, _of: int) -> None:
            if progress:
                progress(first + done, self.count)

        if self._solves_each:
            return solve_each(self._study, self._inputs, values, report)
        return reweigh(self._study, self._mean, self._inputs, values, report)

    def result(self, samples: Samples, guidelines: Iterable[Guideline] | None = None) -> UncertaintyResult:
        study, mean = self._study, self._mean
        others = GUIDELINES.values() if guidelines is None else guidelines
        judged = [study.guideline, *(other for other in others if other.code != study.guideline.code)]
        results = (samples.failure_probability, samples.lives, samples.economic)
        probability, lives, economic = (Spread(*_spread(result).tolist()) for result in results)
        return UncertaintyResult(
            method_version=METHOD_VERSIONS["dam"],
            currency=study.currency,
            max_return_period_years=study.max_return_period_years,
            samples=self.count,
            seed=self._sampling.seed,
            failure_probability=probability,
            lives=lives,
            economic=economic,
            fn_bands=_fn_bands(samples),
            exceedance=tuple(_exceedance(guideline, samples) for guideline in judged),
            influence=_influence(self._inputs, self._draws, results),
            warnings=(
                *(doubt.message for doubt in study.open_doubts()),
                *(stops_short(study, mean.loadings, mean.extended.loadings) if mean.extended else ()),
                *_unsettled(samples),
            ),
        )


def _spread(values: Array) -> Array:
    """Rows of the mean and each percentile, over the last axis."""
    # Sorting once is several times faster than numpy's own quantiles, which are interpolated in the same way.
    ordered, places = np.sort(values), np.array(_PERCENTILES) * (values.shape[-1] - 1)
    below = places.astype(int)
    percentiles = ordered[..., below] + (ordered[..., below + 1] - ordered[..., below]) * (places - below)
    return np.array([values.mean(axis=-1), *percentiles.T])


def _fn_bands(samples: Samples) -> Rows:
    """At round values of N, up to the largest loss of any sample."""
    used = samples.fn_lives > 0
    if not used.any():
        return ()
    # Each point's place on the logarithmic scale of N, on which the bands are at whole numbers.
    scale = np.log10(samples.fn_lives, out=np.zeros(used.shape), where=used) * _BAND_POINTS_A_DECADE
    places = np.floor(scale + _ROUNDING).astype(int)
    last = int(places[used].max())
    first = max(int(places[used].min()), min(last - _BAND_DECADES * _BAND_POINTS_A_DECADE, 0))
    reached = np.zeros((last - first + 2, used.shape[1]))
    columns = np.arange(used.shape[1])
    for row, chances in zip(
        np.where(used, np.maximum(places - first, -1), -1)[::-1], samples.fn_chances[::-1], strict=True
    ):
        reached[row, columns] = chances
    curves = np.maximum.accumulate(reached[-2::-1], axis=0)[::-1]
    lives = 10 ** (np.arange(first, last + 1) / _BAND_POINTS_A_DECADE)
    return tuple(map(tuple, np.column_stack([lives, *_spread(curves)]).tolist()))


def _exceedance(guideline: Guideline, samples: Samples) -> Exceedance:
    name = guideline.name or guideline.code
    limits = [check.limit for check in checks(guideline, RiskFigures(0, 0, {}, (), 0))]
    intolerable, review = verdicts(guideline, samples)
    return Exceedance(
        guideline.code,
        name,
        probability=float(intolerable.mean()) if any(limits) else None,
        special_review=float(review.mean()) if any(limits) and all(limits) else None,
    )


def verdicts(guideline: Guideline, samples: Samples) -> tuple[Flags, Flags]:
    """`judge` for all samples at once: those that are intolerable, and those due a special review instead."""
    probability, lives = samples.failure_probability, samples.lives

    def above(values: Array, *limits: float | None) -> Flags:
        return values > min((limit for limit in limits if limit is not None), default=math.inf)

    edge, rare = guideline.review_above_lives, guideline.review_below_probability
    per_failure = np.divide(lives, probability, out=np.zeros(len(lives)), where=probability > 0)
    review = above(per_failure, edge) & (probability < (rare or math.inf))
    on_lives = above(lives, guideline.max_lives_per_year) | above(
        samples.worst_loading_lives,
        guideline.max_loading_lives_per_year,
        guideline.urgent_loading_lives_per_year,
    )
    exceeded = on_lives & ~review if rare else on_lives
    exceeded |= above(probability, guideline.max_failure_probability, guideline.individual_limit)
    if guideline.has_fn_limit:
        over = samples.fn_chances > guideline.fn_limit(samples.fn_lives)
        if edge and rare:
            in_corner = (samples.fn_lives > edge) & (samples.fn_chances < rare)
            review |= (over & in_corner).any(axis=0)
            over &= ~in_corner
            exceeded |= (samples.fn_chances * (samples.fn_lives >= edge)).max(axis=0) > guideline.fn_limit(
                edge
            )
        exceeded |= over.any(axis=0)
    return exceeded, review & ~exceeded


def _influence(
    inputs: Sequence[UncertainInput], draws: Array, results: Sequence[Array]
) -> tuple[Influence, ...]:
    """Every value rises with its draw, so the draw's rank is the input's, for a whole curve too."""
    ranked = [_ranks(result) for result in results]
    found = []
    for item, row in zip(inputs, draws, strict=True):
        own, acts_on = _ranks(row), _ACTS_ON.get(item.path, (True, True, True))
        correlations = (
            None if own is None or ranks is None else float((own * ranks).sum()) if acts else 0.0
            for ranks, acts in zip(ranked, acts_on, strict=True)
        )
        found.append(Influence(item.path, item.label, *correlations))

    def greatest(item: Influence) -> float:
        return max(abs(value or 0) for value in (item.failure_probability, item.lives, item.economic))

    return tuple(sorted(found, key=greatest, reverse=True))


def _ranks(values: Array) -> Array | None:
    """Centred and of unit length, with ties sharing their mean. None if the values do not vary."""
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return None
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(sizes) - sizes / 2)[group] - len(values) / 2
    return np.asarray(ranks / math.sqrt((ranks**2).sum()))


def _unsettled(samples: Samples) -> Iterator[str]:
    for name, values in (("failure probability", samples.failure_probability), ("life risk", samples.lives)):
        mean, error = abs(values.mean()), values.std(ddof=1) / math.sqrt(len(values))
        if error > _UNSETTLED * mean > 0:
            yield (
                f"The mean {name} rests on a few extreme samples, and has a standard error of up to "
                f"{error / mean:.0%}. Take more samples."
            )
