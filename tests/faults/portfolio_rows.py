"""The invented portfolio that the faults are tried on, and the columns that each route edits."""

from typing import NamedTuple

from django.db import transaction

from portfolio.inventory.services import ensure_inventory
from tests.support.coastal import make_breakwater, make_section
from tests.support.factories import SCREENING_INPUTS, make_dam, make_measure, make_modelled_dam, make_plan

IMPORTED = "imported"  # the inventory that files are imported into


class Target(NamedTuple):
    model: type
    pk: int
    columns: dict[str, str]  # by route. No two routes share one, so each column's edits have a known order.
    first_values: dict[str, float]
    in_plan: bool


def _target(row, *, in_plan, **columns):
    values = {column: getattr(row, column) for column in columns.values()}
    return Target(type(row), row.pk, columns, values, in_plan)


@transaction.atomic
def make_portfolio():
    """Register dams, and a plan over four modelled dams and a breakwater."""
    ensure_inventory(code=IMPORTED)
    targets = []
    for number in range(12):
        inputs = SCREENING_INPUTS | {"ungated_capacity_m3s": 50.0 * (number + 1)}
        dam = make_dam(f"R{number}", organisation="south", **inputs)
        columns = {"api": "flood_peak_m3s", "admin": "flood_volume_hm3", "database": "freeboard_volume_hm3"}
        targets.append(_target(dam, in_plan=False, **columns))
    for number in range(4):
        dam = make_modelled_dam(f"M{number}", crest_level_m=103.0 + number / 2)
        make_measure(dam, cost=50_000 * (number + 1))
        columns = {"api": "crest_length_m", "admin": "crest_level_m", "database": "failure_cost"}
        targets.append(_target(dam, in_plan=True, **columns))
    work = make_breakwater("B", lives=1000)
    work.sections.all().delete()
    make_section(work, wall=False)  # one failure mode, which is solved quickly
    targets.append(_target(work, in_plan=True, api="slope_cot", database="seabed_level_m"))
    make_plan(organisation="north")
    return targets


class RegisterFile(NamedTuple):
    """Its codes begin with its name, by which its rows are found."""

    name: str
    rows: int = 200

    @property
    def file_name(self):
        return f"{self.name}.csv"

    def text(self):
        header = ",".join(["code", *SCREENING_INPUTS])
        cells = ",".join(map(str, SCREENING_INPUTS.values()))
        return "\n".join([header, *(f"{self.name}-{row},{cells}" for row in range(self.rows)), ""])
