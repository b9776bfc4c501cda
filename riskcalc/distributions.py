"""Numbers that are not known exactly: their distributions, and the fields that accept them."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_args, overload

import numpy as np
from pydantic import PlainValidator, ValidationError

from riskcalc.errors import Problem, StudyError, quote, refusal
from riskcalc.formulas import Array
from riskcalc.model import Model, Parts, problems_of
from riskcalc.values import Fraction, NonNegative, Number, Positive, one_of, whole_number

# The keys that each kind needs, and those that it may have.
_KEYS: Mapping[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "normal": (("mean",), ("cov", "sd")),
    "lognormal": (("mean",), ("cov", "sd")),
    "uniform": (("low", "high"), ()),
    "triangular": (("low", "mode", "high"), ()),
    "pert": (("low", "mode", "high"), ()),
    "beta": (("mean",), ("cov", "sd", "low", "high")),
}
DISTRIBUTIONS = tuple(_KEYS)

# A normal or lognormal that puts more than this outside its quantity's range is the wrong choice.
_MOST_OUTSIDE = 0.2


class Sampling(Model):
    """How uncertainty is sampled: the number of Latin hypercube `samples`, and the `seed` that fixes them."""

    samples: Annotated[int, whole_number(10, 100_000)] = 1000
    seed: Annotated[int, whole_number(0, 2**31 - 1)] = 1


class DistributionKeys(Model):
    """A distribution as it is written. `cov` is `sd` over `mean`.

    normal, lognormal: `mean`, and `cov` or `sd`. uniform: `low`, `high`. triangular, pert: `low`, `mode`,
    `high`. beta: `mean`, and `cov` or `sd`, between `low` (0) and `high` (1).
    """

    distribution: Annotated[str, one_of("distribution", DISTRIBUTIONS)]
    mean: Number | None = None
    cov: Positive | None = None
    sd: Positive | None = None
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if not (kind := parts.get("distribution")):
            return
        needed, optional = _KEYS[kind]
        given = {key for key in cls.model_fields if parts.get(key, True) is not None} - {"distribution"}
        for key in needed:
            if key not in given:
                yield Problem(key, f"A {kind} distribution needs {', '.join(needed)}.")
        for key in sorted(given - {*needed, *optional}):
            yield Problem(
                key, f"A {kind} distribution has no {key}. It takes {', '.join(needed + optional)}."
            )
        if "sd" in optional and len(given & {"cov", "sd"}) != 1:
            yield Problem("", f"Give the spread of a {kind} distribution as one of cov or sd.")

    def _last_checks(self) -> Iterator[Problem]:
        low, high = self.ends
        if low >= high:
            yield Problem("high", f"Must be above low, {quote(low)}, not {quote(high)}.")
        elif self.mode is not None and not low <= self.mode <= high:
            yield Problem("mode", f"Must be from {quote(low)} to {quote(high)}, not {quote(self.mode)}.")
        elif self.mean is None:
            return
        elif not low < self.mean < high:
            below = f" and below {quote(high)}" if high < math.inf else ""
            yield Problem("mean", f"Must be above {quote(low)}{below}, not {quote(self.mean)}.")
        elif self.spread == 0:
            yield Problem("cov", "A cov gives no spread about a mean of 0. Give sd instead.")
        elif self.spread < 1e-9 * abs(self.mean):
            yield Problem("", "The spread is too small to matter. Give a plain number instead.")
        elif self.distribution == "beta":
            widest = math.sqrt((self.mean - low) * (high - self.mean))
            if self.spread >= widest:
                yield Problem(
                    "sd" if self.sd else "cov",
                    f"A beta distribution with this mean needs a standard deviation below {widest:.3g}, "
                    f"not {self.spread:.3g}.",
                )

    @property
    def ends(self) -> tuple[float, float]:
        low, high = {"normal": (-math.inf, math.inf), "lognormal": (0.0, math.inf)}.get(
            self.distribution, (0.0, 1.0)
        )
        return low if self.low is None else self.low, high if self.high is None else self.high

    @property
    def spread(self) -> float:
        return self.sd or abs((self.cov or 0) * (self.mean or 0))


@dataclass(frozen=True)
class Distribution:
    """A distribution of a quantity that lies from `lowest` to `highest`.

    A normal or lognormal is cut off at those ends, and then moved so that its mean is still the one given.
    """

    keys: DistributionKeys
    lowest: float = -math.inf
    highest: float = math.inf

    @classmethod
    def of(
        cls, document: Mapping[str, Any], lowest: float = -math.inf, highest: float = math.inf
    ) -> "Distribution":
        """Read `{distribution: ..., ...}`, or raise a StudyError."""
        try:
            distribution = cls(DistributionKeys.model_validate(document), lowest, highest)
        except ValidationError as error:
            raise StudyError(problems_of(error, DistributionKeys)) from None
        distribution._check_range()
        return distribution

    def document(self) -> dict[str, Any]:
        return self.keys.document()

    @property
    def mean(self) -> float:
        keys = self.keys
        if keys.mean is not None:
            return keys.mean
        return three_point_mean(keys.distribution, keys.ends[0], keys.mode or 0.0, keys.ends[1])

    @overload
    def quantile(self, u: float) -> float: ...
    @overload
    def quantile(self, u: Array) -> Array: ...
    def quantile(self, u: float | Array) -> float | Array:
        """The value that is not exceeded with probability `u`."""
        values = np.clip(self._quantiles(np.asarray(u, dtype=float)), self.lowest, self.highest)
        return values if isinstance(u, np.ndarray) else float(values)

    def _quantiles(self, u: Array) -> Any:
        from scipy.special import betaincinv, ndtr, ndtri

        keys, (low, high) = self.keys, self.keys.ends
        if keys.mean is None:
            return three_point_quantile(keys.distribution, low, keys.mode or 0.0, high, u)
        if keys.distribution == "beta":
            mean, sd = (keys.mean - low) / (high - low), keys.spread / (high - low)
            size = mean * (1 - mean) / sd**2 - 1
            return low + (high - low) * betaincinv(mean * size, (1 - mean) * size, u)
        _, width, *ends = self._normal
        below, above = ndtr((np.array(ends) - self._centre) / width)
        value = self._centre + width * ndtri(below + u * (above - below))
        return np.exp(value) if keys.distribution == "lognormal" else value

    @cached_property
    def _normal(self) -> tuple[float, float, float, float]:
        """Centre, width and the two ends, on the scale where this is normal."""
        if self.keys.distribution == "normal":
            return self.mean, self.keys.spread, self.lowest, self.highest
        width = math.sqrt(math.log1p((self.keys.spread / self.mean) ** 2))
        lowest = math.log(self.lowest) if self.lowest > 0 else -math.inf
        return math.log(self.mean) - width**2 / 2, width, lowest, math.log(self.highest)

    @cached_property
    def _centre(self) -> float:
        """Where the uncut distribution must lie for the cut one to have the given mean."""
        from scipy.optimize import brentq

        start, width, lowest, highest = self._normal

        def excess(shift: float) -> float:
            centre = start + shift * width
            a, b = (lowest - centre) / width, (highest - centre) / width
            if self.keys.distribution == "normal":
                bells = math.exp(-a * a / 2) - math.exp(-b * b / 2)
                return shift + bells / math.sqrt(math.tau) / _mass(a, b)
            return shift * width + math.log(_mass(a - width, b - width) / _mass(a, b))

        return start if abs(excess(0)) < 1e-13 else start + width * float(brentq(excess, -20, 20, xtol=1e-13))

    def _check_range(self) -> None:
        keys = self.keys
        within = f"from {self.lowest:g} to {self.highest:g}"
        if self.highest == math.inf:
            within = f"{self.lowest:g} or more"
        for key in ("low", "mean", "high"):
            if (value := getattr(keys, key)) is not None and not self.lowest <= value <= self.highest:
                raise refusal(key, f"Must be {within}, not {quote(value)}.")
        if keys.distribution in ("normal", "lognormal"):
            centre, width, lowest, highest = self._normal
            outside = 1 - _mass((lowest - centre) / width, (highest - centre) / width)
            if outside > _MOST_OUTSIDE:
                raise refusal(
                    "sd" if keys.sd else "cov",
                    f"The value must be {within}, but {outside:.0%} of this distribution is not. "
                    "Narrow it, or choose one with ends, such as pert or beta.",
                )


def _mass(a: float, b: float) -> float:
    """The standard normal's probability between two points, accurate in either tail."""
    if a > 0:
        a, b = -b, -a
    return (math.erfc(-b / math.sqrt(2)) - math.erfc(-a / math.sqrt(2))) / 2


def three_point_mean(kind: str, low: float, mode: float, high: float) -> float:
    weight = {"uniform": 0, "triangular": 1, "pert": 4}[kind]
    return min(max((low + weight * mode + high) / (weight + 2), low), high)


def three_point_quantile(
    kind: str, low: float | Array, mode: float | Array, high: float | Array, u: float | Array
) -> Array:
    """Quantiles of uniform, triangular or PERT distributions, whose ends may meet. Arguments broadcast."""
    from scipy.special import betaincinv

    width = np.subtract(high, low)
    peak = np.subtract(mode, low) / np.where(width > 0, width, 1)
    share = u
    if kind == "pert":
        share = betaincinv(1 + 4 * peak, 5 - 4 * peak, u)
    elif kind == "triangular":
        share = np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))
    return np.asarray(low + width * share, dtype=float)


class Uncertain(float):
    """The mean of a `distribution`, to which it is equal. Arithmetic on it gives plain numbers."""

    distribution: Distribution

    def __new__(cls, distribution: Distribution) -> "Uncertain":
        number = super().__new__(cls, distribution.mean)
        number.distribution = distribution
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.distribution,)

    def document(self) -> dict[str, Any]:
        return self.distribution.document()


def scaled_number(number: float, factor: float) -> float:
    """A positive number times a factor. If it is uncertain, so is the product."""
    if not isinstance(number, Uncertain):
        return number * factor
    lengths = ("mean", "sd", "low", "mode", "high")
    document = number.document()
    if document["distribution"] == "beta":
        document |= dict(zip(("low", "high"), number.distribution.keys.ends, strict=True))
    document = {key: value * factor if key in lengths else value for key, value in document.items()}
    return Uncertain(Distribution.of(document, number.distribution.lowest, number.distribution.highest))


def _maybe_uncertain(certain: Any, lowest: float, highest: float) -> PlainValidator:
    check: Callable[[Any], float] = get_args(certain)[1].func

    def validate(value: Any) -> float:
        if isinstance(value, Uncertain):
            value = value.document()
        if isinstance(value, Mapping):
            return Uncertain(Distribution.of(value, lowest, highest))
        return check(value)

    return PlainValidator(validate)


# A number, or a mapping of DistributionKeys, which is read as an Uncertain.
MaybeUncertainFraction = Annotated[float, _maybe_uncertain(Fraction, 0, 1)]
MaybeUncertainNonNegative = Annotated[float, _maybe_uncertain(NonNegative, 0, math.inf)]
MaybeUncertainPositive = Annotated[float, _maybe_uncertain(Positive, 0, math.inf)]
