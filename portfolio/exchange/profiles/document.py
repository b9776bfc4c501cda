"""The format of a profile."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, FiniteFloat, StringConstraints

from portfolio.exchange.profiles.targets import TARGETS, Target
from portfolio.exchange.reading import find_unit
from portfolio.exchange.reading.units import split_unit
from riskcalc import Problem
from riskcalc.errors import quote, unknown
from riskcalc.model import Format, Model


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _with_headers(value: Any) -> Any:
    return value if isinstance(value, dict | Model) else {"headers": value}


Text = Annotated[str, StringConstraints(min_length=1, pattern=r"^[^\x00]*$"), BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


SIDES = ("N", "S", "E", "W")


class ColumnMapping(Model):
    headers: Texts  # the first that the file has is used
    unit: Text | None = None  # where the file states none
    overrule: bool | None = None  # the unit holds even where the file states another
    zero: Literal["zero", "unknown", "doubtful"] = "zero"
    missing: Texts = ()
    plausible_up_to: FiniteFloat | None = None  # in our unit
    codes: dict[Text, Text | None] = {}
    separator: Text | None = None  # between several codes in one cell
    code_length: Annotated[int, Field(ge=1)] | None = None  # of codes that are run together
    # Of an angle whose degrees are under `headers`. Each is a header; the hemisphere may be one of SIDES instead.
    minutes: Text | None = None
    seconds: Text | None = None
    hemisphere: Text | None = None

    @property
    def overrules(self) -> bool:
        """Also where every header that it names states another unit, since `unit` could then mean nothing else."""
        unit = find_unit(self.unit or "")
        stated = {split_unit(header)[1] for header in self.headers}
        return unit is not None and bool(self.overrule or stated.isdisjoint({None, unit.symbol}))

    @property
    def part_headers(self) -> list[str]:
        side = None if self.hemisphere in SIDES else self.hemisphere
        return [header for header in (self.minutes, self.seconds, side) if header]

    def misfits(self, target: Target) -> Iterator[Problem]:
        if (self.part_headers or self.hemisphere) and target.name not in ("latitude", "longitude"):
            yield Problem("", "Only a latitude or a longitude has minutes, seconds and a hemisphere.")
        if self.seconds and not self.minutes:
            yield Problem("minutes", "Seconds need their minutes.")
        if self.overrule and not self.unit:
            yield Problem("unit", "Give the unit that is to overrule the file's.")
        if self.unit:
            unit, ours = find_unit(self.unit), find_unit(target.unit or "")
            if ours is None:
                yield Problem("unit", f"{target.name} takes no unit.")
            elif unit is None or unit.quantity != ours.quantity:
                yield Problem("unit", f"{quote(self.unit)} is no known unit of {ours.quantity}.")
        if target.is_number and self.codes:
            yield Problem("codes", f"{target.name} is a number, and takes no codes.")
        if not target.is_number and (self.zero != "zero" or self.plausible_up_to is not None):
            yield Problem("", f"{target.name} is not a number, so takes neither zero nor plausible_up_to.")
        if (self.separator or self.code_length) and target.name != "dam_type":
            yield Problem("", "Only dam_type can have several codes in one cell.")
        for code, meaning in self.codes.items():
            if meaning and target.choices and meaning not in target.choices:
                yield Problem(f"codes.{code}", unknown(target.name, meaning, target.choices))


class MadeKey(Model):
    """How to make a code where a row has none."""

    parts: tuple[Texts, ...]  # each is a column's headers
    from_names: bool = False  # the parts are words, whose case, accents and punctuation may vary
    shared_by_saddle_dams: bool = False


class SpillwayLists(Model):
    """Two columns that list a dam's spillways in the same order."""

    capacities: Annotated[ColumnMapping, BeforeValidator(_with_headers)]
    kinds: Annotated[ColumnMapping, BeforeValidator(_with_headers)]
    separator: Text


class Box(Model):
    south: FiniteFloat
    north: FiniteFloat
    west: FiniteFloat
    east: FiniteFloat


class ProfileDocument(Model):
    format: Format = 1
    name: Annotated[str, StringConstraints(pattern=r"^[-a-zA-Z0-9_]{1,50}$")]
    title: Text | None = None
    extends: Text | None = None
    kind: Literal["dam", "coastal_work"] | None = None
    source: Literal["register", "staff", "export"] = "register"
    signature: Texts = ()
    warning: Text | None = None
    currency: Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")] | None = None  # to suggest

    encoding: Text | None = None
    sheet: Text | None = None
    decimal_mark: Literal[".", ","] | None = None
    trailing_minus: bool = False
    day_first: bool | None = None
    missing: Texts = ()
    crs: Text | None = None
    bounds: tuple[Box, ...] = ()

    key: MadeKey | None = None
    columns: dict[Text, Annotated[ColumnMapping, BeforeValidator(_with_headers)]]
    spillways: SpillwayLists | None = None
    saddle_words: Texts = ()
    length_from_lines: bool = False  # for coastal works whose row gives none

    def all_headers(self) -> Iterator[tuple[str, ...]]:
        """The possible headers of each column that this reads."""
        yield from (mapping.headers for mapping in self.columns.values())
        yield from ((header,) for mapping in self.columns.values() for header in mapping.part_headers)
        yield from self.key.parts if self.key else ()
        if self.spillways:
            yield from (self.spillways.capacities.headers, self.spillways.kinds.headers)

    def _last_checks(self) -> Iterator[Problem]:
        for name, mapping in self.columns.items():
            place, target = f"columns.{name}", TARGETS.get(name)
            if target is None:
                yield Problem(place, unknown("field", name, TARGETS))
            elif self.kind and target.kind not in (None, self.kind):
                yield Problem(place, f"A {self.kind.replace('_', ' ')} has no {name}.")
            else:
                yield from (problem.within(place) for problem in mapping.misfits(target))
        if "code" not in self.columns and self.key is None:
            yield Problem("columns.code", "Name the column that identifies each structure, or give a key.")
        for pair in (("latitude", "longitude"), ("x", "y")):
            if len(self.columns.keys() & pair) == 1:
                yield Problem("columns", f"Map both {' and '.join(pair)}, or neither.")
        if "x" in self.columns and not self.crs:
            yield Problem("crs", "x and y need their coordinate system, such as EPSG:25830.")
        if lists := self.spillways:
            for key, name in (("capacities", "spillway_capacity_m3s"), ("kinds", "spillway_kind")):
                misfits = getattr(lists, key).misfits(TARGETS[name])
                yield from (problem.within(f"spillways.{key}") for problem in misfits)
