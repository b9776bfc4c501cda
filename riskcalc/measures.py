"""How changes and measures are written, and the rules on which measures go together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Tag

from riskcalc.errors import Problem, quote, unknown
from riskcalc.model import Model, Parts
from riskcalc.parts import Outlet
from riskcalc.values import (
    Flag,
    Fraction,
    Label,
    Level,
    NonNegative,
    Number,
    Positive,
    Text,
    curve_of,
    repeats,
    row_of,
)

PRESENT = "present"


class LowerSill(Model):
    outlet: Label
    by_m: Positive


class SetReliability(Model):
    """Replaces the outlet's reliability or fault tree. Its common cause stays, unless a new one is given."""

    outlet: Label
    reliability: Fraction
    common_cause_probability: Fraction | None = None


class PoolCap(Model):
    level_m: Level
    season: Label | None = None


class Scale(Model):
    factor: NonNegative
    season: Label | None = None


class ScalePopulation(Model):
    """Multiplies the people at one `receptor` or at all, in one `season` or all year."""

    factor: NonNegative
    season: Label | None = None
    receptor: Label | None = None


class ScaleMode(Model):
    mode: Label
    factor: NonNegative


def _level_or_cap(value: Any) -> str:
    return "<cap>" if isinstance(value, Mapping | PoolCap) else "<level>"


def _only_true(value: bool) -> bool:
    if not value:
        raise ValueError("Must be true. To keep the dam, remove this change.")
    return value


_Cap = Annotated[
    Annotated[Level, Tag("<level>")] | Annotated[PoolCap, Tag("<cap>")], Discriminator(_level_or_cap)
]
_FloodFactors = Annotated[
    tuple[Annotated[tuple[NonNegative, Positive], row_of("from return period", "factor")], ...],
    curve_of("return period", "factor", may_fall=True, fewest=1),
]


class Change(Model):
    """One change to a study: exactly one of these keys is set.

    `set_preparedness` names a category: C3, C4, C10 or one of the study's own.
    """

    raise_crest_m: Positive | None = None
    lower_sill: LowerSill | None = None
    set_reliability: SetReliability | None = None
    add_outlet: Outlet | None = None
    cap_pool_level_m: _Cap | None = None
    scale_floods: _FloodFactors | None = None
    scale_lives: Scale | None = None
    scale_damage: Scale | None = None
    scale_population: ScalePopulation | None = None
    set_preparedness: Label | None = None
    scale_mode: ScaleMode | None = None
    decommission: Annotated[Flag, AfterValidator(_only_true)] | None = None

    def _last_checks(self) -> Iterator[Problem]:
        given = list(self.essence())
        if not given:
            yield Problem("", f"A change needs one of: {', '.join(type(self).model_fields)}.")
        elif len(given) > 1:
            yield Problem(
                "", f"Write {' and '.join(given)} as separate changes, so that their order is clear."
            )

    @property
    def kind(self) -> str:
        """The key that is set."""
        return next(key for key, value in self.__dict__.items() if value is not None)

    @property
    def argument(self) -> Any:
        """The value of that key."""
        return getattr(self, self.kind)


class Measure(Model):
    """An action with a cost. `annual_cost` is net of operating savings, so it may be negative."""

    code: Label
    name: Text = ""
    cost: NonNegative
    annual_cost: Number = 0.0
    life_years: Positive | None = None
    after: tuple[Label, ...] = ()
    excludes: tuple[Label, ...] = ()
    changes: tuple[Change, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        for key in ("after", "excludes"):
            if parts.get("code") in parts.get(key, ()):
                yield Problem(key, f"Measure {quote(parts['code'])} names itself.")

    def conflicts_with(self, other: "Measure") -> bool:
        return other.code in self.excludes or self.code in other.excludes


def prerequisites(measure: Measure, measures: Sequence[Measure]) -> set[str]:
    """The codes of all that must be in place first, directly or through another measure."""
    after = {other.code: other.after for other in measures}
    found: set[str] = set()
    waiting = list(measure.after)
    while waiting:
        if (code := waiting.pop()) not in found:
            found.add(code)
            waiting += after.get(code, ())
    return found


def constraint_problems(measures: Sequence[Measure]) -> Iterator[Problem]:
    """Repeated codes, unknown codes, cycles, and measures that could never be taken."""
    codes = [measure.code for measure in measures]
    yield from repeats(codes, "measure code", "measures[{}].code")
    for index, measure in enumerate(measures):
        for key, named in (("after", measure.after), ("excludes", measure.excludes)):
            for code in named:
                if code not in codes:
                    yield Problem(f"measures[{index}].{key}", unknown("measure", code, codes))
        if not measure.after:
            continue
        needed = prerequisites(measure, measures)
        field = f"measures[{index}].after"
        never = f"Measure {quote(measure.code)} can never be taken:"
        if measure.code in needed:
            others = ", ".join(map(quote, sorted(needed - {measure.code})))
            yield Problem(field, f"{never} through {others}, it comes after itself.")
        elif clash := _first_clash(measures, {measure.code, *needed}):
            yield Problem(field, f"{never} that would put in place both {clash}, which exclude each other.")
        elif _sets_preparedness(measure):
            # The last one applied wins, so this measure would seem to do nothing.
            for later in measures[index + 1 :]:
                if later.code in needed and _sets_preparedness(later):
                    yield Problem(
                        field,
                        f"List {quote(later.code)} before {quote(measure.code)}: measures apply in the order "
                        "listed, so it would undo this one's preparedness.",
                    )


def _sets_preparedness(measure: Measure) -> bool:
    return any(change.kind == "set_preparedness" for change in measure.changes)


def selection_problems(measures: Sequence[Measure], chosen: Collection[str]) -> Iterator[Problem]:
    """Why these measures cannot be in place together."""
    by_code = {measure.code: measure for measure in measures}
    for code in chosen:
        if code not in by_code:
            yield Problem("", unknown("measure", code, by_code))
            continue
        for needed in by_code[code].after:
            if needed not in chosen:
                yield Problem("", f"Measure {quote(code)} needs {quote(needed)} in place too.")
    if clash := _first_clash(measures, chosen):
        yield Problem("", f"Measures {clash} exclude each other.")


def _first_clash(measures: Sequence[Measure], codes: Collection[str]) -> str | None:
    for measure in measures:
        for other in measure.excludes if measure.code in codes else ():
            if other in codes:
                return f"{quote(measure.code)} and {quote(other)}"
    return None
