"""The tables of a dam's risk model."""

from collections.abc import Collection, Iterator

from portfolio.assessments.studies.dams import FLOOD_COLUMNS
from portfolio.assessments.studies.outlets import OUTLET_COLUMNS
from portfolio.exchange.studies.columns import columns_of, uncertain_columns
from portfolio.exchange.studies.edits import Edits, Wanted, stored_rows
from portfolio.exchange.studies.limits import by_season
from portfolio.exchange.studies.losses import CURVE_KEY, loss_curves, write_downstream, write_factors
from portfolio.exchange.studies.modes import write_modes
from portfolio.exchange.studies.options import NamedRows
from portfolio.inventory.models import (
    Category,
    ConsequenceCurve,
    Dam,
    Downstream,
    Earthquake,
    Expert,
    Factor,
    FailureMode,
    FailureStep,
    Fault,
    Flood,
    GateInput,
    LogicGate,
    ModeCurve,
    Outlet,
    PoolLevel,
    Receptor,
    ReceptorSeason,
    Season,
    SlidingSection,
    StoragePoint,
)
from portfolio.measures.models import ChangeKind
from riskcalc import DamStudy, parts
from riskcalc.errors import quote, refusal
from riskcalc.fault_trees import FaultTree

MODEL_TABLES = (
    StoragePoint,
    Outlet,
    Fault,
    LogicGate,
    GateInput,
    Flood,
    Earthquake,
    Season,
    PoolLevel,
    Factor,
    FailureMode,
    FailureStep,
    Expert,
    SlidingSection,
    ModeCurve,
    ConsequenceCurve,
    Downstream,
    Category,
    Receptor,
    ReceptorSeason,
)
_NO_WEIR = {"sill_level_m": None, "length_m": None, "coefficient": None, "contraction": 0.0}


def write_model(edits: Edits, dam: Dam, study: DamStudy, untouched: Collection[str]) -> NamedRows:
    """`untouched` are the codes of measures whose planned outlets stay, even if the study lacks them."""
    points = [Wanted("storage_curve", {"level_m": x, "volume_hm3": y}) for x, y in study.storage_curve]
    edits.match(StoragePoint, dam.storage_points.all(), points, key=["level_m"], dam=dam)
    floods = [Wanted("floods", dict.fromkeys(FLOOD_COLUMNS) | flood.document()) for flood in study.floods]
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
    curves = list(loss_curves("consequences", study.consequences, seasons))
    edits.match(ConsequenceCurve, dam.consequence_curves.all(), curves, key=CURVE_KEY, dam=dam)
    write_factors(edits, dam, study)
    return NamedRows(
        _write_outlets(edits, dam, study, untouched),
        write_modes(edits, dam, study, seasons),
        seasons,
        write_downstream(edits, dam, study.consequences, seasons),
    )


def _write_outlets(edits: Edits, dam: Dam, study: DamStudy, untouched: Collection[str]) -> dict[str, Outlet]:
    built = {f"outlets[{index}]": outlet for index, outlet in enumerate(study.outlets)}
    outlets = built | dict(_planned_outlets(study))
    wanted = [_outlet(path, outlet, planned=path not in built) for path, outlet in outlets.items()]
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
    added -= {
        change.outlet_id
        for row in dam.measures.all()
        if row.code in untouched
        for change in row.changes.all()
    }
    stored = [row for row in dam.outlets.all() if not row.planned or row.pk in added or row.name in names]
    rows = edits.match(Outlet, stored, wanted, key=["name"], dam=dam)
    edits.put_in_order(rows[: len(study.outlets)])
    for row, (path, outlet) in zip(rows, outlets.items(), strict=True):
        _write_fault_tree(edits, row, outlet.fault_tree, f"{path}.fault_tree")
    return {row.name: row for row in rows}


def _planned_outlets(study: DamStudy) -> Iterator[tuple[str, parts.Outlet]]:
    lists = {f"scenarios.{name}": changes for name, changes in study.scenarios.items()}
    lists |= {f"measures[{index}].changes": measure.changes for index, measure in enumerate(study.measures)}
    planned: dict[str, tuple[str, parts.Outlet]] = {}
    for owner, changes in lists.items():
        for index, change in enumerate(changes):
            if outlet := change.add_outlet:
                path = f"{owner}[{index}].add_outlet"
                first_path, first = planned.setdefault(outlet.name, (path, outlet))
                if first.document() != outlet.document():
                    raise refusal(
                        f"{path}.name",
                        f"{first_path} adds a different outlet named {quote(outlet.name)}. "
                        "In an inventory, each needs a name of its own.",
                    )
    return iter(planned.values())


def _outlet(path: str, outlet: parts.Outlet, *, planned: bool) -> Wanted:
    values = columns_of(outlet, Outlet, OUTLET_COLUMNS) | uncertain_columns("reliability", outlet.reliability)
    values |= outlet.weir.document() if outlet.weir else _NO_WEIR
    return Wanted(path, values | {"planned": planned, "has_fault_tree": outlet.fault_tree is not None})


def _write_fault_tree(edits: Edits, outlet: Outlet, tree: FaultTree | None, path: str) -> None:
    events, gates = (tree.events, tree.gates) if tree else ((), ())
    wanted = [Wanted(f"{path}.events[{index}]", event.document()) for index, event in enumerate(events)]
    fault_rows = edits.match(Fault, stored_rows(outlet, "faults"), wanted, key=["name"], outlet=outlet)
    edits.put_in_order(fault_rows)
    wanted = [
        Wanted(f"{path}.gates[{index}]", columns_of(gate, LogicGate, ("name", "kind", "k")))
        for index, gate in enumerate(gates)
    ]
    gate_rows = edits.match(
        LogicGate, stored_rows(outlet, "logic_gates"), wanted, key=["name"], outlet=outlet
    )
    edits.put_in_order(gate_rows)
    faults, lower = {row.name: row for row in fault_rows}, {row.name: row for row in gate_rows}
    for row, gate in zip(gate_rows, gates, strict=True):
        inputs = [
            Wanted(path, {"fault": faults.get(name), "lower_gate": lower.get(name)}) for name in gate.inputs
        ]
        edits.put_in_order(edits.match(GateInput, stored_rows(row, "inputs"), inputs, key=[], gate=row))
