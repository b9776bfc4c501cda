"""A dam's measures and scenarios."""

from collections.abc import Sequence
from typing import Any

from portfolio.exchange.studies.edits import Edits, Wanted, stored_rows
from portfolio.exchange.studies.model_tables import NamedRows
from portfolio.inventory.models import Dam
from portfolio.measures.models import (
    ARGUMENT_FIELDS,
    CHANGE_KINDS,
    Change,
    ChangeKind,
    ConstraintKind,
    Measure,
    MeasureConstraint,
    Scenario,
)
from riskcalc import DamStudy, measures
from riskcalc.model import plain

OPTION_TABLES = (Scenario, Measure, MeasureConstraint, Change)


def measure_values(measure: measures.Measure) -> dict[str, Any]:
    return {name: getattr(measure, name) for name in ("code", "name", "cost", "annual_cost", "life_years")}


def write_options(edits: Edits, dam: Dam, study: DamStudy, named: NamedRows) -> None:
    def write_changes(path: str, changes: Sequence[measures.Change], **owner: Measure | Scenario) -> None:
        (row,) = owner.values()
        wanted = [
            Wanted(f"{path}[{index}].{change.kind}", _change_values(change, named))
            for index, change in enumerate(changes)
        ]
        edits.put_in_order(edits.match(Change, stored_rows(row, "changes"), wanted, key=[], **owner))

    names = [Wanted("scenarios", {"name": name}) for name in study.scenarios]
    for scenario in edits.match(Scenario, dam.scenarios.all(), names, key=["name"], structure=dam):
        write_changes(f"scenarios.{scenario.name}", study.scenarios[scenario.name], scenario=scenario)

    wanted = [Wanted(f"measures[{i}]", measure_values(measure)) for i, measure in enumerate(study.measures)]
    rows = edits.match(Measure, dam.measures.all(), wanted, key=["code"], structure=dam)
    edits.put_in_order(rows)
    by_code = {row.code: row for row in rows}
    for row, measure, entry in zip(rows, study.measures, wanted, strict=True):
        write_changes(f"{entry.path}.changes", measure.changes, measure=row)
        constraints = [
            Wanted(entry.path, {"kind": kind, "other": by_code[code]})
            for kind in ConstraintKind.values
            for code in dict.fromkeys(getattr(measure, kind))
        ]
        stored = stored_rows(row, "constraints")
        edits.match(MeasureConstraint, stored, constraints, key=["kind", "other"], measure=row)


def _change_values(change: measures.Change, named: NamedRows) -> dict[str, Any]:
    given = change.argument
    season = getattr(given, "season", None)
    values: dict[str, Any] = dict.fromkeys(ARGUMENT_FIELDS) | dict(CHANGE_KINDS.empty)
    values |= {"kind": change.kind, "season": season and named.seasons[season]}
    match ChangeKind(change.kind):
        case ChangeKind.RAISE_CREST:
            return values | {"height_m": given}
        case ChangeKind.LOWER_SILL:
            return values | {"outlet": named.outlets[given.outlet], "height_m": given.by_m}
        case ChangeKind.SET_RELIABILITY:
            return values | {
                "outlet": named.outlets[given.outlet],
                "reliability": given.reliability,
                "common_cause_probability": given.common_cause_probability,
            }
        case ChangeKind.ADD_OUTLET:
            return values | {"outlet": named.outlets[given.name]}
        case ChangeKind.CAP_POOL_LEVEL:
            return values | {"level_m": getattr(given, "level_m", given)}
        case ChangeKind.SCALE_FLOODS:
            return values | {"flood_factors": plain(given)}
        case ChangeKind.SCALE_LIVES | ChangeKind.SCALE_DAMAGE:
            return values | {"factor": given.factor}
        case ChangeKind.SCALE_POPULATION:
            receptor = given.receptor and named.receptors[given.receptor]
            return values | {"factor": given.factor, "receptor": receptor}
        case ChangeKind.SET_PREPAREDNESS:
            return values | {"preparedness": given}
        case ChangeKind.SCALE_MODE:
            return values | {"failure_mode": named.modes[given.mode], "factor": given.factor}
        case ChangeKind.DECOMMISSION:
            return values
