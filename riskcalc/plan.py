"""The whole input of a plan: structures, their measures, and how to rank them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.constraints import (
    FixedPlace,
    constraint_problems,
    fixed_places,
    packages_of,
    selection_problems,
)
from riskcalc.dam import DamStudy
from riskcalc.errors import Problem, quote, unknown
from riskcalc.guideline import USBR_2011, Guideline, GuidelineOrCode
from riskcalc.indicators import INDICATORS
from riskcalc.measures import PRESENT, Change, Measure
from riskcalc.model import FORMAT, Format, Model, Parts, digest
from riskcalc.text import some_of
from riskcalc.values import (
    Currency,
    Flag,
    Fraction,
    Label,
    NonNegative,
    Positive,
    Text,
    between,
    one_of,
    repeats,
    row_of,
)

TabulatedOutcome = Annotated[
    tuple[Label, tuple[Label, ...], Fraction, NonNegative, NonNegative],
    row_of("scenario", "measures in place", "failure probability", "lives a year", "money a year"),
]


_Limits = Annotated[tuple[Positive, Positive, Positive], row_of("very strong", "strong", "moderate")]
MOST_BUDGET_YEARS = 30


def structure_kind(study: object) -> str:
    kind = study.get("kind") if isinstance(study, Mapping) else getattr(study, "kind", None)
    return "breakwater" if kind == "breakwater" else "dam"


StructureStudy = Annotated[
    Annotated[DamStudy, Tag("<dam>")] | Annotated[BreakwaterStudy, Tag("<breakwater>")],
    Discriminator(lambda study: f"<{structure_kind(study)}>"),
]


@dataclass(frozen=True)
class Outline:
    """As much of a structure as the checks across a whole plan need."""

    code: str
    scenarios: tuple[str, ...]
    fixed_steps: tuple[FixedPlace, ...]


class PlanStructure(Model):
    """Either a `study`, or a `code` with `measures` and the `outcomes` that another program gave for them."""

    study: StructureStudy | None = None
    code: Label | None = None
    measures: tuple[Measure, ...] = ()
    outcomes: tuple[TabulatedOutcome, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if parts.get("study", True) is not None:
            for key in ("code", "measures", "outcomes"):
                if parts.get(key):
                    yield Problem(key, f"A structure with a study takes its {key} from that study.")
            return
        if parts.get("code", True) is None or parts.get("outcomes") == ():
            yield Problem("", "Give a study, or else a code and outcomes.")
        if "measures" not in parts:
            return
        yield from constraint_problems(parts["measures"])
        for index, measure in enumerate(parts["measures"]):
            if measure.changes:
                yield Problem(f"measures[{index}].changes", "Changes need a study to act on.")
        seen, known = set(), [measure.code for measure in parts["measures"]]
        for index, (scenario, codes, *_) in enumerate(parts.get("outcomes", ())):
            field = f"outcomes[{index}]"
            yield from (
                Problem(field, unknown("measure", code, known)) for code in codes if code not in known
            )
            if (scenario, frozenset(codes)) in seen:
                yield Problem(
                    field, f"There is already an outcome for {quote(scenario)} with these measures."
                )
            seen.add((scenario, frozenset(codes)))

    @property
    def structure_code(self) -> str:
        return self.study.code if self.study else self.code or ""

    @property
    def available_measures(self) -> tuple[Measure, ...]:
        return self.study.measures if self.study else self.measures

    @property
    def own_guideline(self) -> Guideline:
        """For a plan that names none. A breakwater is judged by its ROM limit, whatever the guideline."""
        return self.study.guideline if isinstance(self.study, DamStudy) else USBR_2011

    @property
    def unknown_losses(self) -> tuple[str, ...]:
        """The keys that a breakwater leaves out, whose losses a plan therefore cannot count."""
        if not isinstance(study := self.study, BreakwaterStudy):
            return ()
        costs = [study.failure_cost, *(section.failure_cost for section in study.sections)]
        known = {"lives_lost_on_failure": [study.lives_lost_on_failure], "failure_cost": costs}
        return tuple(key for key, values in known.items() if all(value is None for value in values))

    @property
    def scenario_names(self) -> set[str]:
        return set(self.study.scenarios) if self.study else {outcome[0] for outcome in self.outcomes}

    def outcome_warnings(self) -> tuple[str, ...]:
        """Another program may tabulate every combination, even those that the constraints forbid."""
        combinations = dict.fromkeys(tuple(sorted(outcome[1])) for outcome in self.outcomes)
        faults = {codes: next(selection_problems(self.measures, codes), None) for codes in combinations}
        impossible = [(" + ".join(codes), fault) for codes, fault in faults.items() if fault]
        if not impossible:
            return ()
        listed = some_of([name for name, _ in impossible])
        return (f"The outcomes of {listed} cannot occur, and are passed over. {impossible[0][1].message}",)

    def scenario_for(self, stage: str) -> str:
        """A structure that lacks a stage's scenario keeps its present data there."""
        return stage if stage in self.scenario_names else PRESENT

    def outline(self) -> Outline:
        fixed_steps = fixed_places(packages_of(self.available_measures), "at_step")
        return Outline(self.structure_code, tuple(sorted(self.scenario_names)), fixed_steps)

    def problems_in(self, currency: str | None, stages: Sequence[str]) -> Iterator[Problem]:
        """Why it cannot be in a plan of this currency and these stages."""
        code = quote(self.structure_code)
        if self.study and currency not in (None, self.study.currency):
            yield Problem(
                "study.currency",
                f"Structure {code} is valued in {self.study.currency}, but the plan in {currency}.",
            )
        if isinstance(self.study, BreakwaterStudy) and not self.study.has_climate:
            yield Problem(
                "study.climate", f"Structure {code} has no wave climate, and so no failure probability."
            )
        if not self.study and stages:
            first = self.scenario_for(stages[0])
            if (first, ()) not in (outcome[:2] for outcome in self.outcomes):
                yield Problem(
                    "outcomes",
                    f"Structure {code} needs an outcome for {quote(first)} with no measures in place.",
                )

    def fingerprint(self, stages: Sequence[str]) -> str:
        return digest("plan", _essence(self, stages))


class PlanSettings(Model):
    """How a plan ranks, and what it may spend. See docs/plans.md."""

    format: Format = FORMAT
    kind: Annotated[str, one_of("kind of plan", ["plan"])] = "plan"
    name: Text = ""
    currency: Currency
    indicator: Annotated[str, one_of("indicator", INDICATORS)] = "acsls"
    discount_rate: Fraction = 0.05
    equity_exponent: Annotated[float, between(0, 10)] = 1.0
    value_of_preventing_fatality: Positive | None = None
    justification_limits: _Limits | None = None
    stages: tuple[Label, ...] = (PRESENT,)
    stop_above_acsls: NonNegative | None = None
    guideline: GuidelineOrCode | None = None
    budget: NonNegative | None = None
    yearly_budgets: tuple[NonNegative, ...] = ()
    carry_over: Flag = False
    budget_years: Annotated[float, between(0, 1000)] = 10.0
    objective: Annotated[str, one_of("objective", ["lives", "economic"])] = "lives"
    require_tolerable: tuple[Label, ...] = ()
    time_limit_s: Annotated[float, between(0.1, 3600)] = 50.0

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from repeats(parts.get("stages", ()), "stage", "stages[{}]")
        yield from repeats(parts.get("require_tolerable", ()), "structure", "require_tolerable[{}]")
        if parts.get("indicator") == "disproportion" and parts.get("value_of_preventing_fatality", 1) is None:
            yield Problem("value_of_preventing_fatality", "The indicator 'disproportion' needs this.")
        if (limits := parts.get("justification_limits")) and not limits[0] < limits[1] < limits[2]:
            yield Problem("justification_limits", "Each limit must be above the one before it.")
        if len(parts.get("yearly_budgets", ())) > MOST_BUDGET_YEARS:
            yield Problem("yearly_budgets", f"A schedule covers at most {MOST_BUDGET_YEARS} years.")
        if parts.get("require_tolerable") and (parts.get("budget", 0), parts.get("yearly_budgets")) == (
            None,
            (),
        ):
            yield Problem("require_tolerable", "This needs a budget, or yearly budgets.")

    @property
    def has_budget(self) -> bool:
        return self.budget is not None or bool(self.yearly_budgets)

    def settings_essence(self, *without: str) -> dict[str, Any]:
        essence = self.essence("name", "structures", *without)
        return essence | ({"guideline": self.guideline.limits()} if self.guideline else {})


class PlanStudy(PlanSettings):
    """Structures whose measures are to be ranked into one sequence."""

    structures: tuple[PlanStructure, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from super()._conflicts(parts)
        structures, stages = parts.get("structures", ()), parts.get("stages", ())
        yield from repeats((item.structure_code for item in structures), "structure code", "structures[{}]")
        if "structures" in parts:
            outlines = [item.outline() for item in structures]
            yield from joint_problems(stages, parts.get("require_tolerable", ()), outlines)
        for index, item in enumerate(structures):
            problems = item.problems_in(parts.get("currency"), stages)
            yield from (problem.within(f"structures[{index}]") for problem in problems)

    def document(self) -> dict[str, Any]:
        """The plan as plain JSON types, with every study inlined."""
        return {**super().document(), "structures": [item.document() for item in self.structures]}

    def fingerprint(self) -> str:
        """A SHA-256 of the method's version and of all that this plan's sequence depends on."""
        structures = {item.structure_code: _essence(item, self.stages) for item in self.structures}
        return digest("plan", self.settings_essence() | {"structures": structures})


def joint_problems(
    stages: Sequence[str], required: Sequence[str], outlines: Sequence[Outline]
) -> Iterator[Problem]:
    """What shows only with all the structures side by side."""
    defined = sorted({PRESENT}.union(*(outline.scenarios for outline in outlines)))
    for index, stage in enumerate(stages):
        if outlines and stage not in defined:
            yield Problem(f"stages[{index}]", unknown("structure with the scenario", stage, defined))
    codes = dict.fromkeys(outline.code for outline in outlines)
    for index, code in enumerate(required):
        if code not in codes:
            yield Problem(f"require_tolerable[{index}]", unknown("structure in the plan", code, codes))
    fixed = sorted(
        ((pin, outline.code) for outline in outlines for pin in outline.fixed_steps),
        key=lambda pair: (pair[0].place, pair[1]),
    )
    taken: set[tuple[str, tuple[str, ...]]] = set()
    for position, (pin, code) in enumerate(fixed):
        taken.update((code, codes) for codes in (pin.codes, *pin.waits_for))
        name = f"{quote(pin.codes[0])} at {quote(code)}"
        if position and (other := fixed[position - 1])[0].place == pin.place:
            rival = f"{quote(other[0].codes[0])} at {quote(other[1])}"
            yield Problem("structures", f"Measures {rival} and {name} are both fixed at step {pin.place}.")
        elif len(taken) > pin.place:
            first = ", ".join(
                sorted(f"{quote(codes[0])} at {quote(at)}" for at, codes in taken - {(code, pin.codes)})
            )
            yield Problem("structures", f"Measure {name} cannot be at step {pin.place}, with {first} first.")


def _essence(structure: PlanStructure, stages: Sequence[str]) -> dict[str, Any]:
    used = {structure.scenario_for(stage) for stage in stages}
    measures = [measure.essence("name", "changes") for measure in structure.available_measures]
    if not (study := structure.study):
        outcomes = [(name, sorted(codes), *risk) for name, codes, *risk in structure.outcomes if name in used]
        return {"measures": measures, "outcomes": sorted(outcomes)}

    # Names are no part of a dam's fingerprint, so a change must point at a position instead.
    scenarios = {name: study.scenarios[name] for name in sorted(used - {PRESENT})}
    names = {}
    if isinstance(study, DamStudy):
        lists = [*scenarios.values(), *(measure.changes for measure in study.measures)]
        added = [change.add_outlet for changes in lists for change in changes if change.add_outlet]
        names["outlet"] = [outlet.name for outlet in (*study.outlets, *added)]
        names["mode"] = [mode.name for mode in study.failure_modes]
    for essence, measure in zip(measures, study.measures, strict=True):
        essence["changes"] = [_by_position(change, names) for change in measure.changes]
    return {
        "study": study.fingerprint(),
        "scenarios": {name: [_by_position(c, names) for c in changes] for name, changes in scenarios.items()},
        "measures": measures,
    }


def _by_position(change: Change, names: Mapping[str, list[str]]) -> dict[str, Any]:
    if not isinstance(change.argument, Model):
        return change.essence()
    argument = change.argument.essence("design_flow_m3s")
    for key, what in (("outlet", "outlet"), ("name", "outlet"), ("mode", "mode")):
        if key in argument:
            argument[key] = names[what].index(argument[key])
    return {change.kind: argument}
