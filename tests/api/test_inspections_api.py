import pytest

from tests.api.resources import Api
from tests.support.documents import make_document
from tests.support.factories import make_dam
from tests.support.reviews import FINDING, make_finding, make_review

NEW = {"inventory": "main", "structure": "D1", "kind": "inspection", "held_on": "2024-05-06"}


@pytest.fixture
def dam(db):
    return make_dam("D1")


def test_a_finding_is_recorded_closed_reopened_and_made_a_measure(dam):
    api, report = Api("manager"), make_document(dam)
    inspection = api.ok("post", "inspections/", NEW | {"report": report.pk, "team": "Basin office"})
    edited = api.ok("patch", f"inspections/{inspection['id']}/", {"summary": "Dry", "team": None})
    assert edited == inspection | {"summary": "Dry", "team": None, "report": report.pk}
    found = api.ok("post", "findings/", FINDING | {"inspection": inspection["id"]})
    path = f"findings/{found['id']}/"
    assert "no estimated cost" in api.refused("post", f"{path}measure/")
    seen = api.send("get", path)["ETag"]
    assert api.ok("patch", path, {"estimated_cost": 500}, if_match=seen) == found | {"estimated_cost": 500}
    assert api.send("patch", path, {"priority": 2}, if_match=seen).status_code == 412
    assert api.ok("post", f"{path}close/", {"reason": "Sealed"})["closing_note"] == "Sealed"
    assert api.ok("get", "findings/", {"status": "open"})["results"] == []
    assert "was closed" in api.refused("patch", path, {"priority": 2})
    api.ok("post", f"{path}reopen/", {"reason": "It leaks again"})
    measure = api.ok("post", f"{path}measure/", {"code": "SEAL"})
    assert (measure["cost"], measure["changes"]) == (500, [])
    api.ok("post", f"measures/{measure['id']}/approve/")
    api.ok("post", f"measures/{measure['id']}/complete/", {"actual_costs": {"SEAL": 450}})
    (closed,) = api.ok("get", "findings/", {"status": "closed", "inspection": inspection["id"]})["results"]
    assert closed["measure"] == {"id": measure["id"], "code": "SEAL", "status": "completed"}
    assert [step["action"] for step in closed["steps"]] == ["closed", "reopened", "tied", "closed"]


def test_an_inspection_rates_its_structure_and_an_edit_that_names_no_condition_keeps_it(dam):
    def of_the_dam():
        read = api.ok("get", f"structures/{dam.pk}/")
        return read["condition"], read["condition_on"], read["last_inspection_on"]

    api = Api("engineer")
    assert "condition" in api.refused("post", "inspections/", NEW | {"condition": "good"})
    path = f"inspections/{api.ok('post', 'inspections/', NEW | {'condition': 'poor'})['id']}/"
    assert api.ok("patch", path, {"summary": "Seepage"})["condition"] == "poor"
    assert of_the_dam() == ("poor", "2024-05-06", "2024-05-06")
    assert api.ok("patch", path, {"condition": None})["condition"] is None
    assert of_the_dam() == (None, None, "2024-05-06")


def test_each_role_gets_its_due_and_another_organisation_nothing(dam):
    engineer, stranger = Api("engineer"), Api("manager", "south")
    review = make_review(dam, engineer.user)
    inspection, finding = f"inspections/{review.pk}/", f"findings/{make_finding(review, engineer.user).pk}/"
    requests = [
        ("get", inspection),
        ("get", finding),
        ("post", "inspections/", NEW),
        ("patch", inspection, {"team": "Two"}),
        ("patch", finding, {"priority": 3}),
        ("post", f"{finding}close/", {"reason": "Done"}),
        ("post", f"{finding}reopen/", {"reason": "Not done"}),
        ("post", f"{finding}measure/"),
        ("post", "findings/", FINDING | {"inspection": review.pk}),
    ]
    assert stranger.statuses(*requests) == [404] * 8 + [400]
    assert stranger.ok("get", "findings/")["results"] == stranger.ok("get", "inspections/")["results"] == []
    assert Api("viewer").statuses(*requests) == [200, 200] + [403] * 7
    few = engineer.queries("inspections/"), engineer.queries("findings/")
    assert engineer.statuses(*requests) == [200, 200, 201, 200, 200, 200, 200, 201, 201]
    assert (engineer.queries("inspections/"), engineer.queries("findings/")) == few


def test_a_foreign_id_is_refused_as_an_absent_one_is(dam):
    api, theirs = Api("engineer"), make_document(make_dam(organisation="south"))
    for pk in (theirs.pk, theirs.pk + 1, 10**30):
        reason = api.refused("post", "inspections/", NEW | {"report": pk})
        assert reason == f"report: There is no version with the id {pk}."
    assert "same structure" in api.refused(
        "post", "inspections/", NEW | {"report": make_document(make_dam()).pk}
    )
