"""A stored sequence, with the names and records that go with it."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from portfolio.assessments.causes import Cause
from portfolio.assessments.differences import Comparison
from portfolio.assessments.models import (
    Adoption,
    CurrentSequence,
    IndicatorCurves,
    Plan,
    PlanResult,
    StudyPart,
)
from portfolio.inventory.models import Structure
from portfolio.measures.models import Measure, MeasureStatus
from riskcalc.coastal.results import AS_TOLERABILITY
from riskcalc.indicators import INDICATORS, JUSTIFICATION_LIMITS

Row = dict[str, Any]

_OF_A_STUDY = (
    "code",
    "name",
    "scenarios",
    "measures",
    "kind",
    "lives_lost_on_failure",
    "failure_cost",
    "sections",
)
_MOMENTS = ("before", "after", "start", "end")
_ROM_VERDICTS = {status: rom for rom, status in AS_TOLERABILITY.items()}
_SINCE_ADDED: Row = {"indicator": "acsls", "structures": [], "optimum": None, "schedule": None}


def has_answer(search: Row) -> bool:
    """A best set or schedule has no gap only where none was found that leaves the required structures tolerable."""
    return search["gap"] is not None


class Outline(NamedTuple):
    """What a sequence's own Study says of a structure."""

    name: str = ""
    scenarios: Iterable[str] = ()
    measures: Mapping[str, str] = {}
    is_modelled: bool = False
    is_breakwater: bool = False
    unknown: tuple[str, ...] = ()  # the risks that the plan had to count as 0


def _unknown_risks(breakwater: Row) -> tuple[str, ...]:
    costed = (breakwater, *(breakwater.get("sections") or ()))
    losses = {
        "lives": [breakwater.get("lives_lost_on_failure")],
        "economic": [each.get("failure_cost") for each in costed],
    }
    return tuple(risk for risk, given in losses.items() if all(value is None for value in given))


class NamedMeasure(NamedTuple):
    code: str
    name: str
    record: Measure | None


class Reading:
    """Each part costs its queries once, and only if it is used."""

    def __init__(self, plan: Plan, sequence: PlanResult) -> None:
        self.plan, self.sequence, self.settings = plan, sequence, sequence.study
        self.result: Row = _SINCE_ADDED | sequence.whole_result()
        for number, step in enumerate(self.result["steps"], 1):
            step["number"] = number
            step.setdefault("acsls", step["indicator"])  # once the only indicator

    @property
    def structure_count(self) -> int:
        return self.sequence.part_count + len(self.settings.get("structures", ()))

    @property
    def has_breakwaters(self) -> bool:
        return any(outline.is_breakwater for outline in self.outlines.values())

    @property
    def justification_limits(self) -> Any:
        return self.settings.get("justification_limits") or JUSTIFICATION_LIMITS.get(self.result["currency"])

    @cached_property
    def is_latest(self) -> bool:
        return CurrentSequence.objects.filter(plan=self.plan, result=self.sequence).exists()

    @cached_property
    def adoptions(self) -> list[Adoption]:
        """The plan's, with the one in force first."""
        return list(self.plan.adoptions.all())

    @cached_property
    def adoption(self) -> Adoption | None:
        return next((row for row in self.adoptions if row.result_id == self.sequence.pk), None)

    @property
    def is_in_force(self) -> bool:
        return self.adoption is not None and self.adoption is self.adoptions[0]

    @cached_property
    def earlier_adoption(self) -> Adoption | None:
        return next((row for row in self.adoptions if row.result_id < self.sequence.pk), None)

    @cached_property
    def baseline(self) -> "Reading | None":
        """The sequence adopted last before this one or, with none, the one that this replaced."""
        earlier = self.plan.results.filter(pk__lt=self.sequence.pk)
        if self.earlier_adoption:
            earlier = earlier.filter(pk=self.earlier_adoption.result_id)
        sequence = earlier.first()
        return Reading(self.plan, sequence) if sequence else None

    @cached_property
    def cause_since_baseline(self) -> Cause:
        if self.baseline is None:
            return []
        between = self.plan.results.filter(pk__gt=self.baseline.sequence.pk, pk__lte=self.sequence.pk)
        return [entry for cause in between.order_by("pk").values_list("cause", flat=True) for entry in cause]

    @cached_property
    def comparison(self) -> Comparison | None:
        if self.baseline is None:
            return None
        done = Measure.objects.filter(structure__in=self.plan.structures(), status=MeasureStatus.COMPLETED)
        completed = list(done.values_list("structure__code", "code"))
        return Comparison(self.baseline.result, self.result, self.cause_since_baseline, completed)

    @cached_property
    def rivals(self) -> IndicatorCurves | None:
        return IndicatorCurves.objects.filter(plan=self.plan, result=self.sequence).first()

    @property
    def indicator_curves(self) -> dict[str, list[Row]]:
        """The plan's own indicator first. Disproportion ranks as ACSLS does, so one stands for both."""
        if self.rivals is None or not self.rivals.curves:
            return {}
        own = self.result["indicator"]
        others = [name for name in INDICATORS if name != own and {name, own} != {"acsls", "disproportion"}]
        curves = self.rivals.curves
        return {own: self.result["curves"]} | {name: curves[name] for name in others if name in curves}

    @cached_property
    def left_out(self) -> dict[str, list[str] | None]:
        """By code. Unknown for tabulated outcomes, and in sequences from before it was recorded."""
        return {row["structure"]: row.get("left_out") for row in self.result["structures"]}

    @cached_property
    def outlines(self) -> dict[str, Outline]:
        return dict(self._outlines())

    def _outlines(self) -> Iterator[tuple[str, Outline]]:
        # Only these keys: the whole Study of a national plan is tens of megabytes.
        parts = StudyPart.objects.filter(pk__in=self.sequence.part_digests())
        keys = (f"document__study__{key}" for key in _OF_A_STUDY)
        stored = parts.values_list("document__code", "document__measures", *keys)
        entries: list[Row] = [
            {"study": dict(zip(_OF_A_STUDY, study, strict=True))}
            if study[0] is not None
            else {"code": outside_code, "measures": outside_measures}
            for outside_code, outside_measures, *study in stored
        ]
        for entry in (*self.settings.get("structures", ()), *entries):
            own = entry.get("study") or entry
            names = {row["code"]: row.get("name", "") for row in own.get("measures") or ()}
            outline = Outline(own.get("name") or "", own.get("scenarios") or (), names, own is not entry)
            if own.get("kind") == "breakwater":
                outline = outline._replace(is_breakwater=True, unknown=_unknown_risks(own))
            yield own["code"], outline

    def named(self, rows: Iterable[Mapping[str, Any]]) -> list[Row]:
        """Copies of rows of the result, with `structure_name`, `names`, and `record` while it is in the plan.

        Renaming makes no new sequence, so the latest goes by today's names, unless it is frozen by adoption.
        """
        copies = [dict(row) for row in rows]
        covered = self.plan.structures().filter(code__in={row["structure"] for row in copies})
        structures: dict[str, Structure] = {structure.code: structure for structure in covered}
        codes = {structure.pk: code for code, structure in structures.items()}
        measures = {
            (codes[row.structure_id], row.code): row for row in Measure.objects.filter(structure__in=codes)
        }
        follows = self.is_latest and self.adoption is None
        outside = self.plan.tabulated_measures.filter(structure__in=codes if follows else ())
        outside_names = {(codes[row.structure_id], row.code): row.name for row in outside}
        for row in copies:
            code = row["structure"]
            outline, record = self.outlines.get(code, Outline()), structures.get(code)
            row["record"], row["names"], row["by_rom"] = record, [], outline.is_breakwater
            row["left_out"] = self.left_out.get(code)
            for moment in (moment for moment in _MOMENTS if outline.is_breakwater and row.get(moment)):
                rom = _ROM_VERDICTS[row[moment]["verdict"]]
                row[moment] = row[moment] | dict.fromkeys(outline.unknown) | {"rom": rom}
            today = record and (follows or not outline.is_modelled)
            row["structure_name"] = record.name if record and today else outline.name
            for own in row["measures"] if "measures" in row else [row["measure"]] if "measure" in row else []:
                measure = measures.get((code, own)) if outline.is_modelled else None
                name = outside_names.get((code, own), outline.measures.get(own, ""))
                row["names"].append(NamedMeasure(own, measure.name if measure and follows else name, measure))
        return copies
