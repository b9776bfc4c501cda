"""A finding becomes a measure, and closes with it."""

import threading
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.urls import reverse

from portfolio.assessments.completion import complete
from portfolio.assessments.models import CurrentSequence
from portfolio.inventory.errors import Refusal
from portfolio.measures.findings import pending_measure, propose_measure, tie_finding, untie_finding
from portfolio.measures.models import Measure
from portfolio.measures.services import approve, reject, reopen
from portfolio.safetyfile.reviews import close_finding, delete_finding, delete_review, reopen_finding
from tests.measures.life import assessed, carry_out, fresh, study_of
from tests.support.coastal import make_breakwater, make_work
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_plan, make_user
from tests.support.reviews import make_finding, make_review

pytestmark = pytest.mark.django_db


@pytest.fixture
def dam():
    return make_modelled_dam()


@pytest.fixture
def finding(dam, engineer):
    return make_finding(make_review(dam, engineer), engineer)


def test_maintenance_is_left_out_of_plans_and_completed_without_moving_the_risk(
    dam, finding, manager, client
):
    make_measure(dam)
    plan = make_plan()
    measure = propose_measure(finding=finding, user=manager)
    assert (measure.name, measure.cost) == ("Spillway: Replace the seals", 50_000)
    before = assessed(dam)
    left_out = CurrentSequence.objects.get(plan=plan).result.whole_result()["left_out"]
    reasons = {row["measure"]: row["reason"] for row in left_out}
    assert reasons[measure.code] == "It changes nothing in the risk model, so plans cannot rank it."

    done = carry_out(measure, manager)
    finding = fresh(finding)
    assert (finding.closed_on, finding.closed_by) == (done.completed_on, "manager")
    assert measure.code in finding.closing_note
    assert assessed(dam) == before
    client.force_login(manager)
    assert "It changed nothing in the risk model" in client.get(measure.get_absolute_url()).text


@pytest.mark.parametrize(
    "make", [make_dam, lambda: make_breakwater("B"), lambda: make_work("S", work_type="seawall")]
)
def test_any_structure_can_have_maintenance(make, manager):
    finding = make_finding(make_review(make(), manager), manager)
    carry_out(propose_measure(finding=finding, user=manager), manager)
    assert fresh(finding).closed_on


def test_with_changes_or_in_a_package_with_some_it_is_ranked(dam, finding, engineer):
    measure, works = propose_measure(finding=finding, user=engineer, code="M"), make_measure(dam)

    def is_omitted():
        return {each.code: bool(each.omit) for each in study_of(dam).measures}["M"]

    assert is_omitted()
    package = works.constraints.create(kind="together_with", other=measure)
    assert not is_omitted()
    package.delete()
    measure.changes.create(kind="raise_crest_m", height_m=0.2)
    assert not is_omitted()


def test_an_unknown_cost_is_asked_for_and_zero_is_a_cost(finding, engineer):
    unknown = make_finding(finding.review, engineer, estimated_cost=None)
    with pytest.raises(Refusal, match="no estimated cost"):
        propose_measure(finding=unknown, user=engineer)
    assert not Measure.objects.exists()
    assert propose_measure(finding=finding, user=engineer, cost=0).cost == 0


def test_a_code_in_use_is_refused_and_never_suggested(dam, finding, engineer):
    taken = make_measure(dam, f"F{finding.pk}")
    with pytest.raises(Refusal, match="already has a measure with this code"):
        propose_measure(finding=finding, user=engineer, code=taken.code)
    assert propose_measure(finding=finding, user=engineer).code == f"{taken.code}-2"


@pytest.mark.django_db(transaction=True)
def test_two_at_once_make_one_measure(finding, engineer):
    together, refusals = threading.Barrier(2), []

    def click():
        try:
            together.wait()
            propose_measure(finding=finding, user=engineer)
        except Refusal as refusal:
            refusals.append(str(refusal))
        finally:
            connection.close()

    threads = [threading.Thread(target=click) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert refusals == [f"This finding already has the measure {Measure.objects.get().code}."]


def test_one_measure_closes_all_its_open_findings_and_no_others(dam, finding, manager):
    measure = make_measure(dam)
    second, by_hand, untied = (make_finding(finding.review, manager) for _ in range(3))
    for each in (finding, second, by_hand, untied):
        tie_finding(finding=each, measure=measure, user=manager)
    close_finding(finding=by_hand, user=manager, reason="A misreading")
    untie_finding(finding=untied, user=manager, reason="Out of the contract")
    carry_out(measure, manager)
    notes = [fresh(each).closing_note for each in (finding, second, by_hand, untied)]
    assert notes == ["By completing PRE.", "By completing PRE.", "A misreading", ""]


def test_works_cannot_close_what_was_found_after_them_and_nothing_is_written(dam, finding, manager):
    measure = make_measure(dam)
    earlier = make_finding(make_review(dam, manager, date(2020, 1, 1)), manager)
    later = make_finding(finding.review, manager, priority=3)
    for each in (earlier, later):
        tie_finding(finding=each, measure=measure, user=manager)
    approve(measure=measure, user=manager, on=date(2021, 1, 1))
    with pytest.raises(Refusal, match="was found on 2024-05-06"):
        complete(measure=measure, user=manager, actual_costs={"PRE": 1}, on=date(2022, 1, 1))
    assert (fresh(measure).status, fresh(earlier).closed_on, fresh(dam).crest_level_m) == (
        "approved",
        None,
        104,
    )


def test_only_a_pending_measure_of_the_same_structure_can_be_tied(dam, finding, manager):
    with pytest.raises(Refusal, match="same structure"):
        tie_finding(finding=finding, measure=make_measure(make_dam()), user=manager)
    with pytest.raises(Refusal, match="is completed"):
        tie_finding(finding=finding, measure=carry_out(make_measure(dam), manager), user=manager)


def test_rejecting_or_deleting_leaves_it_open_and_says_so(finding, manager, client):
    client.force_login(manager)
    measure = propose_measure(finding=finding, user=manager, code="M")
    assert "Its findings stay open" in client.get(reverse("measure-step", args=[measure.pk, "reject"])).text
    reject(measure=measure, user=manager, reason="Too dear")
    assert "Its measure M was rejected." in client.get(finding.get_absolute_url()).text
    reopen(measure=measure, user=manager)
    assert pending_measure(finding) == measure

    address = reverse("admin:measures_measure_delete", args=[measure.pk])
    assert "Its findings stay open" in client.post(address, {"post": "yes"}, follow=True).text
    assert "Its measure M was deleted." in client.get(finding.get_absolute_url()).text
    assert fresh(finding).closed_on is None
    assert propose_measure(finding=finding, user=manager) == pending_measure(finding)


def test_a_reopened_finding_keeps_its_history_and_takes_a_new_measure(finding, manager):
    carry_out(propose_measure(finding=finding, user=manager), manager)
    with pytest.raises(Refusal, match="Give a reason"):
        reopen_finding(finding=finding, user=manager, reason=" ")
    reopen_finding(finding=finding, user=manager, reason="It leaks again")
    propose_measure(finding=finding, user=manager)
    assert [step.action for step in finding.steps.all()] == ["tied", "closed", "reopened", "tied"]
    with pytest.raises(Refusal, match="has a history"):
        delete_finding(finding=finding, user=manager)
    with pytest.raises(Refusal, match="would be lost"):
        delete_review(review=finding.review, user=manager)


@pytest.mark.parametrize(("role", "organisation"), [("viewer", None), ("manager", "south")])
def test_services_check_the_role(dam, finding, role, organisation):
    user, measure = make_user(role, organisation=organisation), make_measure(dam)
    for service, more in [
        (propose_measure, {}),
        (tie_finding, {"measure": measure}),
        (untie_finding, {"reason": "x"}),
        (close_finding, {"reason": "x"}),
        (reopen_finding, {"reason": "x"}),
        (delete_finding, {}),
    ]:
        with pytest.raises(PermissionDenied):
            service(finding=finding, user=user, **more)
