"""The storms that a site meets: one a year, the largest."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from riskcalc.coastal.formulas import power_law
from riskcalc.errors import Problem, quote
from riskcalc.model import Model, Parts
from riskcalc.values import Fraction, Label, Level, Number, Positive, between, repeats, row_of

# A negative shape is bounded above; scipy's `genextreme` takes the opposite sign.
Gev = Annotated[
    tuple[Number, Positive, Annotated[float, between(-2, 1)]], row_of("location", "scale", "shape")
]
# a * x ** b + c
PowerLaw = Annotated[tuple[Number, Number, Number], row_of("a", "b", "c")]

SECTOR_SUM_TOLERANCE = 0.02
LEAST_HS_M, MOST_HS_M = 0.05, 30


class PeriodLaw(Model):
    """A normal period, whose mean and deviation are power laws of Hs."""

    mean: PowerLaw
    sd: PowerLaw


class Sector(Model):
    """`probability` is that of the year's storm coming from here. `direction_deg` only places it on a rose.

    Hs gets normal noise whose deviation is a polynomial in Hs, constant term first. The duration in hours is
    Weibull, with scale and shape as power laws of Hs.
    """

    name: Label
    direction_deg: Annotated[float, between(0, 360)] | None = None
    probability: Fraction
    hs_gev: Gev
    hs_sd_polynomial: tuple[Number, ...] = ()
    duration_scale_h: PowerLaw
    duration_shape: PowerLaw

    def _last_checks(self) -> Iterator[Problem]:
        if not 0.001 <= (scale := self.hs_gev[1]) <= MOST_HS_M:
            yield Problem("hs_gev", f"The scale must be from 0.001 to {MOST_HS_M} m, not {quote(scale)}.")
        if not 0 < (location := self.hs_gev[0]) <= MOST_HS_M:
            yield Problem(
                "hs_gev", f"The location must be above 0 and at most {MOST_HS_M} m, not {quote(location)}."
            )


class Climate(Model):
    level_gev: Gev
    peak_period_s: PeriodLaw
    mean_period_s: PeriodLaw
    bandwidth: Annotated[float, between(0.01, 1)] = 0.384
    period_ratio: Annotated[float, between(0.3, 1)] = 0.835
    max_period_s: Annotated[float, between(2, 60)] = 25.0
    sectors: tuple[Sector, ...]

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if sectors := parts.get("sectors"):
            yield from repeats((sector.name for sector in sectors), "sector name", "sectors[{}].name")
            if abs((total := sum(sector.probability for sector in sectors)) - 1) > SECTOR_SUM_TOLERANCE:
                yield Problem(
                    "sectors", f"Their probabilities add up to {quote(total)}, which is far from 1."
                )

    def _last_checks(self) -> Iterator[Problem]:
        """Each law, in each sector's commonest storm. The simulation checks it in all the others."""
        laws = {
            f"{key}.{part}": law
            for key in ("peak_period_s", "mean_period_s")
            for part, law in getattr(self, key)
        }
        for index, sector in enumerate(self.sectors):
            hs_m = max(sector.hs_gev[0], LEAST_HS_M)
            own = {
                f"sectors[{index}].{key}": getattr(sector, key)
                for key in ("duration_scale_h", "duration_shape")
            }
            for field, law in (laws | own).items() if sector.probability else ():
                with np.errstate(all="ignore"):
                    value = float(power_law(law, hs_m))
                if not (0 < value < np.inf or (value == 0 and field.endswith(".sd"))):
                    laws.pop(field, None)  # once is enough
                    yield Problem(field, unsound_law(field, value, sector.name, hs_m))


def unsound_law(field: str, value: float, sector: str, hs_m: float) -> str:
    return (
        f"This law gives {value:.3g} in a storm of sector {quote(sector)} with an Hs of {hs_m:.3g} m. "
        f"It must be {'0 or more' if field.endswith('.sd') else 'above 0'}, and finite, in every storm."
    )


class DesignStorm(Model):
    """The sea state of Level I. Where none is given, it is taken from the climate."""

    hs_m: Annotated[float, between(LEAST_HS_M, MOST_HS_M)]
    peak_period_s: Annotated[float, between(1, 40)]
    mean_period_s: Annotated[float, between(1, 40)]
    waves: Annotated[float, between(1, 7500)] = 3000.0
    sea_level_m: Level
