"""A factor gives points for one value. However it is written, it comes down to a table of cases."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from functools import cached_property
from typing import Annotated, NamedTuple

from riskcalc.errors import Problem
from riskcalc.model import Model
from riskcalc.values import Fraction, Frozen, Label, NonNegative, Number, out_of_order, repeats, whole_number
from screening.priority.conditions import When
from screening.priority.values import UNKNOWN, folded


class Basis(StrEnum):
    CODE = "code"
    BAND = "band"
    GIVEN = "given"  # the value is its own points
    EXCEPTION = "exception"
    PRESUMED = "presumed"
    UNKNOWN = "unknown"


class Case(NamedTuple):
    basis: Basis
    points: float
    lowest: float  # what the points could be, were the value known
    highest: float
    code: str = ""
    at_least: float | None = None
    below: float | None = None
    reason: str = ""

    @property
    def is_known(self) -> bool:
        return self.basis not in (Basis.PRESUMED, Basis.UNKNOWN)


class Band(Model):
    """It includes its lower limit. The first has none."""

    at_least: Number | None = None
    points: NonNegative


class Special(Model):
    reason: Label
    when: When
    points: NonNegative


class Factor(Model):
    label: Label
    value: Label
    unit: Label | None = None
    codes: Annotated[Mapping[Label, NonNegative], Frozen] | None = None
    bands: tuple[Band, ...] = ()
    up_to: Annotated[int, whole_number(1, 100)] | None = None
    exceptions: tuple[Special, ...] = ()  # for a known value; the first that holds counts
    presumptions: tuple[Special, ...] = ()  # for an unknown one
    unknown_share: Fraction = 0.5  # of the way from the fewest points to the most

    def _last_checks(self) -> Iterator[Problem]:
        if sum(map(bool, (self.codes, self.bands, self.up_to))) != 1:
            yield Problem("", "Give exactly one of codes, bands and up_to.")
            return
        if self.unknown_share == 0:
            yield Problem("unknown_share", "Must be above 0: an unknown may not count as the best case.")
        codes = [folded(code) for code in self.codes or ()]
        yield from repeats(codes, "code", "codes")
        if UNKNOWN in codes:
            yield Problem("codes", "The points of an unknown are set by unknown_share, and not by a code.")
        limits = [band.at_least for band in self.bands[1:] if band.at_least is not None]
        if self.bands and (self.bands[0].at_least is not None or len(limits) != len(self.bands) - 1):
            yield Problem("bands", "The first band takes no at_least, and every other one needs it.")
        elif any(out_of_order(limits, "limit", strictly=True)):
            yield Problem("bands", "Each band's at_least must be above that of the band before it.")
        unknown = self.cases[-1]
        for index, presumption in enumerate(self.presumptions):
            if not unknown.points <= presumption.points <= unknown.highest:
                yield Problem(
                    f"presumptions[{index}].points",
                    f"Must be from {unknown.points:g} to {unknown.highest:g}: a presumption may only raise an unknown.",
                )

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """The plain ones, the exceptions, the presumptions, and last the unknown. Results store their numbers."""
        known = [*self._plain_cases()]
        known += [
            Case(Basis.EXCEPTION, each.points, each.points, each.points, reason=each.reason)
            for each in self.exceptions
        ]
        lowest, highest = min(case.points for case in known), max(case.points for case in known)
        return (
            *known,
            *(
                Case(Basis.PRESUMED, each.points, lowest, highest, reason=each.reason)
                for each in self.presumptions
            ),
            Case(Basis.UNKNOWN, lowest + self.unknown_share * (highest - lowest), lowest, highest),
        )

    def _plain_cases(self) -> Iterator[Case]:
        for code, points in (self.codes or {}).items():
            yield Case(Basis.CODE, points, points, points, code=code)
        uppers = [band.at_least for band in self.bands[1:]]
        for band, below in zip(self.bands, [*uppers, None], strict=False):
            yield Case(Basis.BAND, band.points, band.points, band.points, at_least=band.at_least, below=below)
        for points in range(self.up_to + 1) if self.up_to else ():
            yield Case(Basis.GIVEN, points, points, points)
