import pytest

import riskcalc
from portfolio.assessments.models import Plan
from portfolio.assessments.studies import full_coastal_study, plan_study, with_options
from portfolio.exchange.services import is_study
from portfolio.exchange.studies import store_study
from portfolio.inventory.models import CoastalWork, Port, StaleMark, WaveClimate
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from portfolio.resources import shipped_folder
from tests.support.factories import make_dam

pytestmark = pytest.mark.django_db
EXAMPLES = shipped_folder("examples")


def example(name="laredo-three-sections.yaml", **keys):
    return riskcalc.parse_study(riskcalc.load_study(EXAMPLES / name).document() | keys)


def store(study, organisation=None):
    return store_study(study=study, inventory=ensure_inventory(code="main"), organisation=organisation)


def from_rows(code="LAREDO"):
    return full_coastal_study(with_options(CoastalWork.objects.filter(code=code)).get())


def rougher(study):
    return study.climate.document() | {"level_gev": [5.1, 0.1, 0]}


def every_key():
    document = example().document()
    storm = {"hs_m": 6.5, "peak_period_s": 18, "mean_period_s": 15, "waves": 2000, "sea_level_m": 5.8}
    first, second, head = document["sections"]
    first["crown_wall"] |= {"thickness_m": 2, "road_width_m": 8}
    first |= {"climate": rougher(example()), "design_storm": storm, "wave_factor": 0.9, "failure_cost": 1e6}
    second |= {"seabed_level_m": -6, "seabed_slope": 0.01, "slope_cot": 2.5, "mass_factor": 1.1}
    second["armour"] = {
        "unit": "hudson",
        "nominal_diameter_m": 2.4,
        "stability_coefficient": 7,
        "porosity": 0.4,
    }
    head["armour"] = {
        "unit": "rock",
        "nominal_diameter_m": {"distribution": "triangular", "low": 2, "mode": 2.2, "high": 2.6},
        "density_t_m3": 2.65,
        "damage_limit": 2,
        "permeability": 0.4,
        "steepness_period": "peak",
    }
    changes = [
        {"raise_wall": {"by_m": 1, "thickness_m": 2, "section": "Section 2"}},
        {"scale_lives": {"factor": 0.5}},
    ]
    document["measures"].append({"code": "HIGH", "cost": 1, "after": ["WALL"], "changes": changes})
    return riskcalc.parse_study(
        document
        | {
            "high_economic_index": True,
            "design_life_years": 40,
            "design_storm": storm | {"hs_m": 6},
            "sea_level_rise_m": 0.1,
            "wave_factor": 1.02,
            "water_density_t_m3": 1.03,
            "lives_lost_on_failure": 0.2,
            "discount_rate": 0.03,
            "simulation": {"seed": 7, "target_cov": 0.05, "max_lives": 5000, "comparison_lives": 2000},
            "adjustments": [
                {"name": "Sheds", "since": "2026-01-05", "changes": [{"scale_damage": {"factor": 2}}]}
            ],
        }
    )


@pytest.mark.parametrize("make", [lambda: example("laredo-breakwater.yaml"), example, every_key])
def test_the_rows_give_the_study_back_and_a_second_import_writes_nothing(make):
    study = make()
    assert store(study).created == 1
    assert from_rows().document() == study.with_sections().document()
    assert from_rows().fingerprint() == study.fingerprint()
    StaleMark.objects.all().delete()
    assert store(study).unchanged == store(from_rows()).unchanged == 1
    assert not StaleMark.objects.exists()


def test_an_edited_file_changes_its_own_climate_and_port_in_place():
    store(study := example())
    edited = example(climate=rougher(study), port_use="commercial")
    assert store(edited).updated == 1
    assert from_rows().fingerprint() == edited.fingerprint()
    assert (WaveClimate.objects.count(), Port.objects.count()) == (1, 1)


def test_one_works_file_does_not_alter_what_others_share():
    store(study := example())
    store(example(code="OTHER"))
    CoastalWork.objects.filter(code="OTHER").update(port=CoastalWork.objects.get(code="LAREDO").port)
    assert WaveClimate.objects.count() == 1
    stored = store(example(code="OTHER", climate=rougher(study), port_use="commercial"))
    assert from_rows().fingerprint() == study.fingerprint()
    assert (from_rows("OTHER").life_years, from_rows("OTHER").climate.level_gev[0]) == (50, 5.1)
    assert len([warning for warning in stored.warnings if "is left as it is" in warning]) == 2


def test_a_work_that_moves_takes_copies_of_its_port_and_climate():
    store(study := example())
    store(study, ensure_organisation(code="south"))
    work = CoastalWork.objects.get()
    assert {work.port.organisation.code, work.climate.organisation.code} == {"south"}
    assert from_rows().fingerprint() == study.fingerprint()


def test_an_inventorys_scenario_for_both_kinds_is_not_applied_twice():
    store(example(scenarios={}))
    scenario = ensure_inventory(code="main").scenarios.create(name="2100")
    scenario.changes.create(kind="scale_floods", flood_factors=[[1, 1.2]])
    scenario.changes.create(kind="sea_level_rise_m", level_m=0.6)
    assert store(from_rows()).unchanged == 1
    assert from_rows().variant("2100").sea_level_rise_m == 0.6


def test_codes_of_other_structures_and_other_currencies_are_refused():
    dam = make_dam("DAM")
    CoastalWork.objects.create(
        code="WALL", work_type="seawall", inventory=dam.inventory, organisation=dam.organisation
    )
    for keys, words in (
        ({"code": "DAM"}, "a dam's"),
        ({"code": "WALL"}, "a seawall's"),
        ({"currency": "USD"}, "USD"),
    ):
        with pytest.raises(riskcalc.StudyError, match=words):
            store(example(**keys))
    assert not WaveClimate.objects.exists()


def test_a_work_of_no_known_type_becomes_a_breakwater():
    dam = make_dam()
    CoastalWork.objects.create(code="LAREDO", inventory=dam.inventory, organisation=dam.organisation)
    assert store(example()).updated == 1
    assert len(from_rows().sections) == 3


def test_a_plan_file_with_a_dam_and_a_breakwater():
    studies = [example().document(), example("badajoz-gravity-dam.yaml").document()]
    plan = riskcalc.parse_plan(
        {"name": "Both", "currency": "EUR", "structures": [{"study": s} for s in studies]}
    )
    assert store(plan).created == 3
    assert plan_study(Plan.objects.get())[0].fingerprint() == plan.fingerprint()


def test_a_breakwater_is_known_for_a_study_whatever_its_files_ending(tmp_path):
    (path := tmp_path / "laredo.txt").write_bytes((EXAMPLES / "laredo-breakwater.yaml").read_bytes())
    assert is_study(path)
