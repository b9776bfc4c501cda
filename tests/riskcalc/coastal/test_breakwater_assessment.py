"""A breakwater's verdict and risk: alone, at the command line and beside dams."""

import io
import json

import pytest
import yaml

from riskcalc import assess, load_study, parse_plan, solve_plan
from riskcalc.coastal.assessment import headline_of
from riskcalc.summary import describe
from tests.support.breakwaters import STORM, laredo, laredo_document, lives, problems_of, section, work

HEAVIER = {"code": "HEAVY", "cost": 1e6, "changes": [{"set_armour_mass": {"mass_t": 42}}]}


def assessed(study):
    result = assess(study)
    document = result.document()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    assert "three modes" in result.verdict.summary
    assert "not cover the toe, the rear slope or the ground" in result.verdict.summary
    assert result.verdict.summary in describe(study, result)
    return result


@pytest.mark.parametrize(
    ("limit", "rom", "status"),
    [(0.1, "meets", "tolerable"), (0.082, "undecided", "undetermined"), (0.05, "fails", "intolerable")],
)
def test_the_verdict_follows_the_interval(limit, rom, status):
    study = laredo(max_failure_probability=limit, crown_wall=None)
    result = assessed(study)
    assert (result.verdict.rom, result.sections[0].verdict, result.verdict.status) == (rom, rom, status)
    assert headline_of(study) == (result.failure_probability, None, None, status)
    assert (result.lives, result.economic) == (None, None)
    assert any("stopped at its cap of 4,000 lives" in warning for warning in result.warnings)


def test_the_works_loss_counts_once_and_each_sections_on_top():
    sections = section("a", failure_cost=2e6), section("b", 2.35, wall=False, failure_cost=5e6)
    study = work(*sections, failure_cost=3e7, lives_lost_on_failure=2, max_failure_probability=0.16)
    result = assessed(study)
    yearly, (a, b) = result.failure_probability, result.sections
    assert 1 - (1 - yearly) ** 25 == pytest.approx(result.life_failure_probability)
    assert result.economic.incremental == pytest.approx(
        3e7 * yearly + 2e6 * a.failure_probability + 5e6 * b.failure_probability
    )
    assert result.lives.incremental == pytest.approx(2 * yearly)
    assert headline_of(study)[:3] == (yearly, result.lives.incremental, result.economic.incremental)
    assert (result.modes["sliding"], list(b.modes)) == (a.modes["sliding"], ["armour"])
    assert result.modes["armour"].margin_mean < min(each.modes["armour"].margin_mean for each in (a, b))
    assert (a.verdict, b.verdict, result.verdict.rom) == ("meets", "meets", "fails")
    assert "Each section meets the limit alone" in result.verdict.summary


def test_where_no_life_fails_the_verdict_quotes_the_bound():
    result = assessed(work(section("trunk", 4, wall=False), max_failure_probability=0.0001))
    assert (result.life_failure_probability, result.verdict.rom) == (0, "undecided")
    assert "below 0.0922%" in result.verdict.summary
    assert result.warnings[0].startswith("None of 4,000 lives failed")


def test_where_every_life_fails_the_yearly_figure_is_only_a_bound():
    result = assessed(work(section("trunk", 0.5, wall=False)))
    assert (result.failure_probability, result.verdict.rom) == (1, "fails")
    assert result.warnings[0].startswith("All of 1,000 lives failed")


def test_a_wall_that_no_wave_reaches_has_no_safety_factor():
    result = assessed(laredo(wave_factor=0.05, concrete_density_t_m3=2.3, sea_level_rise_m=-4))
    overturning = result.modes["overturning"]
    assert (overturning.failures, overturning.safety_factor_median) == (0, None)
    assert "overturning" not in result.designs[0].sensitivity


def test_rock_takes_its_own_density():
    rock = {"unit": "rock", "nominal_diameter_m": 2.5, "damage_limit": 2, "permeability": 0.4}
    light, dense = (
        assessed(laredo(armour=rock | {"density_t_m3": each}, crown_wall=None)) for each in (2.4, 2.9)
    )
    assert light.life_failure_probability > dense.life_failure_probability
    assert dense.designs[0].present.unit_mass_t == pytest.approx(2.9 * 2.5**3)


def test_storms_outside_a_formulas_tests_are_counted():
    shallow = assess(laredo(seabed_level_m=-3, crown_wall=None))
    (warning,) = (each for each in shallow.warnings if "simulated storms, Hs would break" in each)
    assert 60 < float(warning.split("In ")[1].split("%")[0]) < 80  # most from the NW and NNW
    assert not any("Hs would break" in each for each in assess(laredo(crown_wall=None)).warnings)


def test_a_density_given_as_the_relative_density_is_questioned():
    keys = {"climate": None, "design_storm": STORM}
    mistaken = assess(laredo(armour=laredo_document()["armour"] | {"relative_density": 2.35}, **keys))
    assert "2.35 is used, but the densities of the armour and the water give 1.29" in mistaken.warnings[0]
    assert mistaken.warnings[1:] == assess(laredo(**keys)).warnings


def test_a_slip_of_units_that_would_make_any_section_safe_is_refused():
    document = laredo_document()
    rock = {"unit": "rock", "nominal_diameter_m": 1, "permeability": 0.4, "damage_limit": 2}
    for field, keys, words in (
        ("concrete_density_t_m3", {"concrete_density_t_m3": 23.5}, "kN/m3"),
        ("armour.density_t_m3", {"armour": rock | {"density_t_m3": 2650}}, "kg/m3"),
        ("crown_wall.friction", {"crown_wall": document["crown_wall"] | {"friction": 31}}, "not an angle"),
    ):
        assert words in problems_of(laredo, **keys)[field]


@pytest.mark.parametrize(("of_work", "named"), [(None, ["Section 'b'"]), (1e6, [])])
def test_a_section_whose_failure_is_not_costed_is_named(of_work, named):
    sections = section("a", wall=False, failure_cost=1e6), section("b", wall=False)
    warnings = assess(work(*sections, failure_cost=of_work, simulation=lives(1000))).warnings
    assert [each.partition(":")[0] for each in warnings if "No cost of failure" in each] == named


def test_with_no_climate_there_is_only_level_one():
    study = laredo(climate=None, design_storm=STORM, failure_cost=1e6)
    result = assessed(study)
    assert (result.failure_probability, result.interval, result.economic) == (None, None, None)
    assert (result.verdict.status, result.sections, result.level_two) == ("undetermined", (), ())
    assert result.level_one.sections[0].needed_mass_t > 0
    assert "wave climate" in problems_of(headline_of, study)["climate"]


def test_a_decommissioned_work_has_no_risk():
    study = laredo(failure_cost=1e6, scenarios={"gone": [{"decommission": True}]}).variant("gone")
    result = assessed(study)
    assert (result.failure_probability, result.economic.total, result.verdict.status) == (0, 0, "tolerable")
    assert headline_of(study) == (0, 0, 0, "tolerable")


def test_an_adjustment_counts():
    doubled = {"name": "New quay", "since": "2026-01-01", "changes": [{"scale_damage": {"factor": 2}}]}
    study = laredo(failure_cost=1e6, crown_wall=None, adjustments=[doubled])
    result = assess(study)
    assert (
        result.economic.total
        == headline_of(study).economic
        == pytest.approx(2e6 * result.failure_probability)
    )


def test_calc_applies_a_scenario_and_measures(tmp_path, capsys, monkeypatch):
    from portfolio.runtime.cli import main

    monkeypatch.setattr("portfolio.runtime.cli.stop_on", lambda *numbers: None)
    path = tmp_path / "work.yaml"
    options = {"scenarios": {"2100": [{"scale_waves": 1.1}]}, "measures": [HEAVIER]}
    path.write_text(yaml.safe_dump(laredo_document(crown_wall=None, simulation=lives(1000), **options)))
    assert main(["calc", str(path), "--scenario", "2100", "--with", "HEAVY", "--json"]) == 0
    assert (
        json.loads(capsys.readouterr().out) == assess(load_study(path).variant("2100", ["HEAVY"])).document()
    )
    assert main(["calc", str(path)]) == 0
    assert "Level III: 1,000 lives of 25 years" in capsys.readouterr().out
    assert main(["calc", str(path), "--uncertainty"]) == 1
    assert "always sampled" in capsys.readouterr().err


def test_calc_prints_a_name_that_the_terminal_cannot_show(tmp_path, monkeypatch):
    from portfolio.runtime.cli import main

    monkeypatch.setattr("portfolio.runtime.cli.stop_on", lambda *numbers: None)
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), encoding="ascii"))
    path = tmp_path / "work.yaml"
    path.write_text(yaml.safe_dump(laredo_document(name="Gijón", climate=None, design_storm=STORM)))
    assert main(["calc", str(path)]) == 0
    assert written.getvalue().startswith(rb"Gij\xf3n")


def test_a_plan_file_ranks_a_breakwaters_measure_among_a_dams(tmp_path, examples):
    document = laredo_document(failure_cost=2e8, measures=[HEAVIER])
    (tmp_path / "work.yaml").write_text(yaml.safe_dump(document))
    (tmp_path / "dam.yaml").write_text((examples / "caceres-embankment-dam.yaml").read_text())
    structures = [{"study": "dam.yaml"}, {"study": "work.yaml"}]
    plan = {"format": 1, "kind": "plan", "currency": "EUR", "structures": structures}
    (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan))
    result = solve_plan(load_study(tmp_path / "plan.yaml"))
    assert len({step.structure for step in result.steps}) == 2
    (step,) = (step for step in result.steps if step.structure == "LAREDO")
    study = load_study(tmp_path / "work.yaml")
    assert step.before.failure_probability == headline_of(study).failure_probability
    assert step.after.failure_probability == headline_of(study.variant(None, ["HEAVY"])).failure_probability
    assert step.basis == "pays_for_itself"
    assert any("No lives_lost_on_failure is given for LAREDO" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("diameter_m", "change", "counted"),
    [
        (2.4, {"set_armour_mass": {"mass_t": 34}}, []),
        (2.4, {"decommission": True}, []),
        (2.4, {"set_armour_mass": {"mass_t": 150}}, [0]),
        (1.0, {"set_armour_mass": {"mass_t": 150}}, [0, 1]),
    ],
)
def test_a_plan_warns_where_none_or_all_of_the_lives_fail(diameter_m, change, counted):
    measure = {"code": "M", "cost": 1, "changes": [change]}
    study = work(section("trunk", diameter_m, wall=False), failure_cost=2e8, measures=[measure])
    result = solve_plan(parse_plan({"currency": "EUR", "structures": [{"study": study.document()}]}))
    assert len(result.steps) == 1
    assert [p for p in (0, 1) if f"probability of {p} for LAREDO" in " ".join(result.warnings)] == counted


def test_a_warning_is_given_once_with_its_sections():
    warnings = assess(work(*(section(name, wall=False) for name in "abc"), simulation=lives(1000))).warnings
    findings = [each.removeprefix("Sections 'a', 'b' and 'c': ") for each in warnings if "Section" in each]
    assert len(findings) == len(set(findings)) > 1
    assert not any("Section" in each for each in findings)


def test_a_plan_refuses_a_breakwater_with_no_climate():
    plan = {"currency": "EUR", "structures": [{"study": laredo_document(climate=None, design_storm=STORM)}]}
    assert "no wave climate" in problems_of(parse_plan, plan)["structures[0].study.climate"]
