"""A structure's measures and scenarios."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from portfolio.exchange.studies.decided import is_withheld
from portfolio.exchange.studies.edits import Edits, Wanted, stored_rows
from portfolio.inventory.models import CoastalWork, Dam, FailureMode, Outlet, Receptor, Season, Section
from portfolio.measures.models import (
    ARGUMENT_FIELDS,
    CHANGE_KINDS,
    Adjustment,
    Change,
    ChangeKind,
    ConstraintKind,
    Measure,
    MeasureConstraint,
    Scenario,
)
from portfolio.measures.relations import Relations
from riskcalc import measures
from riskcalc.errors import quote
from riskcalc.model import plain
from riskcalc.plan import StructureStudy

OPTION_TABLES = (Scenario, Measure, MeasureConstraint, Adjustment, Change)
_OMITTED = "The imported study leaves it out."


class NamedRows(NamedTuple):
    """The rows that a change may name."""

    outlets: Mapping[str, Outlet] = {}
    modes: Mapping[str, FailureMode] = {}
    seasons: Mapping[str, Season] = {}
    receptors: Mapping[str, Receptor] = {}
    sections: Mapping[str, Section] = {}


def measure_values(measure: measures.Measure) -> dict[str, Any]:
    return {name: getattr(measure, name) for name in ("code", "name", "cost", "annual_cost", "life_years")}


def measure_warnings(study: StructureStudy, untouched: Collection[str], *, in_plan: bool) -> Iterator[str]:
    for measure in study.measures:
        name = quote(measure.code)
        if measure.at_step and not in_plan:
            yield f"The at_step of {name} is not stored: a step belongs to a plan. Fix it there."
        if is_withheld(measure) and measure.code not in untouched:
            yield f"Measure {name} has no changes, and is left out of plans. Its reason is not stored."


def write_options(
    edits: Edits,
    structure: Dam | CoastalWork,
    study: StructureStudy,
    named: NamedRows,
    untouched: Collection[str],
    *,
    in_plan: bool,
) -> None:
    """`untouched` are the codes of measures to leave as they are. A plan stores `omit: true` as its own."""

    def write_changes(path: str, changes: Sequence[measures.Change], **owner: Measure | Scenario) -> None:
        (row,) = owner.values()
        wanted = [
            Wanted(f"{path}[{index}].{change.kind}", change_values(change, named))
            for index, change in enumerate(changes)
        ]
        edits.put_in_order(edits.match(Change, stored_rows(row, "changes"), wanted, key=[], **owner))

    names = [Wanted("scenarios", {"name": name}) for name in study.scenarios]
    for scenario in edits.match(
        Scenario, structure.scenarios.all(), names, key=["name"], structure=structure
    ):
        write_changes(f"scenarios.{scenario.name}", study.scenarios[scenario.name], scenario=scenario)

    by_code = {row.code: row for row in structure.measures.all()}
    relations = Relations(by_code.values())
    given = {f"measures[{i}]": each for i, each in enumerate(study.measures) if each.code not in untouched}
    wanted = [
        Wanted(
            path, measure_values(each) | _placing(each, by_code.get(each.code), relations, in_plan=in_plan)
        )
        for path, each in given.items()
    ]
    open_rows = [row for row in by_code.values() if row.code not in untouched]
    rows = edits.match(Measure, open_rows, wanted, key=["code"], structure=structure)
    by_code |= {row.code: row for row in rows}
    edits.put_in_order([by_code[measure.code] for measure in study.measures])
    # A study shows no constraint on these, so a file cannot mean to remove one.
    unseen = {*relations.ruled_out, *(row.pk for row in by_code.values() if row.is_completed)}
    for row, (path, measure) in zip(rows, given.items(), strict=True):
        write_changes(f"{path}.changes", measure.changes, measure=row)
        links = dict.fromkeys(
            (kind, code) for kind in ConstraintKind.values for code in getattr(measure, kind)
        )
        constraints = [Wanted(path, {"kind": kind, "other": by_code[code]}) for kind, code in links]
        listed = {(kind, by_code[code].pk) for kind, code in links}
        stored = [
            link
            for link in stored_rows(row, "constraints")
            if link.other_id not in unseen or (link.kind, link.other_id) in listed
        ]
        edits.match(MeasureConstraint, stored, constraints, key=["kind", "other"], measure=row)


def _placing(
    measure: measures.Measure, row: Measure | None, relations: Relations, *, in_plan: bool
) -> dict[str, Any]:
    if measure.omit is True:
        omit = (row.omit if row else "") or ("" if in_plan else _OMITTED)
    else:
        omit = _OMITTED if is_withheld(measure) else measure.omit or ""
    # A study counts ranks among the measures that are left.
    is_same_rank = row is not None and relations.rank(row) == measure.at_rank
    return {"omit": omit, "at_rank": row.at_rank if row and is_same_rank else measure.at_rank}


def change_values(change: measures.Change, named: NamedRows) -> dict[str, Any]:
    given = change.argument
    season, section = getattr(given, "season", None), getattr(given, "section", None)
    values: dict[str, Any] = dict.fromkeys(ARGUMENT_FIELDS) | dict(CHANGE_KINDS.empty)
    values |= {"kind": change.kind, "season": season and named.seasons[season]}
    values["section"] = section and named.sections[section]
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
        case ChangeKind.SET_ARMOUR_MASS:
            return values | {"mass_t": given.mass_t}
        case ChangeKind.ENLARGE_WALL:
            return values | {"area_m2": given.area_m2}
        case ChangeKind.RAISE_WALL:
            return values | {"height_m": given.by_m, "thickness_m": given.thickness_m}
        case ChangeKind.SEA_LEVEL_RISE:
            return values | {"level_m": given}
        case ChangeKind.SCALE_WAVES:
            return values | {"factor": given}
        case ChangeKind.DECOMMISSION:
            return values
