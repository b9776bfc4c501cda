"""One structure's own order of measures, each valued on top of those before it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from riskcalc.constraints import Package, must_precede, needed_first, packages_of
from riskcalc.deadlines import Deadline, due
from riskcalc.errors import StudyError, quote, refusal
from riskcalc.indicators import JUSTIFICATION_LIMITS, Effect, fall, justification
from riskcalc.outcomes import Outcome, Outcomes
from riskcalc.plan import Outline, PlanSettings, PlanStructure
from riskcalc.results import Basis, Footing, Justification, StructureRisk
from riskcalc.valuing import Merit, merit_of

Codes = tuple[str, ...]


@dataclass(slots=True)
class Option:
    """A step that a structure offers. The lowest `rank` is the best. Each caution ends a sentence about it."""

    rank: tuple[int, float]
    measures: Codes
    basis: Basis
    indicator: float | None
    acsls: float | None
    justification: Justification | None
    cost: float
    annual_cost: float
    after: StructureRisk
    cautions: tuple[str, ...] = ()


@dataclass(slots=True)
class StageRanking:
    """The risk at which a structure enters a stage (None if unknown), and its steps there, in order."""

    start: StructureRisk | None
    options: list[Option]


@dataclass(slots=True)
class Ranking:
    outline: Outline
    # Whether it has a measure with a first cost and no life, which a discount rate of 0 makes free.
    lasts_for_ever: bool
    stages: list[StageRanking] = field(default_factory=list)
    # Why each measure that was never taken was not, when it was last looked at.
    reasons: dict[str, str] = field(default_factory=dict)
    # The measures that were passed over at some point for want of a tabulated outcome.
    passed_over: list[str] = field(default_factory=list)
    unknown_losses: tuple[str, ...] = ()
    # Whether, at some point of its order, none or all of a breakwater's simulated lives fail.
    none_failed: bool = False
    all_failed: bool = False
    footing: Footing | None = None
    # Its own, as it enters the plan, that could change its place.
    warnings: tuple[str, ...] = ()
    # The mean and deviation of its yearly loss of life after its last step, if it is a dam with a study.
    last_lives: tuple[float, float] | None = None

    @property
    def code(self) -> str:
        return self.outline.code


def rank_structure(settings: PlanSettings, structure: PlanStructure, outcomes: Outcomes) -> Ranking:
    """The whole of its order. Unless it has a measure `at_step`, no other structure can change that."""
    ranker = Ranker(settings, structure, outcomes)
    for stage in range(len(settings.stages)):
        ranker.enter(stage)
        while option := ranker.best():
            ranker.take(option)
    return ranker.ranking


@dataclass
class _Candidate:
    package: Package
    effect: Effect
    merit: Merit
    after: Outcome


class Ranker:
    """Walks one structure through the stages, a step at a time."""

    def __init__(self, settings: PlanSettings, structure: PlanStructure, outcomes: Outcomes) -> None:
        self._settings, self._structure, self._outcomes = settings, structure, outcomes
        self._guideline = settings.guideline or structure.own_guideline
        measures = structure.available_measures
        packages = packages_of(measures)
        self._packages = {package.codes: package for package in packages}
        fixed = [package for package in packages if package.is_fixed]
        self._obliged = {each: None for one in fixed for each in (one, *needed_first(one, packages))}
        self._ranks = [
            Deadline(package.at_rank, package.codes, tuple(p.codes for p in must_precede(package, packages)))
            for package in fixed
            if package.at_rank
        ]
        self._chosen: dict[Codes, Package] = {}
        self._scenario = ""
        self._before: Outcome | None = None
        self._risk: StructureRisk | None = None
        self.ranking = Ranking(structure.outline(), any(m.cost and m.life_years is None for m in measures))
        self.ranking.unknown_losses, self.ranking.footing = structure.unknown_losses, outcomes.footing

    def enter(self, stage: int) -> None:
        self._scenario = self._structure.scenario_for(self._settings.stages[stage])
        self._before = self._outcomes.get_if_possible(self._scenario, self._in_place)
        self._risk = self._structure_risk(self._before) if self._before else None
        if self._before and not self.ranking.stages:
            self.ranking.warnings = self._before.warnings or self._structure.outcome_warnings()
        self.ranking.stages.append(StageRanking(self._risk, []))
        self._note_outcome()
        for package in self._remaining():
            for code in package.codes:
                self.ranking.reasons.setdefault(code, "The structure has no outcome to value it against.")

    def best(self) -> Option | None:
        """Its next step in this stage, if it has one."""
        if self._before is None:
            return None
        worthwhile = [candidate for package in self._remaining() if (candidate := self._consider(package))]
        is_last_stage = len(self.ranking.stages) == len(self._settings.stages)
        pressing = due(
            self._ranks, self._chosen, len(self._chosen) + 1, last_call=is_last_stage and not worthwhile
        )
        for group in pressing:
            if option := self.obliged(codes for codes in group if not self._packages[codes].at_step):
                return option
        if pressing and any(self._packages[codes].at_step for codes in pressing[-1]):
            return None  # its rank has come before its step, and the structure waits for that
        return self._option(min(worthwhile, key=_order), obliged=False) if worthwhile else None

    def obliged(self, among: Iterable[Codes]) -> Option | None:
        """The best of these that the constraints let be taken now, worthwhile or not."""
        candidates = []
        for package in (self._packages[codes] for codes in among):
            if self._obstacle(package):
                continue
            found = (
                self._try(package) if self._before else "The structure has no outcome to value it against."
            )
            if isinstance(found, str):
                raise refusal(
                    "structures",
                    f"A fixed place obliges {quote(self.ranking.code)} to take {package.name}. {found}",
                )
            candidates.append(found)
        return self._option(min(candidates, key=_order), obliged=True) if candidates else None

    def take(self, option: Option) -> None:
        self._chosen[option.measures] = self._packages[option.measures]
        self._before, self._risk = self._outcomes.get(self._scenario, self._in_place), option.after
        self.ranking.stages[-1].options.append(option)
        self._note_outcome()
        for code in option.measures:
            del self.ranking.reasons[code]

    def _note_outcome(self) -> None:
        figures = self._before.figures if self._before else None
        self.ranking.last_lives = (figures.lives_per_year, figures.lives_sd or 0.0) if figures else None
        if self._before and self._before.simulated_lives:
            self.ranking.none_failed |= self._before.failure_probability == 0
            self.ranking.all_failed |= self._before.failure_probability == 1

    @property
    def _in_place(self) -> frozenset[str]:
        return frozenset(code for codes in self._chosen for code in codes)

    def _remaining(self) -> list[Package]:
        return [package for codes, package in self._packages.items() if codes not in self._chosen]

    def _consider(self, package: Package) -> _Candidate | None:
        found = self._obstacle(package) or (
            "Its fixed place was not reached." if package.is_fixed else self._try(package)
        )
        if isinstance(found, _Candidate):
            if not found.merit.objection:
                return found
            found = f"{found.merit.objection}{self._rise_in_lives(found)}."
        for code in package.codes:
            partners = ", ".join(other for other in package.codes if other != code)
            self.ranking.reasons[code] = (
                f"It goes in one step with {partners}. {found}" if partners else found
            )
        return None

    def _obstacle(self, package: Package) -> str | None:
        if omitted := next((measure for measure in package.measures if measure.omit), None):
            reason = omitted.omit if isinstance(omitted.omit, str) else "It is omitted by a constraint."
            return f"{omitted.code} is left out: {reason}" if len(package.codes) > 1 else reason
        if rivals := [other for other in self._chosen.values() if other.rules_out(package)]:
            if all(package.rules_out(other) for other in rivals):
                return f"It cannot go with {_listed(rivals)}, which the plan takes."
            return f"It is eliminated by {_listed(rivals)}, which the plan takes first."
        if missing := sorted(package.after - self._in_place):
            return f"It needs {', '.join(missing)} first, which the plan does not take."
        awaited = (each for each in self._obliged if each is not package and each.codes not in self._chosen)
        if blocked := [each for each in awaited if package.rules_out(each)]:
            return f"It would rule out {_listed(blocked)}, which a fixed place obliges the plan to take."
        return None

    def _try(self, package: Package) -> _Candidate | str:
        assert self._before is not None
        assert self._risk is not None
        before, settings = self._before, self._settings
        try:
            after = self._outcomes.get(self._scenario, self._in_place.union(package.codes))
        except StudyError as error:
            return f"It does not fit with the measures already taken. {error.problems[0].message}"
        if after is None:
            self.ranking.passed_over = sorted({*self.ranking.passed_over, *package.codes})
            codes = _listed([*self._chosen.values(), package])
            return f"No outcome is tabulated for {codes} in the scenario {quote(self._scenario)}."
        effect = Effect(
            package.annual_cost(settings.discount_rate),
            fall(before.lives, after.lives),
            fall(before.economic, after.economic),
            before.failure_probability,
            after.failure_probability,
        )
        fails = settings.guideline is not None and self._risk.verdict == "intolerable"
        return _Candidate(package, effect, merit_of(effect, settings, fails_guideline=fails), after)

    def _option(self, candidate: _Candidate, *, obliged: bool) -> Option:
        package, effect, merit, settings = (
            candidate.package,
            candidate.effect,
            candidate.merit,
            self._settings,
        )
        limits = settings.justification_limits or JUSTIFICATION_LIMITS.get(settings.currency)
        option = Option(
            merit.rank,
            package.codes,
            merit.basis,
            merit.indicator,
            effect.acsls,
            "very_strong" if merit.basis == "pays_for_itself" else justification(effect.acsls, limits),
            package.cost,
            effect.annual_cost,
            self._structure_risk(candidate.after),
            tuple(self._cautions(candidate)),
        )
        return replace(option, basis="constraint") if obliged else option

    def _structure_risk(self, outcome: Outcome) -> StructureRisk:
        verdict = outcome.status(self._guideline)
        return StructureRisk(outcome.failure_probability, outcome.lives, outcome.economic, verdict)

    def _rise_in_lives(self, candidate: _Candidate) -> str:
        if candidate.effect.lives_saved >= 0 or self._before is None:
            return ""
        return f", from {self._before.lives:.3g} to {candidate.after.lives:.3g} lives a year"

    def _cautions(self, candidate: _Candidate) -> Iterator[str]:
        assert self._before is not None
        before, after, package = self._before, candidate.after, candidate.package
        if rise := self._rise_in_lives(candidate):
            yield f"is there by a constraint, and raises the life risk{rise}."
        if package.at_rank not in (None, place := len(self._chosen) + 1):
            yield f"is its structure's step {place}, as it could not be kept at rank {package.at_rank}."
        totals = (
            (before.total_lives, after.total_lives, ".4g", "lives"),
            (before.total_economic, after.total_economic, ",.0f", self._settings.currency),
        )
        rises = [
            f"from {old:{style}} to {new:{style}} {unit} a year"
            for old, new, style, unit in totals
            if old is not None
            and new is not None
            and fall(old, new) < 0
            and f"{old:{style}}" != f"{new:{style}}"  # too small to show is too small to warn of
        ]
        if rises:
            yield f"raises the total risk, which includes floods that the dam survives, {' and '.join(rises)}."


def _order(candidate: _Candidate) -> tuple[tuple[int, float], str]:
    return candidate.merit.rank, min(candidate.package.codes)


def _listed(packages: Iterable[Package]) -> str:
    return ", ".join(code for package in packages for code in package.codes)
