"""A structure's next step, from what is known of it. docs/studies-programme.md gives the rule as a table."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Tolerability
from portfolio.inventory.models.upkeep import POOR_OR_WORSE, OperationalStatus
from screening.priority import Line, Priority
from screening.priority.values import UNKNOWN


class Step(models.TextChoices):
    ACT = "act", _("Decide on action")
    RATE = "rate", _("Rate it")
    FILL_GAP = "fill_gap", _("Fill a gap")
    JUDGE = "judge", _("Judge it")
    MODEL = "model", _("Model it")
    NONE = "none", _("No further study")


PRICED_STEPS = tuple(step for step in Step if step is not Step.NONE)


class Why(StrEnum):
    INTOLERABLE = "intolerable"
    SPECIAL_REVIEW = "special_review"
    POOR_BUT_TOLERABLE = "poor_but_tolerable"
    POOR_UNDER_REMEDIATION = "poor_under_remediation"
    POOR = "poor"
    UNRATED = "unrated"
    OVERDUE = "overdue"
    TOLERABLE = "tolerable"
    PARTLY_COVERED = "partly_covered"
    UNDETERMINED = "undetermined"
    UNKNOWN_VALUE = "unknown_value"
    MODEL_UNFINISHED = "model_unfinished"
    NOT_JUDGED = "not_judged"
    JUDGED = "judged"
    CANNOT_BE_MODELLED = "cannot_be_modelled"


class Facts(NamedTuple):
    condition: str = ""
    operational_status: str = ""
    is_overdue: bool = False
    verdict: str | None = None
    has_gap: bool = False
    is_judged: bool = False  # it has registered failure modes, or an outside study
    has_model: bool = False  # which may be unfinished
    can_be_modelled: bool = True
    is_covered: bool = True  # its verdict leaves out nothing usual


def next_step(facts: Facts) -> tuple[Step, Why]:
    """The first that applies. Known trouble comes before any study, and the cheaper studies before the dearer."""
    is_poor, verdict = facts.condition in POOR_OR_WORSE, facts.verdict
    is_being_repaired = facts.operational_status == OperationalStatus.UNDER_REMEDIATION
    rule = (
        (verdict == Tolerability.INTOLERABLE, Step.ACT, Why.INTOLERABLE),
        (is_poor and verdict == Tolerability.TOLERABLE, Step.ACT, Why.POOR_BUT_TOLERABLE),
        (is_poor and is_being_repaired, Step.ACT, Why.POOR_UNDER_REMEDIATION),
        (is_poor, Step.ACT, Why.POOR),
        (verdict == Tolerability.SPECIAL_REVIEW, Step.ACT, Why.SPECIAL_REVIEW),
        (not facts.condition, Step.RATE, Why.UNRATED),
        (facts.is_overdue, Step.RATE, Why.OVERDUE),
        (verdict == Tolerability.TOLERABLE and not facts.is_covered, Step.MODEL, Why.PARTLY_COVERED),
        (verdict == Tolerability.TOLERABLE, Step.NONE, Why.TOLERABLE),
        (verdict == Tolerability.UNDETERMINED, Step.FILL_GAP, Why.UNDETERMINED),
        (facts.has_gap, Step.FILL_GAP, Why.UNKNOWN_VALUE),
        (facts.has_model, Step.MODEL, Why.MODEL_UNFINISHED),
        (not facts.is_judged, Step.JUDGE, Why.NOT_JUDGED),
        (facts.can_be_modelled, Step.MODEL, Why.JUDGED),
        (True, Step.NONE, Why.CANNOT_BE_MODELLED),
    )
    return next((step, why) for holds, step, why in rule if holds)


def gaps_of(priority: Priority, inputs: Mapping[str, Any]) -> tuple[str, ...]:
    """The names of the values to find first: those on which a presumed tier rests, or else the widest unknown's.

    `inputs` are the values that the scheme read. An unknown that no datum of this structure could settle is no gap.
    """
    if priority.is_presumed:
        return priority.outcome.doubts
    unknowns = [line for line in priority.lines if line.case.highest > line.case.lowest]
    unknowns.sort(key=lambda line: line.case.lowest - line.case.highest)
    return next(filter(None, (_lacking(priority, line, inputs) for line in unknowns)), ())


def _lacking(priority: Priority, line: Line, inputs: Mapping[str, Any]) -> tuple[str, ...]:
    name, scheme = line.factor.value, priority.scheme
    if name == "small_spillway":  # with both known, it is the peers that are too few
        has_capacity = (
            "spillway_capacity_m3s" in inputs
            or {"ungated_capacity_m3s", "gated_capacity_m3s"} <= inputs.keys()
        )
        known = {
            "spillway_capacity_m3s": has_capacity,
            "catchment_area_km2": inputs.get("catchment_area_km2"),
        }
        return tuple(each for each, is_known in known.items() if not is_known)
    return tuple(
        origin
        for origin in scheme.origins_of(name)
        # A kept cell that the scheme cannot read needs putting right, as much as an empty one.
        if inputs.get(origin, UNKNOWN) == UNKNOWN or origin in scheme.kept_columns
    )
