"""The tables of a dam's failure modes."""

from collections.abc import Mapping

from portfolio.assessments.studies.dams import EXPERT_COLUMNS, SECTION_COLUMNS, STEP_COLUMNS
from portfolio.exchange.studies.columns import breach_columns, columns_of, uncertain_columns
from portfolio.exchange.studies.edits import Edits, Wanted, stored_row, stored_rows
from portfolio.exchange.studies.losses import CURVE_KEY, loss_curves
from portfolio.inventory.models import (
    Dam,
    Expert,
    FailureMode,
    FailureStep,
    ModeCurve,
    Season,
    SlidingSection,
)
from portfolio.inventory.models.failure import StepKind
from riskcalc import DamStudy, failure
from riskcalc.consequences import ModeConsequences
from riskcalc.distributions import Uncertain


def write_modes(
    edits: Edits, dam: Dam, study: DamStudy, seasons: Mapping[str, Season]
) -> dict[str, FailureMode]:
    wanted = [_mode(f"failure_modes[{index}]", mode) for index, mode in enumerate(study.failure_modes)]
    rows = edits.match(FailureMode, dam.failure_modes.all(), wanted, key=["name"], dam=dam)
    edits.put_in_order(rows)
    for row, mode, entry in zip(rows, study.failure_modes, wanted, strict=True):
        _write_steps(edits, row, mode, entry.path)
        curves = list(loss_curves(f"{entry.path}.consequences", _own_losses(mode), seasons))
        edits.match(ModeCurve, stored_rows(row, "consequence_curves"), curves, key=CURVE_KEY, mode=row)
    return {row.name: row for row in rows}


def _own_losses(mode: failure.FailureMode) -> ModeConsequences:
    return mode.consequences or ModeConsequences.model_construct()


def _mode(path: str, mode: failure.FailureMode) -> Wanted:
    own = _own_losses(mode)
    values = columns_of(mode, FailureMode, ("name", "loading", "mechanism", "factor")) | breach_columns(
        mode.breach
    )
    values |= columns_of(own, FailureMode, ("failure_cost", "breach_formation_hours"))
    return Wanted(path, values | {"losses_by": own.by})


def _write_steps(edits: Edits, owner: FailureMode, mode: failure.FailureMode, path: str) -> None:
    wanted = [_step(f"{path}.steps[{index}]", step) for index, step in enumerate(mode.steps)]
    rows = edits.match(FailureStep, stored_rows(owner, "steps"), wanted, key=[], mode=owner)
    edits.put_in_order(rows)
    for row, step, entry in zip(rows, mode.steps, wanted, strict=True):
        experts = [
            Wanted(f"{entry.path}.experts[{index}]", columns_of(expert, Expert, EXPERT_COLUMNS))
            for index, expert in enumerate(step.experts)
        ]
        edits.put_in_order(edits.match(Expert, stored_rows(row, "experts"), experts, key=["name"], step=row))
        sections = [
            Wanted(f"{entry.path}.sliding", columns_of(section, SlidingSection, SECTION_COLUMNS))
            for section in filter(None, [step.sliding])
        ]
        edits.match(SlidingSection, stored_row(row, "section"), sections, key=[], step=row)


def _step(path: str, step: failure.Step) -> Wanted:
    sources = {
        StepKind.OVERTOPPING: step.standard_curve,
        StepKind.UNCERTAIN: isinstance(step.probability, Uncertain),
        StepKind.CURVE: step.curve,
        StepKind.UNCERTAIN_CURVE: step.uncertain_curve,
        StepKind.GRID: step.grid,
        StepKind.EXPERTS: step.experts,
        StepKind.SLIDING: step.sliding,
    }
    kind = next((kind for kind, given in sources.items() if given), StepKind.CONSTANT)
    values = columns_of(step, FailureStep, STEP_COLUMNS) | uncertain_columns("probability", step.probability)
    return Wanted(path, values | {"kind": kind.value})
