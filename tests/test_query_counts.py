"""A list takes as many queries for two organisations' rows as for one's, and so does a list of causes."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from portfolio.api.services import issue_token
from portfolio.assessments.models import JustificationScale, ScreeningRun
from portfolio.assessments.services import recompute
from portfolio.exchange.models import Profile
from portfolio.inventory.audit import editing
from portfolio.inventory.models import FloodRule, Guideline
from portfolio.inventory.services import ensure_inventory
from tests.support import world
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_climate
from tests.support.factories import make_user
from tests.support.route_rules import NOBODY
from tests.test_every_route import routes

pytestmark = pytest.mark.django_db
NO_LISTS = (
    "healthz",
    "api-schema",
    "digest",  # an email's preview: it takes a query for each change that it explains, and explains 20 at most
    "admin:measures_plannedoutlet_changelist",  # always empty
)


def ask(client, address, **headers):
    with CaptureQueriesContext(connection) as queries:
        response = client.get(address, headers=headers)
    return len(queries), response


def list_addresses():
    """Every page that is not of one record."""
    for route in routes():
        if route.parameters or route.name in (route.pattern, *NO_LISTS) or route.name.endswith("_add"):
            continue
        if route.rule and route.rule.read not in (None, NOBODY):
            yield reverse(route.name)


def add_rows(owner, currency):
    user = make_user("manager", organisation=owner.word)
    issue_token(username=user.username)
    world.inventory_rows(owner.word)
    ScreeningRun.objects.update(finished_at=timezone.now())  # an inventory has one open run at most
    world.organisation_rows(owner, user)
    inventory = ensure_inventory(code=owner.word)
    FloodRule.objects.create(inventory=inventory, peak_factor=10, peak_exponent=0.6)
    Profile.objects.create(name=owner.word, inventory=inventory, document={"name": owner.word})
    JustificationScale.objects.create(currency=currency, very_strong=1e6, strong=1e7, moderate=1e8)
    guideline = Guideline.objects.first()
    guideline.pk, guideline.code, guideline.name = None, owner.word, owner.word
    guideline.save()


@pytest.mark.slow
def test_no_list_takes_more_queries_for_more_rows(client):
    user = make_user("administrator")
    client.force_login(user)
    bearer = f"Bearer {issue_token(username=user.username)}"
    dams = reverse("admin:inventory_dam_changelist")
    addresses = [f"{dams}?{query}" for query in ("o=8", "q=dam", f"as_of={timezone.localdate()}")]
    addresses += [reverse("document-search") + "?q=spillway", *list_addresses()]

    def count_all():
        counts, rows = {}, {}
        for address in addresses:
            counts[address], response = ask(client, address, Authorization=bearer)
            if listed := (getattr(response, "context_data", None) or {}).get("cl"):
                rows[address] = listed.result_count
        return counts, rows

    world.shared_rows()
    add_rows(world.Owner("south", 246_802), "XTS")
    counts_before, rows_before = count_all()
    add_rows(world.Owner("north", 135_791), "XXX")
    counts, rows = count_all()

    assert {dams, reverse("admin:measures_measure_changelist")} <= rows.keys()
    no_more_rows = [address for address, count in rows.items() if count <= rows_before[address]]
    grown = {at: (counts_before[at], count) for at, count in counts.items() if count > counts_before[at]}
    assert not grown, f"Queries before and after: {grown}"
    assert not no_more_rows, f"Add rows to tests/support/world.py for: {no_more_rows}"


@pytest.mark.slow
def test_causes_that_name_other_records_take_no_query_each(client):
    user = make_user("administrator")
    client.force_login(user)
    bearer = f"Bearer {issue_token(username=user.username)}"
    work = make_breakwater("B1", lives=1000, **DESIGN_STORM)
    assert recompute() == []
    addresses = [
        reverse("structure-history", args=[work.pk]),
        reverse("admin:inventory_coastalwork_history", args=[work.pk]),
        "/api/v1/assessments/",
    ]

    def count_after_moving_to(*climates):
        for name in climates:
            with editing(author="engineer", via="admin"):
                work.climate = make_climate(name)
                work.max_lives += 100  # so that the result is a new one
                work.save()
            assert recompute() == []
        answers = [ask(client, address, Authorization=bearer) for address in addresses]
        assert all(name in response.text for _, response in answers for name in climates)
        return [count for count, _ in answers]

    few = count_after_moving_to("Alborán")
    assert all(
        many <= count for many, count in zip(count_after_moving_to("Brisa", "Cierzo"), few, strict=True)
    )
