"""Breakwaters for tests, after examples/laredo-breakwater.yaml."""

from functools import cache
from pathlib import Path

import riskcalc
from portfolio.inventory.models import CoastalWork, Port, WaveClimate
from portfolio.inventory.services import ensure_inventory, ensure_organisation, store_climate

LAREDO_FILE = Path(__file__).parents[2] / "examples" / "laredo-breakwater.yaml"
# The design storm of Laredo's Level I, as columns of a work or a section.
DESIGN_STORM = {
    "storm_hs_m": 6.55,
    "storm_peak_period_s": 17.93,
    "storm_mean_period_s": 15.18,
    "storm_sea_level_m": 5.8,
}
_OF_THE_WORK = (
    "design_life_years",
    "max_failure_probability",
    "seabed_level_m",
    "seabed_slope",
    "slope_cot",
    "concrete_density_t_m3",
)


@cache
def laredo():
    return riskcalc.load_study(LAREDO_FILE)


def _owners(inventory, organisation):
    return {
        "inventory": ensure_inventory(code=inventory),
        "organisation": ensure_organisation(code=organisation),
    }


def make_work(code, *, inventory="main", organisation="north", **fields):
    """A breakwater, unless `work_type` says otherwise, with nothing entered."""
    values = {"work_type": "breakwater"} | fields
    return CoastalWork.objects.create(code=code, **_owners(inventory, organisation), **values)


def make_port(code="PORT", *, inventory="main", organisation="north", **fields):
    values = {"use": "fishing", "social_index": 5} | fields
    return Port.objects.create(code=code, **_owners(inventory, organisation), **values)


def make_climate(name="Laredo", *, inventory="main", organisation="north"):
    climate = WaveClimate(name=name, **_owners(inventory, organisation))
    return store_climate(climate=climate, document=laredo().climate.document())


def make_section(work, name="trunk", *, wall=True, **fields):
    values = laredo().armour.document() | (laredo().crown_wall.document() if wall else {})
    del values["name"]
    return work.sections.create(name=name, **values | fields)


def make_breakwater(code, *, lives=2000, inventory="main", organisation="north", **fields):
    """Laredo's one section, named "trunk", with a climate of its own unless `climate` is given."""
    owners = {"inventory": inventory, "organisation": organisation}
    document = laredo().document()
    values = {key: document[key] for key in _OF_THE_WORK} | {"max_lives": lives, "comparison_lives": lives}
    if "climate" not in fields:
        values["climate"] = make_climate(f"Off {code}", **owners)
    work = make_work(code, **owners, **values | fields)
    make_section(work)
    return work
