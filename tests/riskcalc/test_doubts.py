import pytest

import riskcalc
from portfolio.exchange.demo.studies import generate_studies
from tests.support.breakwaters import laredo, lives
from tests.support.hazel import STORAGE_IN_M3, hazel, hazel_document


def checks(study):
    return [doubt.subject[0] for doubt in study.doubts()]


def test_volumes_in_m3_make_the_verdict_undetermined_until_they_are_confirmed():
    assert riskcalc.assess(hazel()).verdict.status == "intolerable"
    verdict = riskcalc.assess(hazel(storage_curve=STORAGE_IN_M3)).verdict
    assert verdict.status == "undetermined"
    assert "can hardly stand behind a dam of 23 m" in verdict.summary

    reasons = {doubt.id: "Surveyed" for doubt in verdict.doubts}
    confirmed = riskcalc.assess(hazel(storage_curve=STORAGE_IN_M3, confirmed=reasons)).verdict
    assert (confirmed.status, confirmed.doubts, len(confirmed.confirmed)) == ("tolerable", (), len(reasons))
    doubled = [[level_m, 2 * volume] for level_m, volume in STORAGE_IN_M3]
    assert len(hazel(storage_curve=doubled, confirmed=reasons).open_doubts()) == len(reasons)


def test_a_sill_in_feet_and_a_falling_curve_are_named_and_hide_no_intolerable_verdict():
    weir = {"sill_level_m": 722, "length_m": 14, "coefficient": 2}
    verdict = riskcalc.assess(hazel(outlets=[{"name": "spillway", "weir": weir}])).verdict
    assert verdict.status == "intolerable"
    assert "499 m above the crest" in verdict.doubts[0].message
    steps = [{"by": "level_m", "curve": [[221, 0.1], [222, 0.01], [223, 0]]}]
    assert checks(hazel(failure_modes=[{"name": "piping", "loading": "flood", "steps": steps}])) == [
        "step-falls"
    ]


def test_floods_are_held_against_the_catchment():
    assert checks(hazel(catchment_area_km2=30)) == []
    assert "catchment-volume" in checks(hazel(catchment_area_km2=30e6))


def test_no_example_and_no_generated_dam_raises_a_doubt(examples):
    studies = [riskcalc.load_study(path) for path in examples.glob("*.yaml") if "plan" not in path.name]
    studies += [study for seed in (1, 2) for study in generate_studies(count=100, seed=seed)]
    assert [(study.code, study.doubts()) for study in studies if study.doubts()] == []


def test_a_breakwater_in_doubt_is_undecided():
    study = laredo(
        armour={"unit": "cube", "nominal_diameter_m": 2.4 / 0.3048, "damage_limit": 0.5},
        simulation=lives(4000),
    )
    verdict = riskcalc.assess(study).verdict
    assert (verdict.rom, verdict.status, checks(study)) == ("undecided", "undetermined", ["armour-size"])


def test_coverage_is_complete_once_all_is_entered_or_excluded():
    lacking = ("earthquake", "normal", "overtopping", "slope_instability", "spillway_erosion")
    assert hazel().coverage().left_out == lacking
    assert hazel(excluded=dict.fromkeys(lacking, "Reviewed")).coverage().status == "complete"
    (mode,) = hazel_document()["failure_modes"]
    assert "internal_erosion" in hazel(failure_modes=[mode | {"mechanism": "other"}]).coverage().left_out
    with pytest.raises(riskcalc.StudyError, match="blank"):
        hazel(excluded={"earthquake": " "})


@pytest.mark.parametrize(
    ("unlike", "said"),
    [
        ({"max_return_period_years": 10_000}, "do not all count the same floods"),
        ({"excluded": {"earthquake": "Aseismic"}}, "do not all cover the same loadings"),
        ({"storage_curve": STORAGE_IN_M3}, "Inputs are in doubt at TWIN"),
    ],
)
def test_a_plan_says_when_its_dams_are_unlike(unlike, said):
    def warnings(**keys):
        structures = [{"study": hazel_document()}, {"study": hazel_document(code="TWIN", **keys)}]
        plan = {"format": 1, "kind": "plan", "name": "Twins", "currency": "EUR", "structures": structures}
        return " ".join(riskcalc.solve_plan(riskcalc.parse_plan(plan)).warnings)

    assert said in warnings(**unlike)
    assert said not in warnings()


def test_fd2321_gives_twice_the_deaths_of_magrama(examples):
    methods = riskcalc.assess(riskcalc.load_study(examples / "full-model-dam.yaml")).life_methods
    assert list(methods) == ["sufri", "defra", "fd2321"]
    assert 1.5 < methods["fd2321"].lives.incremental / methods["defra"].lives.incremental <= 2 + 1e-9
