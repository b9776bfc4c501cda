"""The tables of a dam's risk model."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from portfolio.exchange.studies.edits import Edits, Wanted, stored_rows
from portfolio.exchange.studies.limits import by_season
from portfolio.inventory.models import (
    ConsequenceCurve,
    Dam,
    Earthquake,
    FailureMode,
    FailureStep,
    Flood,
    Outlet,
    PoolLevel,
    Season,
    StoragePoint,
)
from portfolio.inventory.models.failure import Consequence, StepKind
from portfolio.measures.models import ChangeKind
from riskcalc import DamStudy, consequences, failure, parts
from riskcalc.errors import quote, refusal
from riskcalc.model import plain

MODEL_TABLES = (
    StoragePoint,
    Outlet,
    Flood,
    Earthquake,
    Season,
    PoolLevel,
    FailureMode,
    FailureStep,
    ConsequenceCurve,
)
_NO_WEIR = {"sill_level_m": None, "length_m": None, "coefficient": None, "contraction": 0.0}


class NamedRows(NamedTuple):
    """The rows that a change may name."""

    outlets: Mapping[str, Outlet]
    modes: Mapping[str, FailureMode]
    seasons: Mapping[str, Season]


def write_model(edits: Edits, dam: Dam, study: DamStudy) -> NamedRows:
    points = [Wanted("storage_curve", {"level_m": x, "volume_hm3": y}) for x, y in study.storage_curve]
    edits.match(StoragePoint, dam.storage_points.all(), points, key=["level_m"], dam=dam)
    floods = [Wanted("floods", flood.document()) for flood in study.floods]
    edits.match(Flood, dam.floods.all(), floods, key=["return_period_years"], dam=dam)
    quakes = [Wanted("earthquakes", {"return_period_years": x, "pga_g": y}) for x, y in study.earthquakes]
    edits.match(Earthquake, dam.earthquakes.all(), quakes, key=["return_period_years"], dam=dam)

    shares = [Wanted("seasons", {"name": name, "share": share}) for name, share in study.seasons.items()]
    seasons = {row.name: row for row in edits.match(Season, dam.seasons.all(), shares, key=["name"], dam=dam)}
    levels = [
        Wanted("pool_levels", {"season": season and seasons[season], "level_m": x, "probability": y})
        for season, rows in by_season(study.pool_levels).items()
        for x, y in rows
    ]
    edits.match(PoolLevel, dam.pool_levels.all(), levels, key=["season", "level_m"], dam=dam)
    curves = list(_consequence_curves(study.consequences, seasons))
    key = ["kind", "season", "time_of_day"]
    edits.match(ConsequenceCurve, dam.consequence_curves.all(), curves, key=key, dam=dam)
    return NamedRows(_write_outlets(edits, dam, study), _write_modes(edits, dam, study), seasons)


def _consequence_curves(losses: consequences.Consequences, seasons: Mapping[str, Season]) -> Iterator[Wanted]:
    for kind, given in ((Consequence.LIVES, losses.lives), (Consequence.DAMAGE, losses.damage)):
        for season, curves in by_season(given).items():
            by_time = plain(curves)
            for time_of_day, points in by_time.items() if isinstance(by_time, dict) else [("", by_time)]:
                when = {"season": season and seasons[season], "time_of_day": time_of_day}
                yield Wanted(f"consequences.{kind}", {"kind": kind.value, "points": points, **when})


def _write_outlets(edits: Edits, dam: Dam, study: DamStudy) -> dict[str, Outlet]:
    wanted = [_outlet(f"outlets[{i}]", outlet, planned=False) for i, outlet in enumerate(study.outlets)]
    wanted += _planned_outlets(study)
    # A planned outlet that no change adds yet is in no study, so a file cannot mean to remove it.
    names = {entry.values["name"] for entry in wanted}
    added = {
        change.outlet_id
        for changes in (
            *(row.changes for row in dam.measures.all()),
            *(row.changes for row in dam.scenarios.all()),
        )
        for change in changes.all()
        if change.kind == ChangeKind.ADD_OUTLET
    }
    stored = [row for row in dam.outlets.all() if not row.planned or row.pk in added or row.name in names]
    rows = edits.match(Outlet, stored, wanted, key=["name"], dam=dam)
    edits.put_in_order(rows[: len(study.outlets)])
    return {row.name: row for row in rows}


def _planned_outlets(study: DamStudy) -> list[Wanted]:
    lists = {f"scenarios.{name}": changes for name, changes in study.scenarios.items()}
    lists |= {f"measures[{index}].changes": measure.changes for index, measure in enumerate(study.measures)}
    planned: dict[str, Wanted] = {}
    for path, changes in lists.items():
        for index, change in enumerate(changes):
            if outlet := change.add_outlet:
                entry = _outlet(f"{path}[{index}].add_outlet", outlet, planned=True)
                first = planned.setdefault(outlet.name, entry)
                if first.values != entry.values:
                    raise refusal(
                        f"{entry.path}.name",
                        f"{first.path} adds a different outlet named {quote(outlet.name)}. "
                        "In an inventory, each needs a name of its own.",
                    )
    return list(planned.values())


def _outlet(path: str, outlet: parts.Outlet, *, planned: bool) -> Wanted:
    names = ("name", "controlled", "units", "reliability", "design_flow_m3s", "rating")
    values = {name: plain(getattr(outlet, name)) for name in names}
    return Wanted(path, values | (outlet.weir.document() if outlet.weir else _NO_WEIR) | {"planned": planned})


def _write_modes(edits: Edits, dam: Dam, study: DamStudy) -> dict[str, FailureMode]:
    wanted = [
        Wanted(f"failure_modes[{index}]", {"name": mode.name, "loading": mode.loading})
        for index, mode in enumerate(study.failure_modes)
    ]
    rows = edits.match(FailureMode, dam.failure_modes.all(), wanted, key=["name"], dam=dam)
    edits.put_in_order(rows)
    for row, mode, entry in zip(rows, study.failure_modes, wanted, strict=True):
        steps = [_step(f"{entry.path}.steps[{index}]", step) for index, step in enumerate(mode.steps)]
        edits.put_in_order(edits.match(FailureStep, stored_rows(row, "steps"), steps, key=[], mode=row))
    return {row.name: row for row in rows}


def _step(path: str, step: failure.Step) -> Wanted:
    kind = (
        StepKind.OVERTOPPING if step.standard_curve else StepKind.CURVE if step.curve else StepKind.CONSTANT
    )
    values = {"probability": step.probability, "by": step.by or "", "curve": plain(step.curve)}
    return Wanted(path, {"kind": kind.value, **values})
