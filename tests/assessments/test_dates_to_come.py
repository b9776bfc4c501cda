"""A date in the future takes effect on that date, and no sooner."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portfolio.assessments import dated
from portfolio.assessments.dated import turn_calendar
from portfolio.assessments.models import CurrentPriority
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, StaleMark
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.services import end_adjustment
from portfolio.reports.census.keeping import recount
from portfolio.reports.census.reading import Scope, count
from portfolio.reports.portfolio_risk import risks_of
from tests.exchange.studies.helpers import store
from tests.support.api import Client
from tests.support.factories import make_measure, make_modelled_dam, make_plan, make_user
from tests.support.hazel import hazel_document
from tests.support.tabs import tab

pytestmark = pytest.mark.django_db


@pytest.fixture
def soon():
    return timezone.localdate() + timedelta(days=3)


@pytest.fixture
def days_pass(monkeypatch):
    def wait(days):
        then = timezone.now() + timedelta(days=days)
        monkeypatch.setattr(timezone, "now", lambda: then)
        monkeypatch.setattr(dated, "database_now", lambda: then)

    return wait


def test_a_structure_counts_until_the_day_of_its_retirement(soon, days_pass, client):
    dam, plan, user = make_modelled_dam(retired_on=soon), make_plan(), make_user("viewer")
    make_measure(dam)

    def counted():
        assert recompute() == []
        recount()
        ranked = CurrentPriority.objects.filter(sort_key__isnull=False).count()
        return (
            count(Scope(user)).total(),
            len(risks_of(Dam.objects.all())),
            ranked,
            plan.results.first().part_count,
        )

    assert counted() == (1, 1, 1, 1)
    assert len(Client("viewer").rows("/api/v1/structures/", retired="false")) == 1
    client.force_login(user)
    assert "To be retired on" in client.get(tab(dam, "summary")).text
    days_pass(2)
    assert counted() == (1, 1, 1, 1)
    days_pass(1)
    assert count(Scope(user)).total() == 0  # before any worker has seen the new day
    assert counted() == (0, 0, 0, 0)
    assert len(Client("viewer").rows("/api/v1/structures/", retired="true")) == 1
    turn_calendar()
    assert not StaleMark.objects.exists()


def test_a_plan_is_recomputed_until_the_day_of_its_retirement(soon, days_pass):
    make_measure(make_modelled_dam())
    plan = make_plan(retired_on=soon)
    recompute()
    assert (plan.results.count(), plan.parts.count()) == (1, 1)
    days_pass(10)
    recompute()
    assert (plan.results.count(), plan.parts.count()) == (1, 0)


def with_sirens(since):
    sirens = {"name": "Sirens", "since": str(since), "changes": [{"scale_lives": {"factor": 0.01}}]}
    warnings = store(hazel_document(adjustments=[sirens]), ensure_inventory(code="main")).warnings
    assert recompute() == []
    return Dam.objects.get(), warnings


def test_an_adjustment_that_a_file_dates_ahead_lowers_no_risk_until_then(soon, days_pass):
    dam, warnings = with_sirens(soon)
    assert warnings == [f"HAZEL: The adjustment 'Sirens' counts only from {soon}."]
    store(hazel_document(), dam.inventory)  # as its downloaded study, which does not list it yet
    days_pass(3)
    recompute()
    after, before = dam.assessments.all()
    assert after.lives_per_year == pytest.approx(before.lives_per_year / 100)
    assert [(entry["via"], entry["items"]) for entry in after.cause] == [("calendar", ["Sirens"])]


def test_an_adjustment_can_be_ended_before_it_begins(soon, days_pass):
    dam, _warnings = with_sirens(soon)
    end_adjustment(adjustment=dam.adjustments.get(), user=make_user("engineer"), reason="Not funded")
    days_pass(3)
    recompute()
    assert dam.assessments.count() == 1
