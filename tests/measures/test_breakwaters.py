"""A breakwater's changes, from the form to completion."""

import pytest
from django.conf import settings
from playwright.sync_api import expect

from portfolio.assessments.completion import complete
from portfolio.assessments.studies import full_coastal_study, with_options
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, StaleMark
from portfolio.measures.applicability import OF_BREAKWATERS
from portfolio.measures.change_text import change_text, row_text
from portfolio.measures.models import Measure
from portfolio.measures.services import approve, end_adjustment
from portfolio.reports.pages.promises import promises_of
from riskcalc.coastal.assessment import headline_of
from tests.measures.life import assessed, carry_out, fresh, study_of
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_section, make_work
from tests.support.factories import make_measure, make_modelled_dam, make_plan
from tests.support.forms import errors_of, submit
from tests.support.tabs import tab

pytestmark = pytest.mark.django_db
ADD = "/admin/measures/measure/add/"
CHANGES = {
    "set_armour_mass": ({"mass_t": 45.0}, "Armour with units of 45 t"),
    "enlarge_wall": ({"area_m2": 4.1}, "Add 4.1 m² of concrete to the crown wall"),
    "raise_wall": (
        {"height_m": 0.1, "thickness_m": 2.0},
        "Raise the crown wall by 0.1 m, with a stem 2 m thick",
    ),
    "sea_level_rise_m": ({"level_m": -0.2}, "Lower the sea level by 0.2 m"),
    "scale_waves": ({"factor": 0.9}, "Multiply the wave heights by 0.9"),
    "scale_lives": ({"factor": 0.5}, "Multiply the lives lost by 0.5"),
    "scale_damage": ({"factor": 0.5}, "Multiply the damage by 0.5"),
    "decommission": ({}, "Decommission the structure"),
}


def coastal(work):
    return full_coastal_study(with_options(CoastalWork.objects.all()).get(pk=work.pk))


@pytest.fixture
def work():
    work = make_breakwater("B", failure_cost=2e7, lives_lost_on_failure=0.5)
    make_section(work, "head", wall=False, part="head", nominal_diameter_m=2.9)
    return work


def test_the_study_after_completing_is_the_earlier_variant(work, manager):
    assert set(CHANGES) == set(OF_BREAKWATERS)
    for kind, (values, words) in CHANGES.items():
        measure = make_measure(work, kind, kind=kind, **values)
        before = coastal(work)
        assert change_text(before.measures[0].changes[0]) == row_text(measure.changes.get()) == words
        carry_out(measure, manager)
        after = coastal(work)
        assert after.adjusted().document() == before.variant(None, [kind]).document()
        assert (after.fingerprint() != before.fingerprint(), after.measures) == (True, ())
    with pytest.raises(Refusal, match="already completed"):
        complete(measure=measure, user=manager, actual_costs={kind: 1})


def test_it_is_applied_as_built_to_its_own_section(work, manager):
    head = work.sections.get(name="head")
    measure = make_measure(work, kind="set_armour_mass", mass_t=70, section=head)
    planned = headline_of(coastal(work).variant(None, ["PRE"]))
    done = carry_out(measure, manager, corrections={measure.changes.get().pk: {"mass_t": 63.45}})
    trunk, head = work.sections.all()
    assert (trunk.nominal_diameter_m["mean"], head.nominal_diameter_m) == (2.4, pytest.approx(3))
    assert done.completion.is_corrected
    assert done.completion.promise["after"] == list(planned[:3])


def test_a_wall_that_cannot_be_built_changes_nothing(work, manager):
    measure = make_measure(work, kind="raise_wall", height_m=1, thickness_m=2)
    with pytest.raises(Refusal, match="thicker than the wall's base"):
        carry_out(measure, manager, corrections={measure.changes.get().pk: {"thickness_m": 11}})
    assert (fresh(measure).status, work.sections.first().top_level_m) == ("approved", 15.8)


def test_the_promise_stands_beside_the_recomputed_fall(manager, client):
    work = make_breakwater("B", failure_cost=2e7)
    measure = make_measure(work, kind="set_armour_mass", mass_t=40)
    assessed(work)
    carry_out(measure, manager)
    assessed(work)
    (promise,) = promises_of(work.pk)
    probability, lives, money = promise.rows
    assert probability[1] == probability[2]  # the same lives, in this test
    assert money[1].amount == pytest.approx(2e7 * probability[1].amount)
    assert 0 < fresh(measure).completion.promise["sampling_error"] < probability[1].amount
    assert lives[1:] == (None, None)
    (note,) = promise.notes
    client.force_login(manager)
    assert "2,000 simulated lives" in note
    for name in ("history", "measures"):
        assert "within sampling error is none" in client.get(tab(work, name)).text


@pytest.mark.parametrize("storm", [DESIGN_STORM, {}])
def test_a_breakwater_with_no_climate_takes_the_works_and_promises_nothing(storm, manager):
    work = make_breakwater("B", climate=None, **storm)
    done = carry_out(make_measure(work, kind="enlarge_wall", area_m2=2), manager)
    assert (work.sections.get().area_m2, done.completion.promise) == (42.5, None)


def test_an_adjustment_counts_until_it_is_ended(work, manager):
    carry_out(make_measure(work, kind="scale_damage", factor=0.25), manager)
    assert coastal(work).adjusted().failure_cost == 5e6
    end_adjustment(adjustment=work.adjustments.get(), user=manager, reason="Lifted")
    assert coastal(work).adjusted().failure_cost == 2e7


def test_each_structure_takes_its_own_part_of_a_shared_scenario(work, client, engineer):
    dam, seawall = make_modelled_dam(), make_work("S", work_type="seawall")
    StaleMark.objects.all().delete()
    scenario = work.inventory.scenarios.create(name="2050")
    scenario.changes.create(kind="scale_floods", flood_factors=[[1, 1.2]])
    scenario.changes.create(kind="sea_level_rise_m", level_m=0.3)
    scenario.changes.create(kind="scale_waves", factor=1.1)
    marked = set(StaleMark.objects.values_list("structure", flat=True))
    assert (marked, seawall.pk in marked) == ({dam.pk, work.pk}, False)
    assert [change.kind for change in study_of(dam).scenarios["2050"]] == ["scale_floods"]

    client.force_login(engineer)
    page = client.get(f"/admin/scenarios/{scenario.pk}/").context["page"]
    assert {row.pk: row.problems for row in page} == {dam.pk: [], work.pk: []}
    url = f"/admin/measures/scenario/add/?structure={work.pk}&name=2050"
    assert (
        submit(client, url, {"changes-0-kind": "sea_level_rise_m", "changes-0-level_m": 0.1}).status_code
        == 302
    )
    future = coastal(work).variant("2050")
    assert (future.sea_level_rise_m, future.wave_factor) == (0.4, 1.1)


def test_a_breakwaters_scenario_that_a_plan_needs_stays(work, client, engineer):
    scenario = work.scenarios.create(name="2050", replaces_shared=True)
    make_plan().stages.create(scenario="2050")
    client.force_login(engineer)
    answer = client.post(f"/admin/measures/scenario/{scenario.pk}/delete/", {"post": "yes"}, follow=True)
    assert "uses “2050” as a stage" in answer.text


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"kind": "raise_crest_m", "height_m": 1}, "cannot have that kind"),
        ({"kind": "scale_waves", "factor": 50}, "0.1"),
        ({"kind": "enlarge_wall", "area_m2": 100}, "at most 102.9 m2"),
        ({"kind": "enlarge_wall", "area_m2": 1, "section": "head"}, "has no crown wall"),
    ],
)
def test_the_form_refuses_what_does_not_fit(change, reason, work, client, engineer):
    client.force_login(engineer)
    if "section" in change:
        change = change | {"section": work.sections.get(name="head").pk}
    boxes = {"code": "X", **{f"changes-0-{name}": value for name, value in change.items()}}
    assert reason in errors_of(submit(client, f"{ADD}?structure={work.pk}", boxes))
    assert not Measure.objects.exists()


def test_a_seawalls_measure_is_costed_and_completed_with_no_changes(client, manager):
    seawall = make_work("S", work_type="seawall")
    client.force_login(manager)
    assert submit(client, f"{ADD}?structure={seawall.pk}", {"code": "TOE", "cost": 80_000}).status_code == 302
    assert "plans do not rank" in client.get(tab(seawall, "measures")).text
    measure = approve(measure=seawall.measures.get(), user=manager)
    url = f"{measure.get_absolute_url()}complete/"
    assert submit(client, url, {f"cost_{measure.pk}": 90_000}).status_code == 302
    assert fresh(measure).actual_cost == 90_000


@pytest.mark.django_db(transaction=True)
def test_choosing_a_breakwater_narrows_the_form(work, page, live_server, client, engineer):
    client.force_login(engineer)
    name = settings.SESSION_COOKIE_NAME
    page.context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
    page.goto(f"{live_server.url}{ADD}")
    page.fill("#id_code", "WALL")
    page.locator(".field-structure .select2-selection").click()
    page.get_by_role("option", name="B", exact=True).click()
    expect(page.locator("#id_changes-0-kind option")).to_have_count(1 + len(OF_BREAKWATERS))
    page.select_option("#id_changes-0-kind", "raise_wall")
    expect(page.locator("#id_changes-0-section option")).to_have_text(["Select value", "trunk"])
    page.select_option("#id_changes-0-section", label="trunk")
    page.fill("#id_changes-0-height_m", "1")
    page.fill("#id_changes-0-thickness_m", "2")
    with page.expect_navigation():
        page.get_by_role("button", name="Save", exact=True).click()
    assert coastal(work).variant(None, ["WALL"]).sections[0].crown_wall.top_level_m == 16.8
