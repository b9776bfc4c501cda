"""Which of a structure's measures may go together, and in what order."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from riskcalc.errors import Problem, quote, unknown
from riskcalc.formulas import annualised_cost
from riskcalc.measures import RELATIONS, Measure
from riskcalc.values import repeats


@dataclass(frozen=True, eq=False)
class Package:
    """What one step takes: a measure, and all that go together with it. Its relations lead outside it."""

    measures: tuple[Measure, ...]
    codes: tuple[str, ...]
    after: frozenset[str]
    excludes: frozenset[str]
    eliminates: frozenset[str]
    at_step: int | None
    at_rank: int | None

    @property
    def name(self) -> str:
        return " with ".join(map(quote, self.codes))

    @property
    def cost(self) -> float:
        return sum(measure.cost for measure in self.measures)

    @property
    def is_omitted(self) -> bool:
        return any(measure.omit for measure in self.measures)

    @property
    def is_fixed(self) -> bool:
        return self.at_step is not None or self.at_rank is not None

    def annual_cost(self, rate: float) -> float:
        return sum(annualised_cost(m.cost, m.annual_cost, rate, m.life_years) for m in self.measures)

    def rules_out(self, other: "Package") -> bool:
        """Whether `other` can no longer be taken once this is."""
        return not (
            (self.excludes | self.eliminates).isdisjoint(other.codes)
            and other.excludes.isdisjoint(self.codes)
        )


def packages_of(measures: Sequence[Measure]) -> list[Package]:
    group = {measure.code: {measure.code} for measure in measures}
    for measure in measures:
        for code in group.keys() & set(measure.together_with):
            joined = group[measure.code] | group[code]
            group.update(dict.fromkeys(joined, joined))
    distinct = dict.fromkeys(frozenset(codes) for codes in group.values())
    return [_package([measure for measure in measures if measure.code in codes]) for codes in distinct]


def _package(members: Sequence[Measure]) -> Package:
    codes = tuple(measure.code for measure in members)

    def outside(key: str) -> frozenset[str]:
        return frozenset(code for measure in members for code in getattr(measure, key)).difference(codes)

    def place(key: str) -> int | None:
        return next(filter(None, (getattr(measure, key) for measure in members)), None)

    relations = outside("after"), outside("excludes"), outside("eliminates")
    return Package(tuple(members), codes, *relations, place("at_step"), place("at_rank"))


def needed_first(package: Package, packages: Sequence[Package]) -> list[Package]:
    """All that must be in place before it, directly or through another. In a cycle, that includes itself."""
    found: list[Package] = []
    waiting = [package]
    while waiting:
        after = waiting.pop().after
        new = [other for other in packages if not after.isdisjoint(other.codes) and other not in found]
        found += new
        waiting += new
    return found


def can_be_ordered(chosen: Sequence[Package]) -> bool:
    """Whether some order takes them all: each after those that it needs, and before any that rule it out."""
    earlier = {
        index: {
            position
            for position, other in enumerate(chosen)
            if position != index and (not package.after.isdisjoint(other.codes) or package.rules_out(other))
        }
        for index, package in enumerate(chosen)
    }
    try:
        TopologicalSorter(earlier).prepare()
    except CycleError:
        return False
    return True


def prerequisites(measure: Measure, measures: Sequence[Measure]) -> set[str]:
    """The codes of all that must be in place for this one to be."""
    packages = packages_of(measures)
    own = next(package for package in packages if measure.code in package.codes)
    return {code for package in (own, *needed_first(own, packages)) for code in package.codes} - {
        measure.code
    }


def selection_problems(measures: Sequence[Measure], chosen: Collection[str]) -> Iterator[Problem]:
    """Why these measures cannot be in place together."""
    by_code = {measure.code: measure for measure in measures}
    for code in chosen:
        if code not in by_code:
            yield Problem("", unknown("measure", code, by_code))
            continue
        partners = (other.code for other in measures if code in other.together_with)
        for needed in (*by_code[code].after, *by_code[code].together_with, *partners):
            if needed not in chosen:
                yield Problem("", f"Measure {quote(code)} needs {quote(needed)} in place too.")
    if clash := _first_clash(measures, chosen):
        yield Problem("", f"Measures {clash} exclude each other.")
    elif any(measure.eliminates for measure in measures if measure.code in chosen):
        present = [measure for measure in measures if measure.code in chosen]
        if not can_be_ordered(packages_of(present)):
            yield Problem("", f"In any order, one of {_listed(present)} eliminates another that follows it.")


def constraint_problems(measures: Sequence[Measure]) -> Iterator[Problem]:
    """Repeated codes, unknown codes, and constraints that contradict each other."""
    codes = [measure.code for measure in measures]
    yield from repeats(codes, "measure code", "measures[{}].code")
    for index, measure in enumerate(measures):
        for key in RELATIONS:
            for code in getattr(measure, key):
                if code not in codes:
                    yield Problem(f"measures[{index}].{key}", unknown("measure", code, codes))
    packages = packages_of(measures)
    problems = [problem for package in packages for problem in _impossible(package, packages, measures)]
    yield from problems or _misplaced(packages, measures)


def _impossible(
    package: Package, packages: Sequence[Package], measures: Sequence[Measure]
) -> Iterator[Problem]:
    if not package.after and len(package.codes) == 1:
        return
    first = next((m for m in package.measures if m.after or m.together_with), package.measures[0])
    index = measures.index(first)
    field = f"measures[{index}].{'after' if package.after else 'together_with'}"
    never = f"Measure {quote(first.code)} can never be taken:"
    needed = needed_first(package, packages)
    involved = [measure for each in dict.fromkeys([package, *needed]) for measure in each.measures]
    inner = [
        (measure.code, key, code)
        for measure in package.measures
        for key in ("after", "eliminates")
        for code in getattr(measure, key)
        if code in package.codes
    ]
    if inner:
        code, key, other = inner[0]
        relation = "comes after" if key == "after" else "eliminates"
        yield Problem(field, f"{never} {quote(code)} {relation} {quote(other)}, yet they go in one step.")
    elif package in needed:
        others = ", ".join(sorted(quote(m.code) for m in involved if m is not first))
        yield Problem(field, f"{never} through {others}, it comes after itself.")
    elif clash := _first_clash(measures, {measure.code for measure in involved}):
        yield Problem(field, f"{never} that would put in place both {clash}, which exclude each other.")
    elif not can_be_ordered([package, *needed]):
        yield Problem(field, f"{never} of {_listed(involved)}, one eliminates another that must follow it.")
    elif _sets_preparedness(first):
        # The last one applied wins, so this measure would seem to do nothing.
        for later in measures[index + 1 :]:
            if any(later.code in each.codes for each in needed) and _sets_preparedness(later):
                yield Problem(
                    field,
                    f"List {quote(later.code)} before {quote(first.code)}: measures apply in the order "
                    "listed, so it would undo this one's preparedness.",
                )


def _misplaced(packages: Sequence[Package], measures: Sequence[Measure]) -> Iterator[Problem]:
    """A fixed place obliges the plan to take a measure, and all that it needs."""
    fixed = [package for package in packages if package.is_fixed]
    for package in fixed:
        field = f"measures[{measures.index(package.measures[0])}]"
        for each in (package, *needed_first(package, packages)):
            if each.is_omitted:
                what = "it" if each is package else f"{each.name}, which it needs,"
                yield Problem(field, f"Measure {package.name} has a fixed place, but {what} is omitted.")
        for key in ("at_step", "at_rank"):
            if len({getattr(measure, key) for measure in package.measures} - {None}) > 1:
                yield Problem(
                    f"{field}.{key}", f"Measures {package.name} go in one step, but differ in {key}."
                )
        if package.at_step and package.at_rank and package.at_rank > package.at_step:
            yield Problem(field, f"Measure {package.name} has a rank above its step in the whole plan.")
    obliged = list(dict.fromkeys(each for one in fixed for each in (one, *needed_first(one, packages))))
    if not can_be_ordered(obliged):
        involved = _listed([measure for package in obliged for measure in package.measures])
        yield Problem(
            "measures", f"Fixed places oblige the plan to take {involved}, which rule each other out."
        )
        return
    for key, word in (("at_step", "step"), ("at_rank", "rank")):
        placed = sorted((each for each in fixed if getattr(each, key)), key=lambda each: getattr(each, key))
        before: set[Package] = set()
        for position, package in enumerate(placed):
            place = getattr(package, key)
            field = f"measures[{measures.index(package.measures[0])}].{key}"
            before.update(must_precede(package, packages))
            if position and getattr(placed[position - 1], key) == place:
                other = placed[position - 1].name
                yield Problem(field, f"Measures {other} and {package.name} are both fixed at {word} {place}.")
            elif package in before or len(before) >= place:
                others = ", ".join(sorted(each.name for each in before if each is not package))
                yield Problem(
                    field, f"Measure {package.name} cannot be at {word} {place}, with {others} first."
                )
            elif late := [each for each in placed[position + 1 :] if each in before]:
                yield Problem(
                    field,
                    f"Measure {package.name} at {word} {place} must follow {late[0].name}, "
                    f"which is fixed at {word} {getattr(late[0], key)}.",
                )
            before.add(package)


def must_precede(package: Package, packages: Sequence[Package]) -> list[Package]:
    """What a fixed package waits for: its needs, obliged ones that it rules out, and the ranks before its own."""
    fixed = [each for each in packages if each.is_fixed]
    obliged = {each for one in fixed for each in (one, *needed_first(one, packages))}
    by_rank = {each.at_rank: each for each in fixed if each.at_rank}
    opening = 1
    while opening in by_rank:
        opening += 1
    found = [by_rank[rank] for rank in sorted(by_rank) if rank < (package.at_rank or opening)]
    waiting = [package, *found]
    while waiting:
        current = waiting.pop()
        new = [
            other
            for other in packages
            if other not in found
            and other is not current
            and (not current.after.isdisjoint(other.codes) or (other in obliged and current.rules_out(other)))
        ]
        found += new
        waiting += new
    return found


@dataclass(frozen=True)
class FixedPlace:
    """The package that a step or a rank is kept for, and those that must be taken before it."""

    place: int
    codes: tuple[str, ...]
    waits_for: tuple[tuple[str, ...], ...]


def fixed_places(packages: Sequence[Package], key: Literal["at_step", "at_rank"]) -> tuple[FixedPlace, ...]:
    return tuple(
        FixedPlace(place, package.codes, tuple(each.codes for each in must_precede(package, packages)))
        for package in packages
        if (place := getattr(package, key))
    )


def _sets_preparedness(measure: Measure) -> bool:
    return any(change.kind == "set_preparedness" for change in measure.changes)


def _first_clash(measures: Sequence[Measure], codes: Collection[str]) -> str | None:
    for measure in measures:
        for other in measure.excludes if measure.code in codes else ():
            if other in codes:
                return f"{quote(measure.code)} and {quote(other)}"
    return None


def _listed(measures: Sequence[Measure]) -> str:
    return ", ".join(quote(measure.code) for measure in measures)
