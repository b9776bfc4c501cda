"""An invented dam with a row in every table of the risk model."""

from portfolio.inventory.models import Downstream, SlidingSection
from tests.support.factories import make_modelled_dam

MAPPED_FLOODS = [[300, 0, 0, 1, 0], [2000, 2, 2, 0.5, 200], [9000, 6, 4, 0.2, 400]]


def make_whole_dam(code=None, **fields):
    dam = make_modelled_dam(code, **{"failure_cost": None} | fields)
    dam.consequence_curves.all().delete()
    dam.floods.filter(return_period_years=1000).update(
        peak_m3s=None, volume_hm3=None, hydrograph=[[0, 0], [6, 200], [20, 0]]
    )
    dam.factors.create(quantity="lives_factor", distribution="lognormal", mean=1, cov=0.3)
    seasons = [dam.seasons.create(name=name, share=0.5) for name in ("dry", "wet")]

    gates = dam.outlets.create(
        name="gates", controlled=True, has_fault_tree=True, design_flow_m3s=40, rating=[[95, 0], [105, 40]]
    )
    top = gates.logic_gates.create(name="stuck", kind="or")
    power = gates.logic_gates.create(name="no power", kind="and")
    top.inputs.create(lower_gate=power)
    for gate, name, probability in [(top, "jam", 0.01), (power, "mains", 0.2), (power, "generator", 0.1)]:
        gate.inputs.create(fault=gates.faults.create(name=name, probability=probability))

    piping = dam.failure_modes.create(name="piping", loading="normal")
    piping.steps.create(kind="uncertain", distribution="pert", low=0.1, most_likely=0.2, high=0.4)
    judged = piping.steps.create(kind="experts", by="level_m")
    for name, scale in [("first", 1e-5), ("second", 3e-5)]:
        judged.experts.create(name=name, estimates=[[90, 0, scale, 2 * scale], [104, scale, 5 * scale, 1e-3]])
    piping.consequence_curves.create(kind="damage", points=[[400, 0], [5000, 1e7]])
    SlidingSection.objects.create(
        step=dam.failure_modes.create(name="sliding", loading="flood").steps.create(kind="sliding"),
        base_level_m=80,
        base_width_m=20,
        area_m2=270,
        friction_mean_deg=50,
        friction_sd_deg=4,
    )

    area = Downstream.objects.create(
        dam=dam,
        preparedness="drilled",
        mean_annual_flood_m3s=30,
        breach_formation_hours=0.3,
        rebuilding_cost=4e6,
    )
    area.categories.create(name="drilled", warning_score=1, rates=[[0, 0.9, 0.3, 0.02], [2, 0.3, 0.01, 0]])
    village = area.receptors.create(
        name="village", floods=MAPPED_FLOODS, vulnerable_share=0.1, area_m2=5000, value_per_m2=600
    )
    for season, people in zip(seasons, (400, 100), strict=True):
        village.seasons.create(season=season, people=people)
    return dam
