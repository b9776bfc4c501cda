"""What a scheme found of one structure, and all that follows from it: tier, points and reasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from screening.priority.factors import Basis, Case, Factor
from screening.priority.scheme import Rule, Scheme

DECIMALS = 6  # so that points such as 0.1 add up to the limits that they should


class Outcome(NamedTuple):
    """Positions in a scheme, which never changes once results refer to it."""

    cases: tuple[int, ...]  # one for each factor
    rules: tuple[int, ...]  # those that hold
    doubtful_rules: tuple[int, ...] = ()  # those applied only because the unknowns do not exclude them
    doubts: tuple[str, ...] = ()  # those unknowns

    def document(self) -> dict[str, Any]:
        return {key: list(value) for key, value in self._asdict().items() if value}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        return cls(*(tuple(document.get(key, ())) for key in cls._fields))


class Points(NamedTuple):
    counted: float
    lowest: float
    highest: float


class Line(NamedTuple):
    factor: Factor
    case: Case

    def __str__(self) -> str:
        case, unit = self.case, f" {self.factor.unit}" if self.factor.unit else ""
        if not case.is_known:
            what = f"unknown, but presumed, since {case.reason}" if case.reason else "unknown"
            return f"{self.factor.label}: {what} ({case.points:g}, of {case.lowest:g} to {case.highest:g})"
        if case.basis is Basis.GIVEN:
            return f"{self.factor.label}: {case.points:g}"
        limits = [
            f"{word} {limit:g}{unit}"
            for word, limit in (("from", case.at_least), ("below", case.below))
            if limit is not None
        ]
        what = case.reason or case.code.replace("_", " ") or " to ".join(limits) or "any"
        return f"{self.factor.label}: {what} ({case.points:g})"


@dataclass(frozen=True)
class Priority:
    scheme: Scheme
    outcome: Outcome

    @cached_property
    def lines(self) -> list[Line]:
        pairs = zip(self.scheme.factors, self.outcome.cases, strict=True)
        return [Line(factor, factor.cases[case]) for factor, case in pairs]

    @property
    def concern_lines(self) -> list[Line]:
        return self.lines[: len(self.scheme.concern)]

    @property
    def consequence_lines(self) -> list[Line]:
        return self.lines[len(self.scheme.concern) :]

    @property
    def concern(self) -> Points | None:
        """None in a scheme that has only classes."""
        return _sum(self.concern_lines)

    @property
    def consequence(self) -> Points | None:
        return _sum(self.consequence_lines)

    @cached_property
    def tier(self) -> int:
        return self._tier_by((*self.outcome.rules, *self.outcome.doubtful_rules))

    @property
    def tier_label(self) -> str:
        return self.scheme.tiers[self.tier - 1]

    @property
    def is_presumed(self) -> bool:
        """The tier rests on a rule that may not hold."""
        return self.tier < self._tier_by(self.outcome.rules)

    @property
    def deciding_rules(self) -> list[Rule]:
        applied = self.outcome.doubtful_rules if self.is_presumed else self.outcome.rules
        return [rule for index in applied if (rule := self.scheme.rules[index]).tier == self.tier]

    @property
    def telling_lines(self) -> list[Line]:
        """Those that add points or could, the weightiest first."""
        return sorted((line for line in self.lines if line.case.highest), key=lambda line: -line.case.points)

    @property
    def widest_unknown(self) -> Line | None:
        """The unknown factor that could move the points most."""
        unknowns = [line for line in self.lines if line.case.highest > line.case.lowest]
        return max(unknowns, key=lambda line: line.case.highest - line.case.lowest, default=None)

    @property
    def reasons(self) -> list[str]:
        """In English, for exports. Pages word the same parts in their reader's language."""
        rules = [rule.reason for rule in self.deciding_rules] or ["It meets no rule for a higher tier"]
        if self.is_presumed:
            rules = [
                f"Cannot be ruled out without {', '.join(self.outcome.doubts)}: {rule}" for rule in rules
            ]
        return [*rules, *map(str, self.telling_lines)]

    def _tier_by(self, rules: Sequence[int]) -> int:
        return min((self.scheme.rules[index].tier for index in rules), default=len(self.scheme.tiers))


def _sum(lines: Sequence[Line]) -> Points | None:
    if not lines:
        return None
    columns = zip(*((line.case.points, line.case.lowest, line.case.highest) for line in lines), strict=True)
    return Points(*(round(sum(column), DECIMALS) for column in columns))
