"""A scheme of priorities: its factors, its tiers and the rules that lead to them."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, NamedTuple

from riskcalc.errors import Problem, quote, refusal, refuse_any, unknown
from riskcalc.model import Format, Model
from riskcalc.parsing import build
from riskcalc.reading import read_yaml
from riskcalc.values import Label, Text, one_of, repeats, whole_number
from screening.priority.conditions import When, checks_in
from screening.priority.factors import Factor
from screening.priority.values import DERIVED, SUMS, UNKNOWN, Field, OwnValue, folded

MOST_TIERS = 4
MOST_PARTS = 60  # of factors, of rules and of own values
MOST_TIE_BREAKS = 5
_FOLDER = Path(__file__).with_name("built_in")
BUILT_IN = ("default", "france", "icold", "coastal")


class Rule(Model):
    """A structure that meets it has at least this tier."""

    tier: Annotated[int, whole_number(1, MOST_TIERS)]
    reason: Label
    when: When


class _Use(NamedTuple):
    """A place that reads a value, either as a number or for some codes."""

    place: str
    name: str
    codes: tuple[str, ...] | None = None
    may_read_sums: bool = False


class Scheme(Model):
    format: Format = 1
    name: Label
    kind: Annotated[str, one_of("kind", ("dam", "coastal_work"))]
    basis: Text  # where its figures come from, which is shown with every result
    values: tuple[OwnValue, ...] = ()
    concern: tuple[Factor, ...] = ()
    consequence: tuple[Factor, ...] = ()
    tiers: tuple[Label, ...]  # the most urgent first. The last takes whatever meets no rule
    rules: tuple[Rule, ...]
    # Whether a rule that reads an unknown value is passed over, or holds unless the known values exclude it.
    rules_in_doubt: Annotated[str, one_of("choice", ("skip", "apply"))] = "skip"
    tie_breaks: tuple[Label, ...] = ()  # after the sum of points: largest first, and unknown before all

    def _last_checks(self) -> Iterator[Problem]:
        if not 2 <= len(self.tiers) <= MOST_TIERS:
            yield Problem("tiers", f"Give from 2 to {MOST_TIERS} tiers.")
        for key in ("values", "concern", "consequence", "rules", "tie_breaks"):
            most = MOST_TIE_BREAKS if key == "tie_breaks" else MOST_PARTS
            if len(getattr(self, key)) > most:
                yield Problem(key, f"Give at most {most}.")
        for index, rule in enumerate(self.rules):
            if rule.tier >= len(self.tiers):
                yield Problem(
                    f"rules[{index}].tier",
                    f"Must be below {len(self.tiers)}: the last tier takes whatever meets no rule.",
                )
        names = [value.name for value in self.values]
        yield from repeats(names, "name", "values[{}].name")
        for index, value in enumerate(self.values):
            if later := set(value.sources) & set(names[index:]):
                yield Problem(
                    f"values[{index}]", f"It reads {quote(min(later))}, which must be defined before it."
                )

    @property
    def factors(self) -> tuple[Factor, ...]:
        return (*self.concern, *self.consequence)

    @cached_property
    def own(self) -> dict[str, OwnValue]:
        return {value.name: value for value in self.values}

    @cached_property
    def kept_columns(self) -> dict[str, str]:
        """By the name of its value, the header of each kept column that it reads."""
        return {value.name: value.column for value in self.values if value.column}

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """The register's fields that it reads, at first or second hand."""
        names = {source for use in self._uses() for source in self.origins_of(use.name)}
        return tuple(sorted(names - self.kept_columns.keys()))

    @cached_property
    def compares_peers(self) -> bool:
        return any(use.name == "small_spillway" for use in self._uses())

    def origins_of(self, name: str) -> tuple[str, ...]:
        """The fields and kept columns behind a value."""
        return self._origins.get(name, (name,))

    @cached_property
    def _origins(self) -> dict[str, tuple[str, ...]]:
        found = {name: each.sources for name, each in DERIVED.items()} | dict.fromkeys(SUMS, ())
        for value in self.values:  # each reads only those before it
            behind = (origin for source in value.sources for origin in found.get(source, (source,)))
            found[value.name] = tuple(dict.fromkeys(behind)) or (value.name,)
        return found

    def _uses(self) -> Iterator[_Use]:
        def within(place: str, when: When, *, sums: bool = False) -> Iterator[_Use]:
            for name, check in checks_in(when):
                yield _Use(f"{place}.when.{name}", name, check.one_of or None, sums)

        for index, value in enumerate(self.values):
            yield from (_Use(f"values[{index}]", name) for name in value.sources)
        for axis in ("concern", "consequence"):
            for index, factor in enumerate(getattr(self, axis)):
                place = f"{axis}[{index}]"
                yield _Use(place, factor.value, tuple(factor.codes) if factor.codes else None)
                for key in ("exceptions", "presumptions"):
                    for number, special in enumerate(getattr(factor, key)):
                        yield from within(f"{place}.{key}[{number}]", special.when)
        for index, rule in enumerate(self.rules):
            yield from within(f"rules[{index}]", rule.when, sums=True)
        yield from (_Use(f"tie_breaks[{index}]", name) for index, name in enumerate(self.tie_breaks))

    def misfits(self, register: Mapping[str, Field]) -> Iterator[Problem]:
        """A misspelt name or code would never match, and so would quietly lower a tier."""
        derived = {name: each.field for name, each in DERIVED.items() if set(each.sources) <= register.keys()}
        for index, value in enumerate(self.values):
            if value.name in (*register, *DERIVED, *SUMS):
                yield Problem(f"values[{index}].name", f"The name {quote(value.name)} is already taken.")
        known = {**register, **derived} | {name: Field() for name in self.own}
        sums = [
            name
            for name in SUMS
            if (getattr(self, name.removeprefix("known_"), None) or (name == "total" and self.factors))
        ]
        for use in self._uses():
            offered = known | {name: Field() for name in sums if use.may_read_sums}
            if use.name not in offered:
                yield Problem(use.place, unknown("value", use.name, offered))
            elif use.name not in self.kept_columns:  # whose text may be read either way
                yield from _wrong_reading(use, offered[use.name])


def _wrong_reading(use: _Use, field: Field) -> Iterator[Problem]:
    codes = [code for code in use.codes or () if folded(code) != UNKNOWN]
    if use.codes is None and not field.is_number:
        yield Problem(use.place, f"{quote(use.name)} is no number, so it takes codes and not limits.")
    elif codes and field.is_number:
        yield Problem(use.place, f"{quote(use.name)} is a number, so it takes limits and not codes.")
    elif field.codes:
        for code in codes:
            if folded(code) not in map(folded, field.codes):
                yield Problem(use.place, unknown("code", code, field.codes))


def parse_scheme(text: str, registers: Mapping[str, Mapping[str, Field]] | None = None) -> Scheme:
    """From YAML. With `registers`, the fields of each kind of structure, its names and codes are checked too."""
    document = read_yaml(text)
    if not isinstance(document, Mapping):
        raise refusal("", f"A scheme is a mapping of keys to values, not {quote(document)}.")
    scheme = build(Scheme, document)
    if registers is not None:
        refuse_any(scheme.misfits(registers[scheme.kind]))
    return scheme


def built_in_text(name: str) -> str:
    return (_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")
