"""Rows for tests. Everything here is invented."""

from itertools import count

from portfolio.assessments.models import Plan
from portfolio.inventory.models import Dam, Grant, User
from portfolio.inventory.services import ensure_inventory, ensure_organisation

PASSWORD = "a password for tests"
SCREENING_INPUTS = {
    "dam_type": "gravity",
    "freeboard_volume_hm3": 2.0,
    "ungated_capacity_m3s": 300.0,
    "gated_capacity_m3s": 0.0,
    "flood_volume_hm3": 10.0,
    "flood_peak_m3s": 500.0,
}
_numbers = count(1)


def make_dam(code=None, *, inventory="main", organisation="north", **fields):
    return Dam.objects.create(
        code=code or f"D{next(_numbers)}",
        inventory=ensure_inventory(code=inventory),
        organisation=ensure_organisation(code=organisation),
        **fields,
    )


def make_modelled_dam(code=None, **fields):
    """A small gravity dam that overtops in floods of a few thousand years."""
    values = {
        "dam_type": "gravity",
        "crest_level_m": 104.0,
        "crest_length_m": 80.0,
        "normal_level_m": 100.0,
        "foundation_level_m": 80.0,
        "failure_cost": 4e6,
    }
    dam = make_dam(code, **values | fields)
    for level_m, volume_hm3 in [(80, 0), (100, 1), (104, 2), (110, 4)]:
        dam.storage_points.create(level_m=level_m, volume_hm3=volume_hm3)
    dam.outlets.create(name="spillway", design_flow_m3s=200, sill_level_m=100, length_m=14, coefficient=2)
    for years, peak_m3s, volume_hm3 in [(10, 60, 2), (100, 120, 4), (1000, 200, 7), (10000, 300, 11)]:
        dam.floods.create(return_period_years=years, peak_m3s=peak_m3s, volume_hm3=volume_hm3)
    dam.failure_modes.create(name="overtopping", loading="flood").steps.create(kind="standard_overtopping")
    dam.consequence_curves.create(kind="lives", points=[[400, 0], [5000, 100]])
    dam.consequence_curves.create(kind="damage", points=[[400, 0], [5000, 2e7]])
    return dam


def make_measure(dam, code="PRE", cost=50_000, **change):
    measure = dam.measures.create(code=code, cost=cost)
    measure.changes.create(**change or {"kind": "raise_crest_m", "height_m": 0.5})
    return measure


def make_plan(name="Joint plan", *, inventory="main", organisation=None, **fields):
    return Plan.objects.create(
        name=name,
        inventory=ensure_inventory(code=inventory),
        organisation=organisation and ensure_organisation(code=organisation),
        **fields,
    )


def make_user(role, *, inventory=None, organisation=None, username=None, password=None):
    user = User.objects.create_user(username or f"{role}{next(_numbers)}", password=password, is_staff=True)
    if role:
        Grant.objects.create(
            user=user,
            role=role,
            inventory=inventory and ensure_inventory(code=inventory),
            organisation=organisation and ensure_organisation(code=organisation),
        )
    return user
