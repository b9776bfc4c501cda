import pytest

from portfolio.api.measure_shapes import ARGUMENTS
from portfolio.inventory.models import StaleMark
from portfolio.measures.models import ChangeKind, Measure
from tests.api.resources import Api
from tests.support.coastal import make_breakwater
from tests.support.factories import make_measure, make_modelled_dam

NEW = {"inventory": "main", "structure": "D1", "code": "M", "cost": 1000, "changes": [{"raise_crest_m": 1}]}


@pytest.fixture
def dam(db):
    dam = make_modelled_dam("D1")
    dam.outlets.create(name="second", planned=True, sill_level_m=101, length_m=10, coefficient=2)
    return dam


def propose(api, **values):
    return f"measures/{api.ok('post', 'measures/', NEW | values)['id']}/"


def test_the_schema_has_every_kind_of_change():
    assert set(ARGUMENTS) == set(ChangeKind.values)


@pytest.mark.slow
def test_what_was_read_can_be_sent_back_and_keeps_its_approval(dam):
    api = Api("manager")
    make_measure(dam, "FIRST")
    changes = [
        {"lower_sill": {"outlet": "spillway", "by_m": 0.5}},
        {"scale_floods": [[0, 0.9]]},
        {"scale_mode": {"mode": "overtopping", "factor": 0.5}},
        {"add_outlet": {"name": "second"}},
    ]
    path = propose(api, changes=changes, after=["FIRST"])
    read = api.ok("post", f"{path}approve/")
    assert (read["changes"][:3], read["after"], read["status"]) == (changes[:3], ["FIRST"], "approved")
    assert read["changes"][3]["add_outlet"]["weir"]["length_m"] == 10
    marks = StaleMark.objects.count()
    assert api.ok("patch", path, read) == read
    assert StaleMark.objects.count() == marks
    assert api.ok("patch", path, {"name": "Works", "after": []})["status"] == "approved"
    read["changes"][3]["add_outlet"]["weir"]["length_m"] = 20
    assert "not the planned outlet's design" in api.refused("patch", path, read)
    assert api.ok("patch", path, {"changes": changes[:1]})["status"] == "proposed"
    api.ok("post", f"{path}approve/")
    assert api.ok("patch", path, {"cost": 1001})["status"] == "proposed"


def test_faulty_measures_are_refused_and_leave_nothing(dam):
    api = Api("engineer")
    make_measure(dam, "TAKEN")
    make_measure(make_modelled_dam(organisation="south"), "THEIRS")
    for values, reason in [
        ({"changes": []}, "at least one change"),
        ({"changes": [{"raise_crest_m": -1}]}, "changes[0].raise_crest_m"),
        ({"changes": [{"raise_crest": 1}]}, "Unknown key"),
        ({"changes": [{"scale_waves": 1.1}]}, "cannot have that kind"),
        ({"changes": [{"lower_sill": {"outlet": "none", "by_m": 1}}]}, "changes[0].lower_sill.outlet"),
        ({"changes": [{"set_reliability": {"outlet": "spillway", "reliability": 0.5}}]}, "measures["),
        ({"changes": [{"add_outlet": {"name": "spillway"}}]}, "no planned outlet"),
        ({"after": ["THEIRS"]}, "no other measure"),
        ({"code": "TAKEN"}, "already has a measure"),
        ({"life_years": 0}, "life_years"),
        ({"at_rank": 0}, "Ranks start at 1"),
        ({"changes": [], "may_change_nothing": True, "at_rank": 1}, "fixed rank"),
    ]:
        assert reason in api.refused("post", "measures/", NEW | values)
    assert Measure.objects.count() == 2


def test_an_approval_is_of_what_the_manager_read(dam):
    api = Api("manager")
    path = propose(api)
    seen = api.send("get", path)["ETag"]
    api.ok("patch", path, {"changes": [{"raise_crest_m": 2}]}, if_match=seen)
    assert api.send("post", f"{path}approve/", if_match=seen).status_code == 412


def test_a_measure_is_completed_as_built(dam):
    api = Api("manager")
    path = propose(api, changes=[{"raise_crest_m": 1}, {"scale_lives": {"factor": 0.5}}])
    assert api.ok("post", f"{path}reject/", {"reason": "Too dear"})["left_out"] == "Rejected: Too dear"
    assert [api.ok("post", f"{path}{step}/")["status"] for step in ("reopen", "approve", "start")] == [
        "proposed",
        "approved",
        "under_way",
    ]
    assert "cannot be deleted" in api.refused("delete", path)
    preview = api.ok("get", f"{path}preview/")
    crest, lives = (change["id"] for change in preview["changes"])
    built = {
        "corrections": [{"change": crest, "height_m": 0.75}],
        "not_built": [lives],
        "seen": preview["seen"],
    }
    assert "X is not" in api.refused("post", f"{path}complete/", built | {"actual_costs": {"M": 9, "X": 1}})
    done = api.ok("post", f"{path}complete/", built | {"actual_costs": {"M": 900}})
    dam.refresh_from_db()
    assert (dam.crest_level_m, done["status"], done["actual_cost"]) == (104.75, "completed", 900)
    assert [len(done["completion"][key]) for key in ("planned", "as_built")] == [2, 1]
    assert "no longer be edited" in api.refused("patch", path, {"name": "Late"})


def test_a_measure_that_another_names_is_not_deleted(dam):
    api = Api("engineer")
    first, second = propose(api), propose(api, code="N", after=["M"])
    assert "constraints of N" in api.refused("delete", first)
    assert api.statuses(("delete", second), ("delete", first), ("get", first)) == [204, 204, 404]


@pytest.mark.slow
def test_each_role_gets_its_due_and_another_organisation_nothing(dam):
    path = f"measures/{make_measure(dam).pk}/"
    requests = [
        ("get", path),
        ("post", "measures/", NEW),
        ("patch", path, {"name": "Parapet"}),
        ("post", f"{path}approve/"),
        ("post", f"{path}start/"),
        ("get", f"{path}preview/"),
        ("post", f"{path}reject/", {"reason": "No"}),
        ("post", f"{path}reopen/"),
        ("post", f"{path}complete/", {"actual_costs": {}}),
    ]
    stranger = Api("manager", "south")
    assert stranger.statuses(*requests, ("delete", path)) == [404] * 10
    assert stranger.ok("get", "measures/")["results"] == []
    assert (
        stranger.send("post", "measures/", NEW).text
        == stranger.send("post", "measures/", NEW | {"structure": "?"}).text
    )
    assert Api("viewer").statuses(*requests, ("delete", path)) == [200] + [403] * 9
    assert Api("engineer").statuses(*requests) == [200, 201, 200, 403, 400, 400, 403, 403, 400]
    assert Api("manager").statuses(*requests) == [200, 400, 200, 200, 200, 200, 200, 200, 400]


def test_the_list_is_filtered_in_a_constant_number_of_queries(dam):
    api = Api("manager")
    api.ok("post", f"{propose(api)}approve/")
    few = api.queries("measures/")
    for code in "ABC":
        make_measure(make_modelled_dam(code))
    assert api.queries("measures/") == few
    for filters, found in [
        ({"status": "approved"}, ["D1"]),
        ({"structure": "B", "inventory": "main"}, ["B"]),
        ({"organisation": "south"}, []),
    ]:
        assert [row["structure"] for row in api.ok("get", "measures/", filters)["results"]] == found


def test_a_breakwater_takes_only_its_own_kinds_of_change(db):
    api, section = Api("engineer"), make_breakwater("D1", lives=1000).sections.get()
    changes = [{"set_armour_mass": {"mass_t": 60, "section": section.name}}]
    assert api.ok("get", propose(api, changes=changes))["changes"] == changes
    assert "cannot have that kind" in api.refused("post", "measures/", NEW | {"code": "N"})
    in_season = [{"scale_lives": {"factor": 0.5, "season": "winter"}}]
    assert "scale_lives.season" in api.refused("post", "measures/", NEW | {"code": "N", "changes": in_season})
