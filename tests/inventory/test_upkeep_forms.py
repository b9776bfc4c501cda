from datetime import date, timedelta

import pytest
from django.utils import timezone

from portfolio.inventory.models import CoastalWork
from tests.support.factories import make_dam, make_user
from tests.support.forms import admin_url, errors_of, submit
from tests.support.tabs import tab

TYPED = {
    "condition": "poor",
    "condition_on": "2024-05-06",
    "last_inspection_on": "2024-05-07",
    "inspection_interval_years": "0.5",
    "emergency_plan": "no",
    "operational_status": "under_remediation",
    "owner": "<b>Town</b> of Elk",
}


@pytest.fixture(params=["dam", "coastal work"])
def structure(request, client, db):
    client.force_login(make_user("engineer"))
    dam = make_dam()
    owners = {"inventory": dam.inventory, "organisation": dam.organisation}
    return (
        dam if request.param == "dam" else CoastalWork.objects.create(code="W", work_type="seawall", **owners)
    )


def test_what_is_typed_is_on_the_data_tab_and_a_date_goes_with_its_rating(client, structure):
    assert submit(client, admin_url(structure), TYPED).status_code == 302
    page = client.get(tab(structure, "data")).text
    for words in ("Poor", "2024-05-06", "Required, but lacking", "Under remediation", "&lt;b&gt;Town"):
        assert words in page
    submit(client, admin_url(structure), {"condition": ""})
    structure.refresh_from_db()
    assert (structure.condition_on, structure.last_inspection_on) == (None, date(2024, 5, 7))


def test_a_future_date_and_one_without_its_rating_are_refused(client, structure):
    tomorrow = timezone.localdate() + timedelta(1)
    typed = {"last_inspection_on": tomorrow.isoformat(), "condition_on": "2024-05-06"}
    errors = errors_of(submit(client, admin_url(structure), typed))
    assert ("in the future" in errors, "Choose the condition" in errors) == (True, True)
