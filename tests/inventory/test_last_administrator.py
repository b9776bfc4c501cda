import pytest

from portfolio.inventory.models import User
from tests.support.factories import make_user
from tests.support.forms import errors_of, submit

pytestmark = pytest.mark.django_db


def edit(client, user, changes):
    return submit(client, f"/admin/inventory/user/{user.pk}/change/", changes)


@pytest.mark.parametrize(
    "changes", [{"is_active": []}, {"is_staff": []}, {"grants-0-DELETE": "on"}, {"grants-0-role": "manager"}]
)
def test_the_last_general_administrator_cannot_step_down(client, changes):
    last = make_user("administrator")
    make_user("administrator", username="only-a-token")
    User.objects.filter(pk=make_user("administrator", inventory="main").pk).update(password="usable")
    client.force_login(last)

    refused = edit(client, last, changes)
    assert "Nobody would be left" in errors_of(refused)
    assert "Nobody would be left" in refused.text
    stored = User.objects.get(pk=last.pk)
    assert (stored.administers_everything, stored.is_staff) == (True, True)

    User.objects.filter(pk=make_user("administrator").pk).update(password="usable")
    assert edit(client, last, changes).status_code == 302


def test_the_last_administrator_edits_the_rest(client):
    last = make_user("administrator")
    client.force_login(last)
    assert edit(client, last, {"email": "safety@example.org"}).status_code == 302
    assert edit(client, make_user("administrator"), {"is_active": []}).status_code == 302
