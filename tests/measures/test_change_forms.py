"""Every kind of change, and scenarios that are refined, entered as a user would."""

import pytest
from django.conf import settings
from playwright.sync_api import expect

from portfolio.inventory.models import Dam, Outlet
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.applicability import OF_DAMS
from portfolio.measures.change_text import change_text
from portfolio.measures.models import Scenario
from portfolio.reports.pages import scenario as scenario_page
from tests.exchange.studies.helpers import example, read_back, store
from tests.support.factories import make_modelled_dam, make_plan, make_user
from tests.support.forms import errors_of, submit
from tests.support.tabs import tab

SCENARIOS = "/admin/measures/scenario"
# What is entered for each kind, and how the study then reads.
CHANGES = [
    ("add_outlet", {}, "Add the outlet “side channel”"),
    ("raise_crest_m", {"height_m": 0.75}, "Raise the crest by 0.75 m"),
    ("lower_sill", {"outlet": "spillway", "height_m": 0.5}, "Lower the sill of “spillway” by 0.5 m"),
    (
        "set_reliability",
        {"outlet": "spillway", "reliability": 0.9, "common_cause_probability": 0.01},
        "Set the reliability of each unit of “spillway” to 0.9, and its common-cause probability to 0.01",
    ),
    (
        "cap_pool_level_m",
        {"level_m": 445, "season": "summer"},
        "Keep the pool at or below 445 m, in “summer”",
    ),
    ("scale_floods", {}, "Multiply peaks and volumes by 1.1 from the 500-year flood"),
    ("scale_lives", {"factor": 0.5}, "Multiply the lives lost by 0.5"),
    ("scale_damage", {"factor": 2}, "Multiply the damage by 2"),
    (
        "scale_mode",
        {"failure_mode": "toe erosion", "factor": 0.1},
        "Multiply the probability of “toe erosion” by 0.1",
    ),
    ("set_preparedness", {"preparedness": "sirens (own)"}, "Set the preparedness downstream to “sirens”"),
    ("scale_population", {"receptor": "village", "factor": 0}, "Multiply the people at “village” by 0"),
    ("decommission", {}, "Decommission the structure"),
]


@pytest.fixture
def engineer(page, live_server, client):
    client.force_login(make_user("engineer"))
    name = settings.SESSION_COOKIE_NAME
    page.context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
    return page


def save(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Save", exact=True).click()


def design_outlet(page):
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Design a new outlet").click()
    popup = opened.value
    for name, value in {
        "name": "side channel",
        "sill_level_m": 449,
        "length_m": 20,
        "coefficient": 2,
    }.items():
        popup.fill(f"#id_{name}", str(value))
    with popup.expect_event("close"):
        popup.get_by_role("button", name="Save", exact=True).click(no_wait_after=True)
    expect(page.locator("#id_changes-0-outlet option:checked")).to_have_text("side channel (planned)")


@pytest.mark.parametrize("owner", ["measure", "scenario"])
def test_all_twelve_kinds_from_an_empty_form(owner, engineer, live_server):
    page = engineer
    assert {kind for kind, *_ in CHANGES} == set(OF_DAMS)
    store(example("full-model-dam"), ensure_inventory(code="main"))
    page.goto(f"{live_server.url}/admin/measures/{owner}/add/")
    page.fill("#id_code" if owner == "measure" else "#id_name", "ALL")
    page.locator(".field-structure .select2-selection").click()
    page.get_by_role("option", name="Gravity dam with a full model").click()

    for index, (kind, values, _words) in enumerate(CHANGES):
        if index:
            page.get_by_text("Add another change").locator("visible=true").last.click()
        page.select_option(f"#id_changes-{index}-kind", kind)
        for name, value in values.items():
            box = page.locator(f"#id_changes-{index}-{name}")
            box.select_option(label=value) if isinstance(value, str) else box.fill(str(value))
        if kind == "add_outlet":
            design_outlet(page)
        if kind == "scale_floods":
            page.locator(f"[name=changes-{index}-flood_factors_x]").first.fill("500")
            page.locator(f"[name=changes-{index}-flood_factors_y]").first.fill("1.1")
    save(page)

    study = read_back("DEMO-FULL")
    changes = study.measures[-1].changes if owner == "measure" else study.scenarios["ALL"]
    assert list(map(change_text, changes)) == [words for *_, words in CHANGES]
    assert "side channel" not in [outlet.name for outlet in study.outlets]


def shared_scenario(dam):
    scenario = dam.inventory.scenarios.create(name="2050")
    scenario.changes.create(kind="scale_floods", flood_factors=[[1, 1.2]])
    return scenario


@pytest.mark.parametrize(("choice", "factor"), [("Add to", 1.56), ("Replace", 1.3)])
def test_refining_an_inventorys_scenario(choice, factor, engineer, live_server):
    page, dam = engineer, make_modelled_dam()
    page.goto(f"{live_server.url}/admin/scenarios/{shared_scenario(dam).pk}/")
    page.get_by_role("link", name="Refine for this structure").click()
    expect(page.locator("#shared-changes")).to_contain_text("by 1.2 from the 1-year flood")
    page.get_by_text(f"{choice} the inventory's", exact=True).click()
    page.select_option("#id_changes-0-kind", "scale_floods")
    page.locator("[name=changes-0-flood_factors_x]").first.fill("1")
    page.locator("[name=changes-0-flood_factors_y]").first.fill("1.3")
    save(page)
    assert read_back(dam.code).variant("2050").floods[0].peak_m3s == pytest.approx(60 * factor)


def test_a_dam_that_the_scenario_does_not_fit_is_named_and_may_opt_out(client, db):
    client.force_login(make_user("engineer"))
    scenario = shared_scenario(make_modelled_dam("routed"))
    supplied = make_modelled_dam("supplied", level_frequency=[[10, 101], [100, 103], [100_000, 106]])
    url = f"/admin/scenarios/{scenario.pk}/"
    first, second = client.get(url).context["page"]
    assert (first.pk, second.problems) == (supplied.pk, [])
    assert "cannot show the effect of other floods" in first.problems[0]

    opt_out = {"replaces_shared": "True"}
    assert submit(client, f"{SCENARIOS}/add/?structure={supplied.pk}&name=2050", opt_out).status_code == 302
    assert client.get(url).context["misfit_count"] == 0


def test_a_scenario_is_tried_only_on_the_dams_of_one_page(client, db, monkeypatch):
    tried, study_to_try = [], scenario_page.study_to_try
    monkeypatch.setattr(scenario_page, "_STRUCTURES_A_PAGE", 2)
    monkeypatch.setattr(
        scenario_page,
        "study_to_try",
        lambda dam, options: tried.append(dam.code) or study_to_try(dam, options),
    )
    dams = [make_modelled_dam(code) for code in "ABC"]
    make_modelled_dam("Z", level_frequency=[[10, 101], [100, 103], [100_000, 106]])
    client.force_login(make_user("viewer"))
    assert "1 structure on this page" in client.get(f"/admin/scenarios/{shared_scenario(dams[0]).pk}/").text
    assert tried == ["Z", "A"]


def test_a_dams_page_offers_an_engineer_to_refine_a_scenario_once(client, db):
    dam = make_modelled_dam()
    shared_scenario(dam)

    def is_offered(role):
        client.force_login(make_user(role))
        return f"{SCENARIOS}/add/?structure={dam.pk}&amp;name=2050" in client.get(tab(dam, "measures")).text

    assert (is_offered("engineer"), is_offered("viewer")) == (True, False)
    dam.scenarios.create(name="2050", replaces_shared=True)
    assert not is_offered("engineer")


def test_another_organisations_parts_are_neither_offered_nor_added_to(client, db):
    theirs, ours = make_modelled_dam(organisation="south"), make_modelled_dam()
    client.force_login(make_user("engineer", organisation="north"))
    for dam, count in ((theirs, 0), (ours, 1)):
        offer = client.get(f"/admin/measures/measure/offer/?structure={dam.pk}").json()
        assert len(offer["choices"]["outlet"]) == count
        weir = {"name": "new", "sill_level_m": 101, "length_m": 5, "coefficient": 2}
        submit(client, f"/admin/measures/plannedoutlet/add/?dam={dam.pk}", weir)
        assert Outlet.objects.filter(dam=dam, planned=True).count() == count
    assert client.get(f"/admin/scenarios/{shared_scenario(ours).pk}/").context["page"].paginator.count == 1


@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize("organisation", [None, "north"])
@pytest.mark.slow
def test_a_plans_stage_is_neither_renamed_nor_deleted(is_shared, organisation, client, db):
    dam = make_modelled_dam()
    scenario = shared_scenario(dam)
    if not is_shared:
        Scenario.objects.update(inventory=None, structure=dam)
    stage = make_plan("National plan").stages.create(scenario="2050")
    client.force_login(make_user("engineer", organisation=organisation))
    url = f"{SCENARIOS}/{scenario.pk}"
    if is_shared and organisation:
        assert client.post(f"{url}/delete/", {"post": "yes"}).status_code == 403
        return

    renaming = errors_of(submit(client, f"{url}/change/", {"name": "2060"}))
    deleting = client.post(f"{url}/delete/", {"post": "yes"}, follow=True).text
    for answer in (renaming, deleting):
        assert "uses “2050” as a stage" in answer
        assert ("National plan" in answer) == (organisation is None)
    assert Scenario.objects.get().name == "2050"

    stage.delete()
    client.post(f"{url}/delete/", {"post": "yes"})
    assert not Scenario.objects.exists()


def test_a_refinement_may_go_while_the_inventorys_scenario_stays(client, db):
    shared_scenario(make_modelled_dam())
    own = Dam.objects.get().scenarios.create(name="2050", replaces_shared=True)
    make_plan().stages.create(scenario="2050")
    client.force_login(make_user("engineer"))
    client.post(f"{SCENARIOS}/{own.pk}/delete/", {"post": "yes"})
    assert Scenario.objects.get().inventory is not None
