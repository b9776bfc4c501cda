"""Dams and breakwaters in one plan."""

import io

import pytest
from python_calamine import CalamineWorkbook

import riskcalc
from portfolio.assessments.selectors import plan_is_stale
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import check_plan, plan_study
from portfolio.reports.pages.plan.reading import Reading
from portfolio.reports.pages.plan.spreadsheet import write_sequence
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_work
from tests.support.factories import make_measure, make_modelled_dam, make_plan, make_user


@pytest.fixture
def plan(db):
    dam = make_modelled_dam("DAM")
    make_measure(dam)
    work = make_breakwater("PORT", max_failure_probability=0.02)
    make_measure(work, "ARM", 400_000, kind="set_armour_mass", mass_t=50)
    make_measure(work, "WALL", 90_000, kind="enlarge_wall", area_m2=3)
    make_breakwater("STORM", climate=None, **DESIGN_STORM)
    make_work("SEAWALL", work_type="seawall").measures.create(code="TOE", cost=1000)
    scenario = dam.inventory.scenarios.create(name="2050")
    scenario.changes.create(kind="scale_floods", flood_factors=[[1, 1.2]])
    scenario.changes.create(kind="sea_level_rise_m", level_m=0.3)
    plan = make_plan(guideline=dam.inventory.guideline, budget=420_000)
    for name in ("present", "2050"):
        plan.stages.create(scenario=name)
    assert recompute() == []
    return plan


def latest(plan):
    return plan.results.latest("pk")


def best_set(plan):
    return [row["measure"] for row in latest(plan).whole_result()["optimum"]["measures"]]


def test_it_equals_its_study_solved_whole(plan):
    check_plan(plan)
    study, omitted = plan_study(plan)
    stored = latest(plan)
    assert stored.whole_result() == riskcalc.solve_plan(study).document()
    assert [each.structure_code for each in study.structures] == ["DAM", "PORT"]
    assert stored.omitted == omitted
    assert [(row["structure"], "no wave climate" in row["reason"]) for row in omitted] == [("STORM", True)]

    first, second = stored.whole_result()["steps"]
    assert (first["structure"], second["measures"], second["basis"]) == ("DAM", ["ARM"], "guideline")
    assert (second["before"]["verdict"], second["after"]["verdict"]) == ("intolerable", "tolerable")


def test_a_best_set_can_be_made_to_meet_the_rom(plan):
    assert best_set(plan) == ["PRE"]
    plan.required_tolerable.create(structure=plan.structures().get(code="PORT"))
    assert recompute() == []
    assert best_set(plan) == ["ARM"]


def test_it_follows_a_breakwaters_edits(plan):
    assert not plan_is_stale(plan)
    plan.structures().get(code="PORT").coastalwork.sections.update(nominal_diameter_m=2.9)
    assert plan_is_stale(plan)
    assert recompute() == []
    assert [step["structure"] for step in latest(plan).whole_result()["steps"]] == ["DAM"]


def test_its_pages_and_spreadsheet_show_rom_verdicts_and_unknown_losses(plan, client):
    client.force_login(make_user("viewer"))
    page = client.get(plan.get_absolute_url()).text
    assert all(words in page for words in ("Fails the ROM", "Meets the ROM", "for the ROM limit", "with=ARM"))
    assert "Meets the ROM" in client.get(f"{plan.get_absolute_url()}structures/").text

    write_sequence(Reading(plan, latest(plan)), stream := io.BytesIO())
    heading, *rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(stream.getvalue())).get_sheet_by_name("steps").to_python()
    )
    dam, port = (dict(zip(heading, row, strict=True)) for row in rows)
    assert (dam["judged_by"], port["judged_by"]) == ("guideline", "rom")
    assert (dam["before_lives"] > 0, port["before_lives"], port["after_economic"]) == (True, "", "")
