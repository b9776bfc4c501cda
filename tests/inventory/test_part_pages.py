"""The pages of failure modes, fault trees and the downstream area."""

import pytest
from django.urls import reverse

from portfolio.assessments.studies import dam_study, missing_parts, with_model
from portfolio.inventory.models import Dam, Downstream, Fault, StaleMark
from portfolio.inventory.services import ensure_inventory
from tests.exchange.studies.helpers import example, store, traces
from tests.support.factories import make_measure, make_modelled_dam, make_user
from tests.support.forms import admin_url, errors_of, submit
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db


@pytest.fixture
def engineer(client):
    client.force_login(make_user("engineer", organisation="north"))
    return client


def parts_of(dam):
    return {
        "dam": dam,
        "mode": dam.failure_modes.get(name="piping"),
        "sliding": dam.failure_modes.get(name="sliding"),
        "tree": dam.outlets.get(name="gates"),
        "area": dam.downstream,
    }


def stored():
    return with_model(Dam.objects.all()).get()


@pytest.mark.slow
def test_saving_any_page_untouched_changes_nothing_and_returns_to_the_dam(engineer):
    dam, *parts = parts_of(make_whole_dam()).values()
    StaleMark.objects.all().delete()
    assert submit(engineer, admin_url(dam), {}).status_code == 302
    for part in parts:
        assert admin_url(part) in engineer.get(admin_url(dam)).text
        assert submit(engineer, admin_url(part), {}).url.startswith(admin_url(dam))
    assert not StaleMark.objects.exists()


@pytest.mark.slow
def test_the_imported_example_passes_through_every_page_unchanged(client):
    client.force_login(make_user("engineer"))
    store(example("full-model-dam"), ensure_inventory(code="main"))
    dam, before = stored(), traces()
    for row in [dam, dam.downstream, *dam.failure_modes.all(), *dam.outlets.all(), *dam.measures.all()]:
        url = reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row.pk])
        response = submit(client, url, {})
        assert response.status_code == 302, errors_of(response)
    assert traces() == before


def test_other_organisations_see_nothing_and_viewers_change_nothing(client):
    _, *parts = parts_of(make_whole_dam(name="secret", organisation="south")).values()
    bare = make_modelled_dam(name="secret", organisation="south")
    adding = f"{reverse('admin:inventory_downstream_add')}?dam={bare.pk}"

    client.force_login(make_user("viewer"))
    for part in parts:
        assert "secret" in client.get(admin_url(part)).text
        assert client.get(admin_url(part, "history")).status_code == 200
        assert client.post(admin_url(part), {}).status_code == 403
    assert "mains, generator" in client.get(admin_url(parts[2])).text
    assert client.get(adding).status_code == 403

    client.force_login(make_user("administrator", organisation="north"))
    for part in parts:
        assert client.get(admin_url(part)).status_code == client.post(admin_url(part), {}).status_code == 302
        assert client.get(admin_url(part, "history")).status_code == 404
        assert "secret" not in client.get(reverse(f"admin:inventory_{part._meta.model_name}_changelist")).text
    assert client.get(adding).status_code == client.post(adding, {"dam": bare.pk}).status_code == 403


@pytest.mark.parametrize(
    ("page", "changes", "reason"),
    [
        ("mode", {"steps-0-probability": "0.2"}, "no use for this value"),
        ("mode", {"steps-0-high": "1.5"}, "from 0 to 1"),
        ("mode", {"steps-1-experts-1-estimates_x": ["91", "104"]}, "same loads"),
        ("mode", {"steps-1-kind": "standard_overtopping", "steps-1-by": ""}, "its kind does not use"),
        ("sliding", {"steps-0-section-0-drain_efficiency": "0.5"}, "how far the drains"),
        ("tree", {"logic_gates-1-input_names": "mains\ndiesel"}, "“diesel”, an input of “no power”"),
        ("tree", {"logic_gates-1-input_names": "mains\ngenerator\nstuck"}, "feeds itself"),
        ("tree", {"logic_gates-1-input_names": "no power"}, "cannot feed itself"),
        ("tree", {"logic_gates-1-kind": "at_least", "logic_gates-1-k": "3"}, "at most the number of inputs"),
        ("tree", {"reliability": "0.9"}, "one of a number, a distribution or a fault tree"),
        ("area", {"receptors-0-people": "5"}, "seasons already give the people"),
        ("area", {"categories-0-DELETE": "on"}, "drilled"),
        ("area", {"mean_annual_flood_m3s": "400"}, "must be larger"),
        ("dam", {"failure_cost": "1000"}, "already covers rebuilding"),
        ("dam", {"factors-0-value": "2"}, "either a number or a distribution"),
        ("dam", {"floods-2-peak_m3s": "200"}, "or a hydrograph"),
    ],
)
def test_a_bad_edit_is_refused_whole_with_its_reason(engineer, page, changes, reason):
    part = parts_of(make_whole_dam())[page]
    StaleMark.objects.all().delete()
    assert reason in errors_of(submit(engineer, admin_url(part), changes))
    assert not StaleMark.objects.exists()


@pytest.mark.slow
def test_a_fault_tree_is_entered_bit_by_bit_renamed_and_removed(engineer):
    outlet = make_modelled_dam().outlets.get()

    def save(changes):
        response = submit(engineer, admin_url(outlet), changes)
        assert response.status_code == 302, errors_of(response)
        return " ".join(missing_parts(stored()))

    assert save({"controlled": "on", "has_fault_tree": "on"}) == "the fault tree of “spillway”"
    events = {"faults-TOTAL_FORMS": "2", "faults-0-name": "jam", "faults-1-name": "ice"}
    assert "fault tree" in save(events | {"faults-0-probability": "0.1", "faults-1-probability": "0.5"})
    gate = {"logic_gates-TOTAL_FORMS": "1", "logic_gates-0-name": "stuck", "logic_gates-0-kind": "or"}
    assert "inputs for “stuck”" in save(gate)
    assert "links from “ice”" in save({"logic_gates-0-input_names": "jam"})
    assert save({"logic_gates-0-input_names": "ice\r\njam"}) == ""
    assert dam_study(stored()).outlets[0].unit_reliability == pytest.approx(0.45)

    assert save({"faults-1-name": "frost"}) == ""
    assert dam_study(stored()).outlets[0].fault_tree.gates[0].inputs == ("frost", "jam")
    removal = dict.fromkeys(["faults-0-DELETE", "faults-1-DELETE", "logic_gates-0-DELETE"], "on")
    assert save(removal | {"has_fault_tree": "", "reliability": "0.9"}) == ""
    assert not Fault.objects.exists()


def test_a_category_that_a_measure_names_cannot_be_renamed_from_under_it(engineer):
    dam = make_whole_dam()
    make_measure(dam, "DRILL", kind="set_preparedness", preparedness="drilled")
    renaming = {"preparedness": "C3", "categories-0-name": "trained"}
    assert "DRILL" in errors_of(submit(engineer, admin_url(dam.downstream), renaming))


def test_a_planned_outlets_tree_is_checked_before_any_measure_adds_it(engineer):
    outlet = parts_of(make_whole_dam())["tree"]
    outlet.planned = True
    outlet.save()
    cycle = {"logic_gates-1-input_names": "mains\ngenerator\nstuck"}
    assert "gates: fault tree, logic gates: A gate feeds itself" in errors_of(
        submit(engineer, admin_url(outlet), cycle)
    )


@pytest.mark.slow
def test_what_has_its_own_page_can_be_started_on_the_dams_form(engineer):
    dam = make_whole_dam()
    step = "failure_modes-0-steps"
    changes = {
        f"{step}-TOTAL_FORMS": "2",
        f"{step}-0-kind": "sliding",
        f"{step}-1-kind": "experts",
        f"{step}-1-by": "level_m",
        "seasons-TOTAL_FORMS": "3",
        "seasons-1-share": "0.25",
        "seasons-2-name": "thaw",
        "seasons-2-share": "0.25",
    }
    assert submit(engineer, admin_url(dam), changes).status_code == 302
    assert missing_parts(stored()) == [
        "the sliding section of “overtopping”",
        "the experts of “overtopping”",
        "the people of “village” in the season “thaw”",
    ]


def test_the_downstream_area_can_start_with_its_settings(engineer):
    dam = make_modelled_dam()
    adding = f"{reverse('admin:inventory_downstream_add')}?dam={dam.pk}"
    assert "no effect on typed curves" in errors_of(submit(engineer, adding, {"preparedness": "C4"}))
    dam.consequence_curves.all().delete()
    assert submit(engineer, adding, {"preparedness": "C4"}).status_code == 302
    assert missing_parts(stored()) == ["receptors, or curves of lives lost and damage"]
    assert "already exists" in errors_of(submit(engineer, adding, {}))
    assert Downstream.objects.get().preparedness == "C4"


@pytest.mark.parametrize("kind", ["set_preparedness", "scale_population"])
@pytest.mark.slow
def test_a_measure_can_change_preparedness_or_people_only_where_there_are_receptors(engineer, kind):
    mapped, typed = make_whole_dam(), make_modelled_dam()
    values = {"code": "M", "changes-0-kind": kind}
    values |= {"changes-0-preparedness": "C10"} if kind == "set_preparedness" else {"changes-0-factor": "0.5"}
    adding = f"{reverse('admin:measures_measure_add')}?structure="
    page = engineer.get(f"{adding}{mapped.pk}").text
    assert "village" in page
    assert "drilled (own)" in page
    assert submit(engineer, f"{adding}{mapped.pk}", values).status_code == 302
    assert "typed curves" in errors_of(submit(engineer, f"{adding}{typed.pk}", values))
